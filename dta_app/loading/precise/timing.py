"""Travel times from cumulative curves. Times are in loading steps from the horizon's start."""

from typing import NamedTuple

import numpy as np
from numba import uint64

from dta_app.compiled import lean_kernel
from dta_app.model import Floats, Ints, Links, Loading, Paths

from .layout import Layout
from .routes import Walks, build_walks
from .state import Curves


class Times(NamedTuple):
    """How long each approach takes. Only those on which someone waited have a row in the table."""

    delay: Floats  # (approaches,) free flow
    row: Ints  # (approaches,) in the table, or -1
    table: Floats  # (rows, samples) for an entry at step `first + sample`; the ends hold beyond
    first: int


def stored_walks(loading: Loading, links: Links, paths: Paths) -> Walks:
    """Walks to go with `times_of`."""
    queues = loading.queue_rows(links, paths.links[paths.offsets[:-1]])
    if (queues < 0).any():
        raise ValueError("Every path must start at an origin of the loading")
    return build_walks(paths, len(links) + queues)


def times_of(loading: Loading) -> Times:
    """The times that a stored loading holds."""
    parts = [
        (loading.travel_time, loading.free_flow_time),
        (loading.queue_wait, np.zeros(len(loading.queue_wait))),
    ]
    delay = np.concatenate([free for _, free in parts])
    varies = [times.max(axis=1) > free for times, free in parts]
    table = np.concatenate([times[rows] for (times, _), rows in zip(parts, varies, strict=True)])
    delayed = np.concatenate(varies)
    table /= loading.step
    return Times(delay / loading.step, np.where(delayed, np.cumsum(delayed) - 1, -1), table, 0)


@lean_kernel
def number_rows(curves: Curves, row: Ints) -> int:
    rows = 0
    for approach in range(len(row)):
        row[approach] = rows if curves.delayed[approach] else -1
        rows += curves.delayed[approach]
    return rows


@lean_kernel
def fill_times(layout: Layout, curves: Curves, times: Times, limit: Floats, for_ever: float) -> None:
    """The free-flow time, or longer if the vehicles ahead need longer to leave.

    Within its last step, the queue ahead clears at the rate that the junction would serve, not at the rate
    that it did. That keeps the time continuous in the flows, and exact on an empty link. An approach whose
    final `limit` is zero stays closed, which costs `for_ever` steps more.
    """
    steps = times.table.shape[1] - 1
    for approach in range(len(times.row)):
        row, delay = times.row[approach], layout.delay[approach]
        if row < 0:
            continue
        step = 0
        for entry in range(steps + 1):
            count = curves.entered[entry, approach]
            step = max(step, int(entry + delay))
            while step < steps:
                service = curves.service[step, approach]
                if service > 0 and curves.exited[step, approach] + service >= count - 1e-9:
                    break
                step += 1
            if step < steps:
                ahead = max(count - curves.exited[step, approach], 0.0)
                leaves = step + min(ahead / curves.service[step, approach], 1.0)
            else:
                leaves = steps + (0.0 if limit[approach] > 0 else for_ever)
            times.table[row, entry] = max(leaves - entry, delay)


@lean_kernel
def sample_at(table: Floats, row: int, place: float) -> float:
    """A row's value at a fractional column, linear between columns and constant beyond the ends."""
    place = min(max(place, 0.0), table.shape[1] - 1.0)
    left = uint64(min(int(place), table.shape[1] - 2))
    before = table[uint64(row), left]
    return before + (place - left) * (table[uint64(row), left + uint64(1)] - before)


@lean_kernel
def exit_time(times: Times, approach: int, entry: float) -> float:
    """The paper's λ: when a vehicle that enters the approach leaves it."""
    row = times.row[approach]
    return entry + (times.delay[approach] if row < 0 else sample_at(times.table, row, entry - times.first))


@lean_kernel
def time_walks(times: Times, walks: Walks, substeps: float, out: Floats) -> None:
    """Fill (walks, intervals) with the steps that a departure at the end of each interval needs."""
    for walk in range(out.shape[0]):
        for k in range(out.shape[1]):
            out[walk, k] = (k + 1) * substeps
        for place in range(walks.offsets[walk], walks.offsets[walk + 1]):
            for k in range(out.shape[1]):
                out[walk, k] = exit_time(times, walks.approaches[place], out[walk, k])
        for k in range(out.shape[1]):
            out[walk, k] -= (k + 1) * substeps
