"""Moving vehicles first in, first out: from packets into an approach's head, and on into new packets."""

import numpy as np

from dta_app.compiled import lean_kernel
from dta_app.model import Floats, Ints

from .journal import Journal, note
from .layout import Layout
from .pointers import prefetch
from .routes import Routes, RouteTree
from .state import NEVER, Scratch, Traffic

SLACK = 1e-12
"""Vehicles by which a flow may pass a supply, so that rounding blocks nobody."""
TINY = 1e-100
"""Stands in for a rate of zero in a division."""
LONG_PACKET = 4
"""Entries from which it pays to fetch their routes into the cache ahead of use."""
DUST = 1e-7
"""A route with no more than this left in a head leaves whole, ahead of others, instead of trailing off."""


@lean_kernel
def make_room(traffic: Traffic, approach: int, needed: int) -> bool:
    """Let `needed` places follow the approach's last packet. False if the pool is too small."""
    read, write = traffic.read[approach], traffic.write[approach]
    if write + needed <= traffic.end[approach]:
        return True
    size = 2 * (write - read + needed)
    if size > traffic.end[approach] - traffic.begin[approach]:
        used = traffic.pool_used[0]
        size += size // 2
        if used + size > traffic.pool_size:
            return False
        traffic.begin[approach], traffic.end[approach] = used, used + size
        traffic.pool_used[0] = used + size
    begin = traffic.begin[approach]
    for place in range(write - read):
        traffic.route[begin + place] = traffic.route[read + place]
        traffic.amount[begin + place] = traffic.amount[read + place]
    traffic.read[approach], traffic.write[approach] = begin, begin + write - read
    return True


@lean_kernel
def open_packet(layout: Layout, traffic: Traffic, approach: int, step: int) -> int:
    """Start an empty packet at the approach's end. Returns the place of its first entry."""
    packet = traffic.write[approach]
    traffic.route[packet] = step
    for place in range(layout.turns[approach] + 1):
        traffic.amount[packet + place] = 0.0
    ready = step + int(layout.delay[approach])
    junction = layout.junction[approach]
    traffic.ready[approach] = min(traffic.ready[approach], ready)
    traffic.junction_ready[junction] = min(traffic.junction_ready[junction], ready)
    return packet + layout.turns[approach] + 1


@lean_kernel
def queue_departures(
    layout: Layout,
    tree: RouteTree,
    routes: Routes,
    traffic: Traffic,
    path: Ints,
    interval: Ints,
    vehicles: Floats,
) -> bool:
    """Put the departures in their origins' queues, a packet an interval. False if the pool is too small."""
    intervals, origins = traffic.cursor.shape
    for cell in range(len(path)):
        if vehicles[cell] > 0:
            traffic.cursor[interval[cell], tree.queue[path[cell]]] += 1
    for origin in range(origins):
        queue = layout.links + origin
        needed = 0
        for k in range(intervals):
            if traffic.cursor[k, origin]:
                needed += traffic.cursor[k, origin] + layout.turns[queue] + 1
        if not make_room(traffic, queue, needed):
            return False
        for k in range(intervals):
            entries = traffic.cursor[k, origin]
            if entries:
                packet = traffic.cursor[k, origin] = traffic.write[queue]
                traffic.write[queue] = open_packet(layout, traffic, queue, k * layout.substeps) + entries
                traffic.route[packet + 1] = 0
    for cell in range(len(path)):
        if vehicles[cell] > 0:
            origin, route = tree.queue[path[cell]], routes.number[tree.of_path[path[cell]]]
            packet = traffic.cursor[interval[cell], origin]
            place = packet + layout.turns[layout.links + origin] + 1 + traffic.route[packet + 1]
            traffic.route[place], traffic.amount[place] = route, vehicles[cell]
            traffic.route[packet + 1] += 1
            traffic.amount[packet] += vehicles[cell]
            traffic.amount[packet + 1 + routes.turns[8 * route + 6]] += vehicles[cell]
            traffic.departing[interval[cell], origin] += vehicles[cell]
    return True


@lean_kernel
def passing_time(
    scratch: Scratch, amounts: Floats, first: int, turns: int, total: float, limit: float, share: float
) -> float:
    """The steps that a mix of vehicles needs to pass alone: its slowest turn holds back the rest."""
    time = 0.0
    for turn in range(1, turns):
        time = max(time, (amounts[first + turn] - SLACK) * scratch.slowness[turn])
    return max(time / max(share, TINY), total / max(limit, TINY))


@lean_kernel
def fill_head(
    layout: Layout, routes: Routes, traffic: Traffic, scratch: Scratch, journal: Journal | None,
    approach: int, step: int,
) -> tuple[float, float]:  # fmt: skip
    """Move into the head the vehicles that reach the exit by the step's end, as far as the step has time.

    Returns the highest rate of the packets met, or infinity if vehicles are left waiting; and the time used.
    """
    turns, first_turn = layout.turns[approach], layout.first_turn[approach]
    limit, share = traffic.limit[approach], traffic.share[approach]
    pace = 1.0 if approach < layout.links else 1.0 / layout.substeps  # of a packet in a step
    horizon = step + 1 - layout.delay[approach]
    listed = routes.first[approach] + approach
    size, total, taken = traffic.head_size[approach], traffic.head_total[approach], traffic.taken[approach]
    used = passing_time(scratch, traffic.head_turn, first_turn, turns, total, limit, share) if size else 0.0
    packet, densest = traffic.read[approach], 0.0
    while packet < traffic.write[approach]:
        due = (horizon - traffic.route[packet]) * pace
        due = 1.0 if due > 1 - 1e-14 else due
        part = wanted = due - taken
        if wanted <= 0:
            break
        vehicles = traffic.amount[packet]
        densest = max(densest, vehicles * pace)
        time = passing_time(scratch, traffic.amount, packet + 1, turns, vehicles, limit, share)
        if used + part * time > 1 + 1e-13:
            part = (1 - used) / time if time < 1e20 else 0.0
        used += max(part, 0.0) * time
        if journal is not None:
            note(journal, max(part, 0.0))
        entries = packet + 1 + turns
        last = entries + traffic.route[packet + 1]
        if part > 0:
            total += part * vehicles
            for turn in range(turns):
                traffic.head_turn[first_turn + turn] += part * traffic.amount[packet + 1 + turn]
            if last - entries > LONG_PACKET:
                for place in range(entries, last):
                    prefetch(routes.held, 2 * traffic.route[place])
            for place in range(entries, last):
                route = traffic.route[place]
                before = routes.held[2 * route]
                after = before + part * traffic.amount[place]
                routes.held[2 * route] = after
                traffic.head_routes[listed + size] = route
                size += (before == 0) & (after > 0)
        if part < wanted:
            taken += max(part, 0.0)
            densest = np.inf
            break
        if due < 1:
            taken = due
            break
        packet, taken = last, 0.0
    traffic.read[approach], traffic.taken[approach] = packet, taken
    traffic.head_size[approach], traffic.head_total[approach] = size, total
    return densest, used


@lean_kernel
def release_head(
    layout: Layout, routes: Routes, traffic: Traffic, scratch: Scratch, approach: int, fraction: float
) -> None:
    """Send a fraction of the head on, into the packets that `scratch` holds open for the exits."""
    turns, first_turn = layout.turns[approach], layout.first_turn[approach]
    listed = routes.first[approach] + approach
    for turn in range(turns):
        scratch.budget[turn] = fraction * traffic.head_turn[first_turn + turn]
        traffic.head_turn[first_turn + turn] = 0.0
    kept, total = 0, 0.0
    for place in range(listed, listed + traffic.head_size[approach]):
        route = traffic.head_routes[place]
        turn = routes.turns[8 * route + 6]
        moving = held = routes.held[2 * route]
        routes.held[2 * route] = 0.0
        if fraction < 1:
            moving = min(held if held <= DUST else fraction * held, scratch.budget[turn])
            scratch.budget[turn] -= moving
            if moving < held:
                routes.held[2 * route] = held - moving
                traffic.head_turn[first_turn + turn] += held - moving
                traffic.head_routes[listed + kept] = route
                kept, total = kept + 1, total + (held - moving)
        if turn > 0 and moving > 0:
            entry = scratch.cursor[turn]
            scratch.cursor[turn] += 1
            traffic.route[entry], traffic.amount[entry] = routes.following[4 * route + 2], moving
            traffic.amount[scratch.packet[turn] + 1 + routes.turns[8 * route + 7]] += moving
    traffic.head_size[approach], traffic.head_total[approach] = kept, total


@lean_kernel
def fetch_ahead(layout: Layout, traffic: Traffic, junction: int) -> None:
    """Start to bring a junction's oldest packets into the cache."""
    for place in range(layout.junction_in[junction], layout.junction_in[junction + 1]):
        packet = traffic.read[layout.approaches[place]]
        prefetch(traffic.route, packet)
        prefetch(traffic.amount, packet)
        prefetch(traffic.amount, packet + 8)


@lean_kernel
def next_ready(layout: Layout, traffic: Traffic, approach: int) -> int:
    """The first step at which the approach has something to send."""
    if traffic.head_size[approach]:
        return 0
    if traffic.read[approach] == traffic.write[approach]:
        return NEVER
    return traffic.route[traffic.read[approach]] + int(layout.delay[approach])
