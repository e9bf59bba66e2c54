"""The network as the loading kernels see it: approaches, junctions and delays in units of the loading step.

An approach is anything that feeds a junction: the links, in their order, then the origins' queues.
"""

from typing import NamedTuple

import numpy as np

from dta_app.model import JUNCTIONS, SIGNAL, Bools, Floats, Ints, Scenario


class Layout(NamedTuple):
    """Rates are vehicles per step. Arrays without a note have a row for each approach."""

    links: int
    substeps: int  # loading steps in a departure interval
    queue_node: Ints  # (queues,) ascending
    queue_link: Ints  # (queues,) the one link that it feeds, or -1 for all of its node's
    queue_before: Ints  # (links,) the approach in which trips that begin with a link wait, or -1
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
    weight: Floats  # priority; those that can meet at an exit add up to at most 1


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


def origin_queues(scenario: Scenario, origins: Ints) -> tuple[Ints, Ints, Ints]:
    """The layout's `queue_node`, `queue_link` and `queue_before`.

    At a signal an origin has one queue, as in the paper. At a priority junction it has one for each link
    out: behind a single queue, nobody could gain by taking an empty road instead of a full one.
    """
    links, nodes = scenario.network.links, len(scenario.network.nodes)
    is_origin = np.isin(np.arange(nodes), origins)
    split = is_origin & ~signal_nodes(scenario) & (np.bincount(links.tail, minlength=nodes) > 1)
    split[links.head[scenario.signal_plans.link]] = False
    whole, branches = np.flatnonzero(is_origin & ~split), np.flatnonzero(split[links.tail])
    node, link = (
        np.concatenate([whole, links.tail[branches]]),
        np.concatenate([np.full(len(whole), -1), branches]),
    )
    order = np.argsort(node, kind="stable")
    node, link = node[order], link[order]
    before = np.where(is_origin[links.tail], len(links) + np.searchsorted(node, links.tail), -1)
    before[link[link >= 0]] = len(links) + np.flatnonzero(link >= 0)
    return node, link, before


def approach_nodes(scenario: Scenario, queue_node: Ints) -> Ints:
    return np.concatenate([scenario.network.links.head, queue_node]).astype(np.int64)


def signal_shares(scenario: Scenario, queue_node: Ints) -> Floats:
    """Each approach's η: the queue gets the source priority, and the links share the rest by capacity."""
    links, count = scenario.network.links, len(scenario.network.nodes)
    weights = links.capacity * links.priority
    source = np.zeros(count)
    source[queue_node] = scenario.source_priorities[queue_node]
    total = np.bincount(links.head, weights, count)[links.head]
    return np.concatenate(
        [(1 - source[links.head]) * weights / np.maximum(total, 1e-300), source[queue_node]]
    )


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
    queue_node, queue_link, queue_before = origin_queues(scenario, origins)
    node = approach_nodes(scenario, queue_node)

    # A centroid is two junctions, visited first (leaving) and last (arriving), so that a vehicle can cross
    # a connector within a step.
    leaving = np.where(terminal, 0, nodes) + np.arange(nodes)
    arriving = np.where(terminal, 2 * nodes, nodes) + np.arange(nodes)
    keys = np.unique(np.concatenate([leaving, arriving]))
    junction = np.searchsorted(keys, np.concatenate([arriving[links.head], leaving[queue_node]]))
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
    share = np.where(signal, signal_shares(scenario, queue_node), 1.0)
    weight = _priorities(scenario, queue_node, terminal)
    return Layout(
        len(links), substeps, queue_node, queue_link, queue_before,
        junction_in, np.argsort(junction, kind="stable"), junction_out, exits,
        destination, junction, turns, np.cumsum(turns) - turns, turn_into,
        np.concatenate([delay, np.zeros(len(queue_node))]), wave_delay, capacity, storage,
        np.concatenate([capacity * share[: len(links)], np.full(len(queue_node), np.inf)]),
        share, np.maximum(weight, 1e-9),
    )  # fmt: skip


def _priorities(scenario: Scenario, queue_node: Ints, terminal: Bools) -> Floats:
    """Weights in proportion to capacity, but the source priority for traffic that joins the network.

    A link out of a centroid counts as its origin's queue. Its capacity is often a stand-in such as 999,999,
    which would otherwise shut out every road at its junction.
    """
    links, count = scenario.network.links, len(scenario.network.nodes)
    joining = np.concatenate([terminal[links.tail], np.ones(len(queue_node), bool)])
    node, source = approach_nodes(scenario, queue_node), np.concatenate([links.tail, queue_node])
    own = np.concatenate([links.priority, np.ones(len(queue_node))])
    weight = np.where(joining, scenario.source_priorities[source] * own, 0.0)
    alike = np.concatenate(
        [np.ones(len(links)), np.bincount(queue_node)[queue_node]]
    )  # queues never share an exit
    joined = np.bincount(node, weight / alike, count)[node]
    roads = np.where(joining, 0.0, np.concatenate([links.capacity, np.zeros(len(queue_node))]) * own)
    roads /= np.maximum(np.bincount(node, roads, count)[node], 1e-300)
    return np.where(joining, weight / np.maximum(joined, 1.0), roads * np.maximum(1 - joined, 0.0))


def _bounds(owner: Ints, owners: int) -> Ints:
    return np.concatenate([[0], np.cumsum(np.bincount(owner, minlength=owners))])


def _snapped(steps: Floats) -> Floats:
    """Without the rounding dust that would split every packet in two."""
    whole = np.round(steps)
    return np.where(np.abs(steps - whole) < 1e-9, whole, steps)
