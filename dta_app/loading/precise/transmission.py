"""The link transmission model, stepped until the network is empty."""

import numpy as np

from dta_app.compiled import lean_kernel
from dta_app.model import Floats, Ints

from .journal import Journal, close_fill, copy_packet, is_full, note, note_head, open_fill
from .junction import compete, possible_service
from .layout import Layout
from .packets import (
    SLACK,
    TINY,
    fetch_ahead,
    fill_head,
    make_room,
    next_ready,
    open_packet,
    queue_departures,
    release_head,
)
from .pointers import as_pointers
from .routes import Routes, RouteTree, select_routes
from .schedule import Schedule
from .state import NEVER, Curves, Scratch, Traffic

EMPTY, STUCK, RUNNING, POOL_FULL = range(4)
MOVEMENT, QUEUE, NO_ROOM = 1, 2, 4
CREEP = 1e-3
"""A queue that moves at less than this fraction of its exits' capacity stands still."""
STEP, EVENT, MOVED = range(3)


@lean_kernel
def begin(
    layout: Layout,
    tree: RouteTree,
    routes: Routes,
    traffic: Traffic,
    curves: Curves,
    path: Ints,
    interval: Ints,
    vehicles: Floats,
) -> int:
    """Empty the network and queue the departures. Returns their first step, or -1 if the pool is full."""
    for approach in range(len(layout.delay)):
        traffic.read[approach] = traffic.write[approach] = traffic.begin[approach]
        traffic.ready[approach], traffic.held_at[approach], traffic.head_size[approach] = NEVER, NEVER, 0
        traffic.limit[approach], traffic.share[approach] = layout.limit[approach], layout.share[approach]
        traffic.taken[approach] = traffic.head_total[approach] = traffic.known_exits[approach] = 0.0
        traffic.entered[approach] = curves.entered[0, approach] = 0.0
        traffic.exited[approach] = curves.exited[0, approach] = 0.0
        curves.delayed[approach] = False
    for turn in range(len(traffic.head_turn)):
        traffic.head_turn[turn] = 0.0
    for junction in range(len(traffic.junction_ready)):
        traffic.junction_ready[junction] = NEVER
    for destination in range(len(traffic.arrived)):
        traffic.arrived[destination] = curves.arrived[0, destination] = 0.0
    for k in range(traffic.cursor.shape[0]):
        for origin in range(traffic.cursor.shape[1]):
            traffic.cursor[k, origin], traffic.departing[k, origin] = 0, 0.0
    traffic.handled[0] = 0
    select_routes(tree, routes, path, vehicles)
    if not queue_departures(layout, tree, routes, traffic, path, interval, vehicles):
        return -1
    first = NEVER
    for queue in range(layout.links, len(layout.delay)):
        first = min(first, traffic.ready[queue])
    return 0 if first == NEVER else first


@lean_kernel
def advance(
    layout: Layout, routes: Routes, schedule: Schedule, traffic: Traffic, scratch: Scratch, curves: Curves,
    journal: Journal | None, room: int, clock: Ints, first: int, at_least: int, stop: int, patience: int,
    leak: float,
) -> int:  # fmt: skip
    """Run from step `clock[STEP]` until the network is EMPTY or STUCK, or is still RUNNING at step `stop`.

    The curves' row 0 is step `first`. It runs to `at_least` even if empty, and is stuck when nothing has
    moved for `patience` steps and nothing more is due. A full link still admits `leak` times its capacity.
    It also returns as RUNNING when the `journal`, if any, has less than `room` left.
    """
    pointers = (
        as_pointers(layout),
        as_pointers(routes),
        as_pointers(traffic),
        as_pointers(scratch),
        as_pointers(curves),
        as_pointers(journal),
    )
    horizon = _end_of_departures(traffic) * layout.substeps
    for step in range(clock[STEP], stop):
        if journal is not None and is_full(journal, room):
            break
        row = step - first
        while clock[EVENT] < len(schedule.step) and schedule.step[clock[EVENT]] <= step:
            approach = schedule.approach[clock[EVENT]]
            traffic.limit[approach] = schedule.limit[clock[EVENT]]
            traffic.share[approach] = schedule.share[clock[EVENT]]
            curves.delayed[approach] |= traffic.limit[approach] <= 0 or traffic.share[approach] <= 0
            clock[EVENT], clock[MOVED] = clock[EVENT] + 1, step
        for approach in range(len(layout.delay)):
            curves.service[row, approach] = traffic.limit[approach]
        if step < horizon:
            for origin in range(traffic.departing.shape[1]):
                leaving = traffic.departing[step // layout.substeps, origin]
                traffic.entered[layout.links + origin] += leaving / layout.substeps
        seen = 0
        for junction in range(len(layout.destination)):
            if traffic.junction_ready[junction] <= step:
                fetch_ahead(pointers[0], pointers[2], min(junction + 1, len(layout.destination) - 1))
                seen |= _cross(*pointers, junction, step, row, leak)
                if seen & NO_ROOM:
                    return POOL_FULL
        if seen & MOVEMENT:
            clock[MOVED] = step
        _record(traffic, curves, row + 1)
        clock[STEP] = step + 1
        if clock[MOVED] < step and step >= at_least:
            soonest = NEVER
            for junction in range(len(layout.destination)):
                soonest = min(soonest, traffic.junction_ready[junction])
            if soonest == NEVER:
                return EMPTY
            still = seen & QUEUE and step - clock[MOVED] > patience
            if still and step >= horizon and clock[EVENT] == len(schedule.step):
                return STUCK
    return RUNNING


@lean_kernel
def _end_of_departures(traffic: Traffic) -> int:
    """The interval after the last in which anyone leaves."""
    for k in range(traffic.departing.shape[0] - 1, -1, -1):
        for origin in range(traffic.departing.shape[1]):
            if traffic.departing[k, origin] > 0:
                return k + 1
    return 0


@lean_kernel
def _record(traffic: Traffic, curves: Curves, row: int) -> None:
    for approach in range(len(traffic.entered)):
        curves.entered[row, approach] = traffic.entered[approach]
    for approach in range(len(traffic.exited)):
        curves.exited[row, approach] = traffic.exited[approach]
    for destination in range(len(traffic.arrived)):
        curves.arrived[row, destination] = traffic.arrived[destination]


@lean_kernel
def _supply(layout: Layout, traffic: Traffic, curves: Curves, link: int, row: int, leak: float) -> float:
    """What a link can take in this step: its capacity, or the room that the backward wave has brought."""
    capacity, room = layout.capacity[link], layout.storage[link] - traffic.entered[link]
    if room + traffic.known_exits[link] >= capacity:
        return capacity
    then = row + 1 - layout.wave_delay[link]
    if then > 0:
        sample = int(then)
        before, after = curves.exited[sample, link], curves.exited[min(sample + 1, row), link]
        traffic.known_exits[link] = before + (then - sample) * (after - before)
    return min(max(room + traffic.known_exits[link], leak * capacity), capacity)


@lean_kernel
def _cross(
    layout: Layout, routes: Routes, traffic: Traffic, scratch: Scratch, curves: Curves,
    journal: Journal | None, junction: int, step: int, row: int, leak: float,
) -> int:  # fmt: skip
    """One step of one junction. Returns flags: MOVEMENT, a QUEUE, or NO_ROOM in the pool."""
    first, exits = layout.junction_in[junction], layout.junction_out[junction] - 1
    places, turns = layout.junction_in[junction + 1] - first, layout.junction_out[junction + 1] - exits
    scratch.flow[0], narrowest, least_supply = 0.0, np.inf, np.inf
    for turn in range(1, turns):
        link = layout.exits[exits + turn]
        scratch.supply[turn], scratch.flow[turn] = _supply(layout, traffic, curves, link, row, leak), 0.0
        scratch.slowness[turn] = 1 / max(scratch.supply[turn], TINY)
        narrowest, least_supply = (
            min(narrowest, layout.capacity[link]),
            min(least_supply, scratch.supply[turn]),
        )

    entries, contested = 0, False
    for place in range(places):
        approach = layout.approaches[first + place]
        scratch.fraction[place] = 1.0
        if traffic.ready[approach] <= step:
            contested |= traffic.head_size[approach] > 0
            if journal is not None:
                opened = open_fill(layout, traffic, journal, approach, step)
            scratch.densest[place], scratch.used[place] = fill_head(
                layout, routes, traffic, scratch, journal, approach, step
            )
            if journal is not None:
                blocked = scratch.densest[place] == np.inf
                scratch.flags[place] = close_fill(traffic, journal, approach, opened, blocked)
            entries += traffic.head_size[approach]
            for turn in range(turns):
                scratch.flow[turn] += traffic.head_turn[layout.first_turn[approach] + turn]
    traffic.handled[0] += entries
    spare = np.inf
    for turn in range(1, turns):
        scratch.packet[turn], spare = -1, min(spare, scratch.supply[turn] - scratch.flow[turn])
        if scratch.flow[turn] > 0:
            contested |= scratch.flow[turn] > scratch.supply[turn] + 2 * SLACK
            link = layout.exits[exits + turn]
            if not make_room(traffic, link, entries + layout.turns[link] + 1):
                return NO_ROOM
            scratch.packet[turn] = traffic.write[link]
            scratch.cursor[turn] = open_packet(layout, traffic, link, step)
    if contested:
        compete(layout, traffic, scratch, junction, turns)

    seen = ready = 0
    for place in range(places):
        approach = layout.approaches[first + place]
        if traffic.ready[approach] <= step:
            fraction = scratch.fraction[place]
            outflow, densest = fraction * traffic.head_total[approach], scratch.densest[place]
            limit, share = traffic.limit[approach], traffic.share[approach]
            if outflow > CREEP * min(share * narrowest, limit):
                seen |= MOVEMENT
            if fraction < 1 or densest == np.inf:
                curves.service[row, approach], curves.delayed[approach] = outflow, True
                traffic.held_at[approach] = step
                seen |= QUEUE
            elif (
                densest > min(limit, share * least_supply, outflow + spare)
                or traffic.held_at[approach] == step - 1
            ):
                # Otherwise the service is sure to keep up with the vehicles, and its rate does not matter.
                service = possible_service(layout, traffic, scratch, approach, place, turns)
                curves.service[row, approach] = service
                curves.delayed[approach] |= densest > service
            traffic.exited[approach] += outflow
            if journal is not None:
                note_head(layout, routes, traffic, scratch, journal, approach, place, contested)
                ready += 1
            release_head(layout, routes, traffic, scratch, approach, fraction)
    if scratch.flow[0] > 0:
        traffic.arrived[layout.destination[junction]] += scratch.flow[0]
    for turn in range(1, turns):
        if scratch.packet[turn] >= 0:
            _close_packet(layout, traffic, layout.exits[exits + turn], scratch.cursor[turn])
        if journal is not None:
            link, packet = layout.exits[exits + turn], scratch.packet[turn]
            note(journal, scratch.supply[turn])
            sent = packet >= 0 and traffic.write[link] > packet
            note(journal, copy_packet(layout, traffic, journal, link, packet) if sent else -1)
    if journal is not None:
        for value in (ready, int(contested), junction, row):
            note(journal, value)

    soonest = NEVER
    for place in range(places):
        approach = layout.approaches[first + place]
        if traffic.ready[approach] <= step:
            traffic.ready[approach] = next_ready(layout, traffic, approach)
            if traffic.ready[approach] == NEVER:
                traffic.exited[approach] = traffic.entered[approach]  # drops the rounding error
        soonest = min(soonest, traffic.ready[approach])
    traffic.junction_ready[junction] = soonest
    return seen


@lean_kernel
def _close_packet(layout: Layout, traffic: Traffic, link: int, end: int) -> None:
    packet, turns = traffic.write[link], layout.turns[link]
    if end > packet + 1 + turns:
        total = 0.0
        for turn in range(turns):
            total += traffic.amount[packet + 1 + turn]
        traffic.route[packet + 1], traffic.amount[packet] = end - packet - 1 - turns, total
        traffic.write[link] = end
        traffic.entered[link] += total
