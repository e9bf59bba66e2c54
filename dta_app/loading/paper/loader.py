"""The compiled loading. It moves streams, not paths, and keeps a link's mix only until it has left."""

from typing import NamedTuple

import numpy as np

from dta_app.compiled import Workers, lean_kernel, summing_kernel
from dta_app.model import Floats, Ints, Links, Paths

from .layout import COUNT_TOLERANCE, LEAST_RATE, WAVE_STEPS, Curves, Layout, empty_curves
from .trees import Streams, merge_suffixes

CELLS_PER_CHUNK = 200_000
"""Path-steps that are worth handing to another thread."""


class Mixes(NamedTuple):
    """What entered each approach in each step."""

    row: Ints  # (approaches, steps) where in `rows` the inflows of its streams begin; -1: nowhere
    rows: Floats  # room for every stream and step. The links reuse their rows, and leave most pages untouched


class State(NamedTuple):
    """What one loading carries from step to step."""

    supply: Floats  # (links,) veh/s
    queued: Floats  # (approaches,) vehicles in an origin's queue
    entry: Ints  # (approaches,) τ, which never falls
    unseen: Ints  # (approaches,) the first step not yet considered for τ
    oldest: Ints  # (approaches,) the first step whose row has not been reused
    fraction: Floats  # (turns,) α, of the vehicles that entered at τ
    rows_used: Ints  # (1,)


class Loader:
    """Loads departures on one set of paths again and again, in the same memory."""

    def __init__(self, layout: Layout, links: Links, paths: Paths, workers: Workers) -> None:
        self.layout, self.workers = layout, workers
        self.streams = streams = merge_suffixes(layout, links, paths)
        self.curves = empty_curves(layout)
        self.visits = np.argsort(layout.turn_order, kind="stable")
        self.mixes = Mixes(
            row=np.empty((len(layout.delay), layout.steps), np.int64, order="F"),
            rows=np.empty(len(streams.onward) * layout.steps),
        )
        paths_of_queue = np.diff(streams.first_stream[streams.first_turn[layout.links :]])
        self.origin_chunks = split_evenly(paths_of_queue * layout.steps, CELLS_PER_CHUNK)

    def load(self, departures: Floats) -> Curves:
        """`departures` is (paths, steps) in veh/s. The next call overwrites the curves."""
        layout, streams, curves, mixes = self.layout, self.streams, self.curves, self.mixes
        curves.inflow.fill(0.0)
        curves.arriving.fill(0.0)
        mixes.row.fill(-1)

        def fill(chunk: tuple[int, int], _: int) -> None:
            first, last = layout.links + chunk[0], layout.links + chunk[1]
            totals = np.zeros((last - first, layout.steps))
            _fill_queues(first, streams, departures, totals, mixes)
            curves.inflow[first:last] = totals

        self.workers.run(fill, self.origin_chunks)
        approaches = len(self.visits)
        state = State(
            supply=np.empty(layout.links),
            queued=np.zeros(approaches),
            entry=np.zeros(approaches, np.int64),
            unseen=np.zeros(approaches, np.int64),
            oldest=np.zeros(approaches, np.int64),
            fraction=np.zeros(len(streams.turn_to)),
            rows_used=np.zeros(1, np.int64),
        )
        _propagate(layout, streams, self.visits, curves, mixes, state)
        return curves


def split_evenly(work: Ints, size: int) -> list[tuple[int, int]]:
    """Ranges of items that each hold about `size` of work, or a 32nd of it all if that is more."""
    before = np.cumsum(work) - work
    starts = np.flatnonzero(np.diff(before // max(size, int(work.sum()) // 32), prepend=-1)).tolist()
    return list(zip(starts, [*starts[1:], len(work)], strict=True))


@lean_kernel
def _fill_queues(first: int, streams: Streams, departures: Floats, totals: Floats, mixes: Mixes) -> None:
    """Sum the departures of some queues into `totals`, and lay them out as rows, one for each step."""
    steps = departures.shape[1]
    for queue in range(first, first + len(totals)):
        begin, end = _streams_of(streams, queue)
        paths, total = streams.path[begin:end], totals[queue - first]
        for path in paths:
            rates = departures[path]
            for t in range(steps):
                total[t] += rates[t]
        for t in range(steps):
            if total[t] > LEAST_RATE:
                mixes.row[queue, t] = begin * steps + t * len(paths)
                row = mixes.rows[mixes.row[queue, t] :]
                for place in range(len(paths)):
                    row[place] = departures[paths[place], t]


@lean_kernel
def _propagate(
    layout: Layout, streams: Streams, visits: Ints, curves: Curves, mixes: Mixes, state: State
) -> None:
    """Step through the horizon, visiting the approaches node by node."""
    entered, exited, inflow, outflow, _ = curves
    for t in range(layout.steps):
        for link in range(layout.links):
            state.supply[link] = _supply(layout, curves, link, t)
        for approach in visits:
            demand = _demand(layout, curves, state, approach, t)
            outflow[approach, t] = (
                _discharge(layout, streams, curves, mixes, state, approach, t, demand) if demand else 0.0
            )
        for approach in range(len(visits)):
            entered[approach, t + 1] = entered[approach, t] + inflow[approach, t] * layout.step
            exited[approach, t + 1] = exited[approach, t] + outflow[approach, t] * layout.step
        for queue in range(layout.links, len(visits)):
            growth = layout.step * (inflow[queue, t] - outflow[queue, t])
            state.queued[queue] = max(state.queued[queue] + growth, 0.0)


@lean_kernel
def _demand(layout: Layout, curves: Curves, state: State, approach: int, t: int) -> float:
    """D: capacity while vehicles wait at the exit, else the inflow of one free-flow time ago."""
    then = t - layout.delay[approach]
    if then < 0:
        return 0.0
    waiting = state.queued[approach]
    if approach < layout.links:
        waiting = curves.entered[approach, then] - curves.exited[approach, t]
    return layout.capacity[approach] if waiting > COUNT_TOLERANCE else curves.inflow[approach, then]


@lean_kernel
def _supply(layout: Layout, curves: Curves, link: int, t: int) -> float:
    """S: the outflow of one backward wave ago while the queue reaches the entrance, else capacity."""
    then = t - WAVE_STEPS * layout.delay[link]
    if (
        then >= 0
        and curves.entered[link, t] - curves.exited[link, then] - layout.storage[link] >= -COUNT_TOLERANCE
    ):
        return curves.outflow[link, then]
    return layout.capacity[link]


@lean_kernel
def _entry_step(
    layout: Layout, streams: Streams, curves: Curves, mixes: Mixes, state: State, approach: int, t: int
) -> int:
    """τ: the step in which the vehicles now at the exit entered. Its mix sets the turn fractions."""
    latest = t if layout.filled_first[approach] else t - 1
    step, entry = state.unseen[approach], -1
    while step <= latest and curves.entered[approach, step] <= curves.exited[approach, t]:
        if curves.inflow[approach, step] != 0.0:
            entry = step
        step += 1
    state.unseen[approach] = step
    if entry >= 0:
        state.entry[approach] = entry
        if curves.inflow[approach, entry] > LEAST_RATE:
            base = mixes.row[approach, entry] - _streams_of(streams, approach)[0]
            for turn in range(streams.first_turn[approach], streams.first_turn[approach + 1]):
                begin, end = base + streams.first_stream[turn], base + streams.first_stream[turn + 1]
                state.fraction[turn] = _total(mixes.rows, begin, end) / curves.inflow[approach, entry]
    return state.entry[approach]


@lean_kernel
def _discharge(
    layout: Layout,
    streams: Streams,
    curves: Curves,
    mixes: Mixes,
    state: State,
    approach: int,
    t: int,
    demand: float,
) -> float:
    """Θ: the outflow of one approach, which is also added to the inflows of the links that it feeds."""
    entry = _entry_step(layout, streams, curves, mixes, state, approach, t)
    total, room = curves.inflow[approach, entry], layout.capacity[approach]
    first, last = streams.first_turn[approach], streams.first_turn[approach + 1]
    if total <= LEAST_RATE:
        last = first
    for turn in range(first, last):
        fraction = state.fraction[turn]
        if fraction > 0.0 and streams.turn_to[turn] < layout.links:
            room = min(room, state.supply[streams.turn_to[turn]] / fraction)
    sent = min(demand, layout.share[approach] * room)
    if sent == np.inf:  # a queue that feeds no link
        return state.queued[approach] / layout.step + curves.inflow[approach, t]

    base = mixes.row[approach, entry] - streams.first_stream[first]
    for turn in range(first, last):
        flow, link = sent * state.fraction[turn], streams.turn_to[turn]
        if link >= layout.links:
            curves.arriving[link - layout.links, t] += flow
        elif flow > 0.0:
            curves.inflow[link, t] += flow
            if mixes.row[link, t] < 0:
                _open_row(streams, mixes, state, link, t)
            begin, end = streams.first_stream[turn], streams.first_stream[turn + 1]
            source, target = mixes.rows[base + begin :], mixes.rows[mixes.row[link, t] :]
            onward, scale = streams.onward[begin:end], sent / total
            for place in range(len(onward)):
                target[onward[place]] += scale * source[place]
    return sent


@lean_kernel
def _open_row(streams: Streams, mixes: Mixes, state: State, link: int, t: int) -> None:
    """Give a link an empty row for step t: one whose vehicles have left if there is one, else a new one."""
    begin, end = _streams_of(streams, link)
    oldest = state.oldest[link]
    while oldest < state.entry[link] and mixes.row[link, oldest] < 0:
        oldest += 1
    if oldest < state.entry[link]:
        mixes.row[link, t] = mixes.row[link, oldest]
        oldest += 1
    else:
        mixes.row[link, t] = state.rows_used[0]
        state.rows_used[0] += end - begin
    state.oldest[link] = oldest
    row = mixes.rows[mixes.row[link, t] :]
    for place in range(end - begin):
        row[place] = 0.0


@lean_kernel
def _streams_of(streams: Streams, approach: int) -> tuple[int, int]:
    first_stream, first_turn = streams.first_stream, streams.first_turn
    return first_stream[first_turn[approach]], first_stream[first_turn[approach + 1]]


@summing_kernel
def _total(values: Floats, begin: int, end: int) -> float:
    part, total = values[begin:end], 0.0
    for place in range(len(part)):
        total += part[place]
    return total
