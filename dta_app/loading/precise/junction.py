"""Sharing out a junction's supply: the general node model of Tampère, Corthout, Cattrysse and Immers (2011).

A signal junction needs no model of its own. Its approaches each take no more than their share of every
supply when they fill their heads, so they never compete.
"""

import numpy as np

from dta_app.compiled import lean_kernel

from .layout import Layout
from .packets import SLACK
from .state import Scratch, Traffic

LEAST_CLAIM = 0.1
"""A turn claims supply as if at least this fraction of its approach took it.

In the original model the faintest trace of a turn towards a full link throttles its whole approach, so that
costs jump and an equilibrium need not exist. With this floor the throttling fades out with the turn.
"""


@lean_kernel
def claim(weight: float, turning: float, total: float) -> float:
    """An approach's oriented priority towards one exit."""
    return weight * max(turning / total, LEAST_CLAIM)


@lean_kernel
def compete(layout: Layout, traffic: Traffic, scratch: Scratch, junction: int, turns: int) -> None:
    """Set the fraction of each head that leaves, and the flows, when some exit cannot take everyone."""
    first = layout.junction_in[junction]
    places = layout.junction_in[junction + 1] - first
    undecided = rounds = 0
    for place in range(places):
        scratch.undecided[place] = traffic.head_total[layout.approaches[first + place]] > 0
        undecided += scratch.undecided[place]
        scratch.round[place] = 0
    for turn in range(turns):
        scratch.flow[turn] = 0.0
    while undecided:
        _set_levels(layout, traffic, scratch, first, places, turns)
        # Settle the approaches that can send everything. Failing those, settle the ones that the tightest
        # exit holds back.
        tightest = np.inf
        for place in range(places):
            if scratch.undecided[place]:
                tightest = min(tightest, _offer(layout, traffic, scratch, first, place, turns))
        for place in range(places):
            if (
                scratch.undecided[place]
                and not _offer(layout, traffic, scratch, first, place, turns) > tightest
            ):
                scratch.undecided[place], scratch.round[place] = False, rounds
                undecided -= 1
                first_turn = layout.first_turn[layout.approaches[first + place]]
                for turn in range(turns):
                    scratch.flow[turn] += scratch.fraction[place] * traffic.head_turn[first_turn + turn]
        rounds += 1


@lean_kernel
def _set_levels(
    layout: Layout, traffic: Traffic, scratch: Scratch, first: int, places: int, turns: int
) -> None:
    """Each exit's remaining supply for a unit of the undecided approaches' claims."""
    for turn in range(1, turns):
        claims = 0.0
        for place in range(places):
            approach = layout.approaches[first + place]
            turning = traffic.head_turn[layout.first_turn[approach] + turn]
            if scratch.undecided[place] and turning > SLACK:
                claims += claim(layout.weight[approach], turning, traffic.head_total[approach])
        if claims > 0:
            scratch.level[turn] = max(scratch.supply[turn] - scratch.flow[turn], 0.0) / claims


@lean_kernel
def _offer(layout: Layout, traffic: Traffic, scratch: Scratch, first: int, place: int, turns: int) -> float:
    """Set the fraction that the levels allow. Returns the level of the exit that binds, or -1."""
    approach = layout.approaches[first + place]
    total = traffic.head_total[approach]
    fraction, binding, scratch.binding[place] = 1.0, -1.0, 0
    if total > traffic.limit[approach] + 2 * SLACK:
        fraction = traffic.limit[approach] / total
    for turn in range(1, turns):
        turning = traffic.head_turn[layout.first_turn[approach] + turn]
        if turning > SLACK:
            offered = scratch.level[turn] * claim(layout.weight[approach], turning, total)
            allowed = min(offered, traffic.share[approach] * scratch.supply[turn])
            if allowed + SLACK < fraction * turning:
                fraction, binding = allowed / turning, scratch.level[turn]
                scratch.binding[place] = -turn if allowed < offered else turn
    scratch.fraction[place] = fraction
    return binding


@lean_kernel
def possible_service(
    layout: Layout, traffic: Traffic, scratch: Scratch, approach: int, place: int, turns: int
) -> float:
    """What an approach that sends its whole head could have sent, of the same mix of turns."""
    total, used = traffic.head_total[approach], scratch.used[place]
    service = total / used if used > 0 else traffic.limit[approach]
    for turn in range(1, turns):
        turning = traffic.head_turn[layout.first_turn[approach] + turn]
        if turning > SLACK:
            supply = scratch.supply[turn]
            room = max(
                turning + supply - scratch.flow[turn], supply * claim(layout.weight[approach], turning, total)
            )
            service = min(service, room * total / turning)
    return max(service, total)
