"""The network on the paper's grid of whole steps, and the curves that a loading of it fills."""

from typing import NamedTuple

import numpy as np

from dta_app.model import Bools, Floats, Ints, Loading, Nodes, Paths, Scenario

WAVE_STEPS = 3
"""Steps that the backward wave takes for each step of free flow."""
COUNT_TOLERANCE = 1e-9
"""Vehicles: counts that differ by no more than this are equal."""
LEAST_RATE = 1e-10
"""veh/s: what entered an approach at this rate or less goes on to no link."""


class Layout(NamedTuple):
    """An approach is a link or an origin's queue: first the links, then a queue for each of `origins`."""

    step: float  # s
    steps: int
    links: int
    origins: Ints  # node rows, ascending
    destinations: Ints
    turn_order: Ints  # (approaches,) when, within a step, the node at its head is visited
    delay: Ints  # (approaches,) k, the free-flow time in steps; 0 for a queue
    capacity: Floats  # (approaches,) veh/s; infinite for a queue
    storage: Floats  # (links,) vehicles
    share: Floats  # (approaches,) η
    filled_first: Bools  # (approaches,) its inflow is known before its outflow is decided


class Curves(NamedTuple):
    entered: Floats  # (approaches, steps + 1) N↑ at the start of each step
    exited: Floats  # N↓
    inflow: Floats  # (approaches, steps) q↑ during each step, veh/s
    outflow: Floats  # q↓
    arriving: Floats  # (destinations, steps) veh/s


def free_flow_steps(free_flow_time: Floats, step: float) -> Ints:
    """k: the nearest whole number of steps, halves rounded up, and at least one."""
    return np.clip(np.floor(free_flow_time / step + 0.5), 1, 2**28).astype(np.int64)


def lay_out(scenario: Scenario, paths: Paths) -> Layout:
    links, nodes = scenario.network.links, scenario.network.nodes
    step = scenario.parameters.time_step
    origins = np.unique(paths.origins(links)).astype(np.int64)
    delay = free_flow_steps(links.free_flow_time, step)

    queue_share = np.zeros(len(nodes))
    queue_share[origins] = scenario.source_priorities[origins]
    weight = links.capacity * links.priority
    node_weight = np.bincount(links.head, weight, len(nodes))
    share = weight / node_weight[links.head] * (1 - queue_share[links.head])

    rank = _rank_by_id(nodes)
    return Layout(
        step=step,
        steps=scenario.parameters.intervals,
        links=len(links),
        origins=origins,
        destinations=np.unique(paths.destinations(links)).astype(np.int64),
        turn_order=rank[np.concatenate([links.head, origins])],
        delay=np.concatenate([delay, np.zeros(len(origins), np.int64)]),
        capacity=np.concatenate([links.capacity, np.full(len(origins), np.inf)]),
        storage=(1 + WAVE_STEPS) * links.capacity * delay * step,
        share=np.concatenate([share, queue_share[origins]]),
        filled_first=np.concatenate([rank[links.tail] < rank[links.head], np.ones(len(origins), bool)]),
    )


def _rank_by_id(nodes: Nodes) -> Ints:
    """Each node's place in the order of ids. Ids that are not all whole numbers keep the table's order."""
    try:
        return np.argsort(np.argsort(np.array([int(name) for name in nodes.id]), kind="stable"))
    except ValueError:
        return np.arange(len(nodes))


def empty_curves(layout: Layout) -> Curves:
    """Stored step by step, which is how a loading goes through them."""
    approaches, steps = len(layout.delay), layout.steps
    return Curves(
        entered=np.zeros((approaches, steps + 1), order="F"),
        exited=np.zeros((approaches, steps + 1), order="F"),
        inflow=np.zeros((approaches, steps), order="F"),
        outflow=np.zeros((approaches, steps), order="F"),
        arriving=np.zeros((len(layout.destinations), steps)),
    )


def to_loading(scenario: Scenario, layout: Layout, curves: Curves, exit_steps: Ints) -> Loading:
    """A copy of the curves as the rest of the program reads them. `exit_steps` is (approaches, steps)."""
    links, count, step = scenario.network.links, layout.links, layout.step
    times = step * np.column_stack([exit_steps - np.arange(layout.steps), layout.delay])
    time = step * layout.delay[:count].astype(np.float64)
    stretch = np.divide(time, links.free_flow_time, out=np.ones(count), where=links.free_flow_time > 0)
    return Loading(
        method="paper",
        start=scenario.start,
        step=step,
        entered=curves.entered[:count].copy(),
        exited=curves.exited[:count].copy(),
        travel_time=times[:count],
        origins=layout.origins.astype(np.int32),
        origin_entered=curves.entered[count:].copy(),
        origin_exited=curves.exited[count:].copy(),
        origin_wait=times[count:],
        destinations=layout.destinations.astype(np.int32),
        arrivals=np.pad(np.cumsum(curves.arriving * step, axis=1), ((0, 0), (1, 0))),
        free_flow_time=time,
        wave_time=WAVE_STEPS * time,
        storage=layout.storage.copy(),
        length=links.length * stretch,
    )
