"""Travel times from cumulative curves, compiled. Paths that begin alike are timed once."""

import numpy as np

from dta_app.compiled import Workers, lean_kernel
from dta_app.model import Floats, Ints, Loading, Network, Paths

from .loader import CELLS_PER_CHUNK, split_evenly
from .trees import Prefixes, merge_prefixes


class PathTimer:
    """Times the paths of a range of origins, for any thread. Each thread has its own scratch space."""

    def __init__(self, paths: Paths, origin: Ints, origins: int, steps: int, threads: int) -> None:
        """`origin` numbers each path's origin from 0 to `origins` - 1."""
        self.prefixes = merge_prefixes(paths, origin, origins)
        self.chunks = split_evenly(np.bincount(origin, minlength=origins) * steps, CELLS_PER_CHUNK)
        self.reached = np.empty((threads, np.diff(self.prefixes.first).max(), steps), np.uint32)


def path_times(loading: Loading, network: Network, paths: Paths, time_step: float, intervals: int) -> Floats:
    """(paths, intervals) seconds for a departure at each interval's start, the origin's queue included."""
    if len(paths) == 0:
        return np.zeros((0, intervals))
    steps = loading.travel_time.shape[1] - 1
    origins, origin = np.unique(paths.origins(network.links), return_inverse=True)
    waits = np.zeros((len(origins), steps + 1))
    waits[np.isin(origins, loading.origins)] = loading.origin_wait[np.isin(loading.origins, origins)]
    delays = np.concatenate([loading.travel_time, waits])[:, :steps] / loading.step
    exits = (np.rint(delays) + np.arange(steps)).astype(np.uint32)

    times = np.empty((len(paths), steps))
    order = np.argsort(origin, kind="stable")
    first_path = np.searchsorted(origin[order], np.arange(len(origins) + 1))
    with Workers() as workers:
        timer = PathTimer(paths, origin, len(origins), steps, workers.threads)
        workers.run(
            lambda chunk, worker: _time_paths(
                chunk[0],
                chunk[1],
                timer.prefixes,
                first_path,
                order,
                exits,
                loading.step,
                timer.reached[worker],
                times,
            ),
            timer.chunks,
        )
    if time_step == loading.step and intervals == steps:
        return times
    return times[
        :, np.minimum((np.arange(intervals) * time_step / loading.step + 1e-9).astype(int), steps - 1)
    ]


@lean_kernel
def find_exits(delay: Ints, entered: Floats, exited: Floats, exits: Ints) -> None:
    """Fill λ, (approaches, steps): the first step at which N↓ is nearest to N↑ at entry, or free flow."""
    last = exits.shape[1] - 1
    for approach in range(len(delay)):
        above = 0  # the first step from t at which N↓ has reached N↑[t], or the last
        for t in range(last + 1):
            count = entered[approach, t]
            above = max(above, t)
            while above < last and exited[approach, above] < count:
                above += 1
            low = t + delay[approach]
            if above > low:
                nearest = min(abs(exited[approach, above] - count), count - exited[approach, above - 1])
                high = above
                while low < high:
                    middle = (low + high) // 2
                    if count - exited[approach, middle] <= nearest:
                        high = middle
                    else:
                        low = middle + 1
            exits[approach, t] = low


@lean_kernel
def time_prefixes(prefixes: Prefixes, origin: int, exits: Ints, reached: Ints) -> None:
    """Fill `reached`, (the origin's prefixes, steps), with the step at which each departure ends each prefix.

    The last rows of `exits` are the origins' queues. A chain stops once it has passed the last step.
    """
    steps, last = exits.shape[1], np.uint32(exits.shape[1] - 1)
    first = prefixes.first[origin]
    queue = exits[len(exits) - (len(prefixes.first) - 1) + origin]
    for prefix in range(first, prefixes.first[origin + 1]):
        parent = prefixes.parent[prefix]
        entries = queue if parent < 0 else reached[parent - first]
        link_exits, ends = exits[prefixes.link[prefix]], reached[prefix - first]
        for t in range(steps):
            entry = entries[t]
            ends[t] = link_exits[entry] if entry <= last else entry


@lean_kernel
def travel_times(ends: Ints, step: float, times: Floats) -> None:
    """Fill one path's times from its end steps, in the unit of `step`.

    The first departure that overruns the horizon lends its time so far to all later ones.
    """
    steps = len(ends)
    overrun = steps - 1
    for t in range(steps):
        times[t] = (ends[t] - t) * step
        overrun = min(overrun, t if ends[t] >= steps else steps)
    for t in range(overrun + 1, steps):
        times[t] = times[overrun]


@lean_kernel
def _time_paths(
    first: int,
    last: int,
    prefixes: Prefixes,
    first_path: Ints,
    order: Ints,
    exits: Ints,
    step: float,
    reached: Ints,
    times: Floats,
) -> None:
    for origin in range(first, last):
        time_prefixes(prefixes, origin, exits, reached)
        for path in order[first_path[origin] : first_path[origin + 1]]:
            travel_times(reached[prefixes.of_path[path] - prefixes.first[origin]], step, times[path])
