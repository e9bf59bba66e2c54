"""Small scenarios for tests."""

from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from dta_app.model import Demand, Departures, Links, Network, Nodes, Paths, Scenario


def build(links, demand=(), paths=(), rates=None, **parameters):
    """A scenario at 20 m/s from rows that count from 0.

    links: (tail, head, capacity veh/h, free-flow time s). demand: (origin, destination, trips).
    paths: lists of links. rates: (paths, intervals) in veh/h.
    """
    tail, head, capacity, time = np.array(links, float).T
    angle = np.arange(int(max(tail.max(), head.max())) + 1)
    scenario = Scenario(
        network=Network(
            Nodes(x=1000 * np.cos(angle), y=1000 * np.sin(angle)),
            Links(tail=tail, head=head, capacity=capacity / 3600, length=20 * time, free_flow_time=time),
        ),
        demand=Demand(
            **dict(zip(("origin", "destination", "trips"), np.array(demand, float).T, strict=False))
        ),
        paths=Paths.from_lists(paths),
    ).with_parameters(**parameters)
    if rates is None:
        return scenario
    return scenario.replace(
        departures=Departures(scenario.parameters.time_step, csr_array(np.asarray(rates) / 3600))
    )


def diamond(**parameters):
    """Two origins and three routes over a diamond with a cross link; congested."""
    return build(
        [(0, 1, 1800, 360), (0, 2, 1500, 540), (1, 2, 1200, 180), (1, 3, 1500, 540), (2, 3, 1800, 360)],
        [(0, 3, 1500), (1, 3, 400)],
        [[0, 3], [0, 2, 4], [1, 4], [3], [2, 4]],
        **parameters,
    )


def town(side=3, trips=200, **parameters):
    """A grid of short streets, with trips among its corners and centre. Queues fill whole blocks."""
    node = np.arange(side * side).reshape(side, side)
    ends = [(a, b) for grid in (node, node.T) for row in grid for a, b in pairwise(row)]
    ends += [(b, a) for a, b in ends]
    zones = [*node[:: side - 1, :: side - 1].flat, node[side // 2, side // 2]]
    return build(
        [(*end, 900 + 300 * (k % 3), 60 + 15 * (k % 5)) for k, end in enumerate(ends)],
        [(a, b, trips) for a in zones for b in zones if a != b],
        **{"loading_step": 30} | parameters,
    )
