"""The loading in plain NumPy, equation by equation. It follows every path over every link."""

import numpy as np

from dta_app.model import Floats, Ints, Links, Paths

from .layout import COUNT_TOLERANCE, LEAST_RATE, WAVE_STEPS, Curves, Layout, empty_curves


def load(layout: Layout, links: Links, paths: Paths, departures: Floats) -> Curves:
    """`departures` is (paths, steps) in veh/s."""
    curves = entered, exited, inflow, outflow, arriving = empty_curves(layout)
    approaches = len(layout.delay)

    # A leg is one path on one approach. The leg after it is the same path on the next.
    approach = np.insert(paths.links, paths.offsets[:-1], _queues(layout, links, paths)).astype(np.int64)
    first = paths.offsets[:-1] + np.arange(len(paths))
    onward = np.roll(approach, -1)
    onward[first + paths.sizes] = approaches + np.searchsorted(layout.destinations, paths.destinations(links))
    outlets = approaches + len(layout.destinations)
    turns, turn = np.unique(approach * outlets + onward, return_inverse=True)
    turn_from, turn_to = np.divmod(turns, outlets)

    leg_inflow = np.zeros((layout.steps, len(approach)))
    leg_inflow[:, first] = departures.T
    np.add.at(inflow, approach[first], departures)

    queued = np.zeros(approaches)
    for t in range(layout.steps):
        demand = _demand(layout, curves, queued, t)
        supply = np.append(_supply(layout, curves, t), np.full(outlets - layout.links, np.inf))
        fraction = np.zeros(len(turns))
        sending = demand > 0
        while sending.any():
            legs = np.flatnonzero(sending[approach])
            entry = _entry_steps(layout, curves, t)  # τ
            total = inflow[np.arange(approaches), entry]
            total[total <= LEAST_RATE] = np.inf
            mix = leg_inflow[entry[approach[legs]], legs] / total[approach[legs]]  # μ
            fraction = np.where(sending[turn_from], np.bincount(turn[legs], mix, len(turns)), fraction)  # α
            used = fraction > 0
            room = layout.capacity.copy()
            with np.errstate(over="ignore"):
                np.minimum.at(room, turn_from[used], supply[turn_to[used]] / fraction[used])
            sent = np.minimum(demand, layout.share * room)  # Θ
            outflow[:, t] = np.where(np.isinf(sent), queued / layout.step + inflow[:, t], sent)

            received = np.bincount(turn_to, outflow[turn_from, t] * fraction, outlets)
            inflow[: layout.links, t], arriving[:, t] = received[: layout.links], received[approaches:]
            moved = outflow[approach[legs], t] * mix
            changed = (onward[legs] < approaches) & (moved != leg_inflow[t, (legs + 1) % len(approach)])
            leg_inflow[t, legs[changed] + 1] = moved[changed]
            # A link that has run empty may send the mix that enters it in this very step: do those again.
            sending = layout.filled_first & (entered[:, t] <= exited[:, t]) & (demand > 0)
            sending &= np.bincount(onward[legs[changed]], minlength=approaches) > 0
        entered[:, t + 1] = entered[:, t] + inflow[:, t] * layout.step
        exited[:, t + 1] = exited[:, t] + outflow[:, t] * layout.step
        queued = np.maximum(queued + layout.step * (inflow[:, t] - outflow[:, t]), 0)
    return curves


def _queues(layout: Layout, links: Links, paths: Paths) -> Ints:
    return layout.links + np.searchsorted(layout.origins, paths.origins(links))


def _demand(layout: Layout, curves: Curves, queued: Floats, t: int) -> Floats:
    """D: capacity while vehicles wait at the exit, else the inflow of one free-flow time ago."""
    rows, then = np.arange(len(layout.delay)), np.maximum(t - layout.delay, 0)
    waiting = np.where(rows < layout.links, curves.entered[rows, then] - curves.exited[:, t], queued)
    demand = np.where(waiting > COUNT_TOLERANCE, layout.capacity, curves.inflow[rows, then])
    return np.where(t < layout.delay, 0.0, demand)


def _supply(layout: Layout, curves: Curves, t: int) -> Floats:
    """S: the outflow of one backward wave ago while the queue reaches the entrance, else capacity."""
    rows = np.arange(layout.links)
    then = t - WAVE_STEPS * layout.delay[rows]
    known = np.maximum(then, 0)
    full = curves.entered[rows, t] - curves.exited[rows, known] - layout.storage >= -COUNT_TOLERANCE
    return np.where((then >= 0) & full, curves.outflow[rows, known], layout.capacity[rows])


def _entry_steps(layout: Layout, curves: Curves, t: int) -> Ints:
    """τ: the step in which the vehicles now at the exit entered."""
    left = (curves.entered[:, : t + 1] <= curves.exited[:, t, None]) & (curves.inflow[:, : t + 1] != 0)
    left[:, t] &= layout.filled_first
    return np.asarray((left * np.arange(t + 1)).max(axis=1))


def exit_steps(layout: Layout, curves: Curves) -> Ints:
    """λ, (approaches, steps): the step at which N↓ comes nearest to N↑ at entry, free flow at the soonest."""
    exits = np.empty((len(layout.delay), layout.steps), np.int64)
    for t in range(layout.steps):
        nearest = np.abs(curves.exited[:, t : layout.steps] - curves.entered[:, t, None]).argmin(axis=1)
        exits[:, t] = t + np.maximum(layout.delay, nearest)
    return exits


def travel_steps(layout: Layout, links: Links, paths: Paths, exits: Ints) -> Ints:
    """(paths, steps): the exit steps chained from the origin's queue to the last link."""
    steps, sizes = np.arange(layout.steps), paths.sizes
    now = exits[_queues(layout, links, paths)]
    for place in range(sizes.max()):
        going = np.flatnonzero(sizes > place)
        link, entry = paths.links[paths.offsets[going] + place], now[going]
        now[going] = np.where(entry <= steps[-1], exits[link[:, None], np.minimum(entry, steps[-1])], entry)
    # The first departure that overruns the horizon lends its time so far to all later ones.
    overrun = np.where(now > steps[-1], steps, steps[-1]).min(axis=1, keepdims=True)
    return np.take_along_axis(now - steps, np.minimum(steps, overrun), axis=1)
