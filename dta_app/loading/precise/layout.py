"""The network as the loading kernels see it: approaches, junctions and delays in units of the loading step.

An approach is anything that feeds a junction: the links, in their order, then one queue for each origin.
"""

from typing import NamedTuple

import numpy as np

from dta_app.model import JUNCTIONS, SIGNAL, Bools, Floats, Ints, Scenario


class Layout(NamedTuple):
    """Rates are vehicles per step. Arrays without a note have a row for each approach."""

    links: int
    substeps: int  # loading steps in a departure interval
    junction_in: Ints  # (junctions + 1,) bounds in `approaches`, in the order of visiting
    approaches: Ints
    junction_out: Ints  # (junctions + 1,) bounds in `exits`
    exits: Ints  # links
    destination: Ints  # (junctions,) row among the destinations, or -1
    junction: Ints  # the junction that an approach feeds
    turns: Ints  # the ways on from an approach: arriving (turn 0), then each exit of its junction
    first_turn: Ints  # where an approach's turns begin in an array of all turns
    turn_into: Ints  # (links,) the turn that leads into a link
    delay: Floats  # of the forward wave; 0 for a queue
    wave_delay: Floats  # (links,)
    capacity: Floats  # (links,)
    storage: Floats  # (links,) vehicles; infinite for point queues
    limit: Floats  # the most that may leave: capacity times signal share
    share: Floats  # of each exit's supply: η at a signal, 1 at a priority junction
    weight: Floats  # priority; a junction's weights add up to at most 1


def terminal_nodes(scenario: Scenario) -> Bools:
    """Zone centroids: nodes that no trip passes through, as declared or as dead ends of zero-time links."""
    nodes, links, paths = scenario.network.nodes, scenario.network.links, scenario.paths
    ends, others = np.concatenate([links.tail, links.head]), np.concatenate([links.head, links.tail])
    lowest, highest = np.full(len(nodes), len(nodes)), np.full(len(nodes), -1)
    np.minimum.at(lowest, ends, others)
    np.maximum.at(highest, ends, others)
    timed = np.bincount(ends, np.tile(links.free_flow_time, 2), len(nodes)) > 0
    terminal: Bools = ~nodes.through | ((lowest == highest) & ~timed)
    if terminal.any():
        terminal[links.head[np.delete(paths.links, paths.offsets[1:] - 1)]] = False
    return terminal


def connectors(scenario: Scenario) -> Bools:
    """Links that leave or reach a centroid. They alone can take less than a loading step."""
    terminal, links = terminal_nodes(scenario), scenario.network.links
    return terminal[links.tail] | terminal[links.head]


def approach_nodes(scenario: Scenario, origins: Ints) -> Ints:
    return np.concatenate([scenario.network.links.head, origins]).astype(np.int64)


def signal_shares(scenario: Scenario, origins: Ints, weights: Floats | None = None) -> Floats:
    """Each approach's η: the queue gets the source priority, and the links share the rest by capacity."""
    links, count = scenario.network.links, len(scenario.network.nodes)
    weights = links.capacity * links.priority if weights is None else weights
    source = np.zeros(count)
    source[origins] = scenario.source_priorities[origins]
    total = np.bincount(links.head, weights, count)[links.head]
    return np.concatenate([(1 - source[links.head]) * weights / np.maximum(total, 1e-300), source[origins]])


def signal_nodes(scenario: Scenario) -> Bools:
    forced = scenario.parameters.junction
    junction = scenario.network.nodes.junction
    return (junction if forced is None else np.full_like(junction, JUNCTIONS.index(forced))) == SIGNAL


def build_layout(scenario: Scenario, origins: Ints, destinations: Ints, substeps: int) -> Layout:
    """`origins` and `destinations` are ascending node rows."""
    links, nodes = scenario.network.links, len(scenario.network.nodes)
    step = scenario.parameters.time_step / substeps
    terminal = terminal_nodes(scenario)
    connector = terminal[links.tail] | terminal[links.head]
    node = approach_nodes(scenario, origins)

    # A centroid is two junctions, visited first (leaving) and last (arriving), so that a vehicle can cross
    # a connector within a step.
    leaving = np.where(terminal, 0, nodes) + np.arange(nodes)
    arriving = np.where(terminal, 2 * nodes, nodes) + np.arange(nodes)
    keys = np.unique(np.concatenate([leaving, arriving]))
    junction = np.searchsorted(keys, np.concatenate([arriving[links.head], leaving[origins]]))
    source = np.searchsorted(keys, leaving[links.tail])
    junction_in, junction_out = (_bounds(owner, len(keys)) for owner in (junction, source))
    exits = np.argsort(source, kind="stable")
    turn_into = np.empty(len(links), np.int64)
    turn_into[exits] = np.arange(len(links)) - junction_out[source[exits]] + 1
    turns = np.diff(junction_out)[junction] + 1
    destination = np.full(len(keys), -1)
    destination[np.searchsorted(keys, arriving[destinations])] = np.arange(len(destinations))

    # A stretched link keeps its true storage if it can, by a quicker backward wave.
    delay = _snapped(np.maximum(links.free_flow_time / step, np.where(connector, 0.0, 1.0)))
    wave_delay = _snapped(np.maximum((links.free_flow_time + links.wave_time) / step - delay, 1.0))
    capacity = links.capacity * step
    storage = (
        capacity * (delay + wave_delay) if scenario.parameters.spillback else np.full(len(links), np.inf)
    )

    signal = signal_nodes(scenario)[node]
    share = np.where(signal, signal_shares(scenario, origins), 1.0)
    weight = signal_shares(scenario, origins, _priorities(scenario, connector))
    return Layout(
        len(links), substeps, junction_in, np.argsort(junction, kind="stable"), junction_out, exits,
        destination, junction, turns, np.cumsum(turns) - turns, turn_into,
        np.concatenate([delay, np.zeros(len(origins))]), wave_delay, capacity, storage,
        np.concatenate([capacity * share[: len(links)], np.full(len(origins), np.inf)]),
        share, np.maximum(weight, 1e-9),
    )  # fmt: skip


def _priorities(scenario: Scenario, connector: Bools) -> Floats:
    """Capacities, but a connector's stand-in capacity outranks no road at its junction."""
    links = scenario.network.links
    widest = np.zeros(len(scenario.network.nodes))
    for end in (links.tail, links.head):
        np.maximum.at(widest, end[~connector], links.capacity[~connector])
    ceiling = np.where(connector & (widest[links.head] > 0), widest[links.head], np.inf)
    return np.minimum(links.capacity, ceiling) * links.priority


def _bounds(owner: Ints, owners: int) -> Ints:
    return np.concatenate([[0], np.cumsum(np.bincount(owner, minlength=owners))])


def _snapped(steps: Floats) -> Floats:
    """Without the rounding dust that would split every packet in two."""
    whole = np.round(steps)
    return np.where(np.abs(steps - whole) < 1e-9, whole, steps)
