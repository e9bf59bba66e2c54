"""The compiled loading. It moves streams, not paths, and keeps a link's mix only until it has left."""

from typing import NamedTuple

import numpy as np

from dta_app.compiled import Workers, inlined, kernel
from dta_app.model import Floats, Ints, Links, Paths

from .layout import COUNT_TOLERANCE, LEAST_RATE, WAVE_STEPS, Curves, Layout, empty_curves
from .trees import Streams, merge_suffixes

CELLS_PER_CHUNK = 200_000
"""Path-steps that are worth handing to another thread."""


class Mixes(NamedTuple):
    """What entered each approach in each step."""

    turn_inflow: Floats  # (turns, steps) veh/s
    row: Ints  # (links, steps) where in `rows` the inflows of the link's streams begin; -1: nowhere
    rows: Floats  # room for every step, of which only the pages in use are ever touched


class Loader:
    """Loads departures on one set of paths again and again, in the same memory."""

    def __init__(self, layout: Layout, links: Links, paths: Paths, workers: Workers) -> None:
        self.layout, self.workers = layout, workers
        self.streams = streams = merge_suffixes(layout, links, paths)
        self.curves = empty_curves(layout)
        self.visits = np.argsort(layout.turn_order, kind="stable")
        first_stream = streams.first_stream[streams.first_turn[layout.links :]]
        self.mixes = Mixes(
            turn_inflow=np.zeros((len(streams.turn_to), layout.steps)),
            row=np.empty((layout.links, layout.steps), np.int64),
            rows=np.empty(first_stream[0] * layout.steps),
        )
        self.origin_chunks = split_evenly(np.diff(first_stream) * layout.steps, CELLS_PER_CHUNK)

    def load(self, departures: Floats) -> Curves:
        """`departures` is (paths, steps) in veh/s. The next call overwrites the curves."""
        layout, streams, curves, mixes = self.layout, self.streams, self.curves, self.mixes
        curves.inflow.fill(0.0)
        curves.arriving.fill(0.0)
        mixes.row.fill(-1)
        self.workers.run(
            lambda chunk, _: _fill_queues(
                layout.links + chunk[0], layout.links + chunk[1], streams, departures, curves, mixes
            ),
            self.origin_chunks,
        )
        _propagate(layout, streams, self.visits, departures, curves, mixes)
        return curves


def split_evenly(work: Ints, size: int) -> list[tuple[int, int]]:
    """Ranges of items that each hold about `size` of work, or a 32nd of it all if that is more."""
    before = np.cumsum(work) - work
    starts = np.flatnonzero(np.diff(before // max(size, int(work.sum()) // 32), prepend=-1)).tolist()
    return list(zip(starts, [*starts[1:], len(work)], strict=True))


@kernel
def _fill_queues(
    first: int, last: int, streams: Streams, departures: Floats, curves: Curves, mixes: Mixes
) -> None:
    """Sum the departures into the inflows of some queues, by first link and in all."""
    steps = departures.shape[1]
    for queue in range(first, last):
        total = curves.inflow[queue]
        for turn in range(streams.first_turn[queue], streams.first_turn[queue + 1]):
            part = mixes.turn_inflow[turn]
            for t in range(steps):
                part[t] = 0.0
            for stream in range(streams.first_stream[turn], streams.first_stream[turn + 1]):
                rates = departures[streams.path[stream]]
                for t in range(steps):
                    part[t] += rates[t]
            for t in range(steps):
                total[t] += part[t]


@kernel
def _propagate(
    layout: Layout, streams: Streams, visits: Ints, departures: Floats, curves: Curves, mixes: Mixes
) -> None:
    """Step through the horizon, visiting the approaches node by node."""
    entered, exited, inflow, outflow, arriving = curves
    first_turn, turn_to, first_stream, onward, path = streams
    turn_inflow, row, rows = mixes
    links, approaches = layout.links, len(visits)
    supply = np.empty(links)
    queued = np.zeros(approaches)
    entry = np.zeros(approaches, np.int64)  # τ, which never falls
    unseen = np.zeros(approaches, np.int64)  # the first step not yet considered for τ
    oldest = np.zeros(links, np.int64)  # the first step whose row has not been reused
    rows_used = 0

    for t in range(layout.steps):
        for link in range(links):
            then = t - WAVE_STEPS * layout.delay[link]
            full = (
                then >= 0 and entered[link, t] - exited[link, then] - layout.storage[link] >= -COUNT_TOLERANCE
            )
            supply[link] = outflow[link, then] if full else layout.capacity[link]

        for approach in visits:
            then = t - layout.delay[approach]
            demand = 0.0
            if then >= 0:
                waiting = (
                    entered[approach, then] - exited[approach, t] if approach < links else queued[approach]
                )
                demand = layout.capacity[approach] if waiting > COUNT_TOLERANCE else inflow[approach, then]
            outflow[approach, t] = 0.0
            if demand == 0.0:
                continue

            turns = range(first_turn[approach], first_turn[approach + 1])
            latest = t if layout.filled_first[approach] else t - 1
            before = entry[approach] if unseen[approach] else -1
            while unseen[approach] <= latest and entered[approach, unseen[approach]] <= exited[approach, t]:
                if inflow[approach, unseen[approach]] != 0.0:
                    entry[approach] = unseen[approach]
                unseen[approach] += 1
            tau = entry[approach]
            total = inflow[approach, tau]
            feeds = total > LEAST_RATE
            base = row[approach, tau] - first_stream[first_turn[approach]] if approach < links else 0

            room = layout.capacity[approach]
            if feeds:
                for turn in turns:
                    if approach < links and tau != before:
                        turn_inflow[turn, tau] = _total(
                            rows, base + first_stream[turn], base + first_stream[turn + 1]
                        )
                    fraction = turn_inflow[turn, tau] / total
                    if fraction > 0.0 and turn_to[turn] < links:
                        room = min(room, supply[turn_to[turn]] / fraction)
            sent = min(demand, layout.share[approach] * room)
            if sent == np.inf:  # a queue that feeds no link
                sent = queued[approach] / layout.step + inflow[approach, t]
            outflow[approach, t] = sent
            if not feeds or sent == 0.0:
                continue

            scale = sent / total
            for turn in turns:
                flow = sent * (turn_inflow[turn, tau] / total)
                link = turn_to[turn]
                if link >= links:
                    arriving[link - links, t] += flow
                    continue
                if flow == 0.0:
                    continue
                inflow[link, t] += flow
                if row[link, t] < 0:
                    size = first_stream[first_turn[link + 1]] - first_stream[first_turn[link]]
                    while oldest[link] < entry[link] and row[link, oldest[link]] < 0:
                        oldest[link] += 1
                    if oldest[link] < entry[link]:
                        row[link, t] = row[link, oldest[link]]
                        oldest[link] += 1
                    else:
                        row[link, t] = rows_used
                        rows_used += size
                    for place in range(np.uint64(row[link, t]), np.uint64(row[link, t] + size)):
                        rows[place] = 0.0
                target = np.uint64(row[link, t])
                moving = range(np.uint64(first_stream[turn]), np.uint64(first_stream[turn + 1]))
                if approach < links:
                    for stream in moving:
                        rows[target + onward[stream]] += scale * rows[np.uint64(base) + stream]
                else:
                    for stream in moving:
                        rows[target + onward[stream]] += scale * departures[path[stream], np.uint64(tau)]

        for approach in range(approaches):
            entered[approach, t + 1] = entered[approach, t] + inflow[approach, t] * layout.step
            exited[approach, t + 1] = exited[approach, t] + outflow[approach, t] * layout.step
        for queue in range(links, approaches):
            queued[queue] = max(queued[queue] + layout.step * (inflow[queue, t] - outflow[queue, t]), 0.0)


@inlined
def _total(values: Floats, first: int, last: int) -> float:
    total = 0.0
    for place in range(np.uint64(first), np.uint64(last)):
        total += values[place]
    return total
