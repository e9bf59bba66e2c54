"""One fixed-point iteration, compiled. A pair is priced, measured and projected while it is in the cache."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from dta_app.compiled import Workers, kernel
from dta_app.loading.paper.loader import CELLS_PER_CHUNK, Loader, split_evenly
from dta_app.loading.paper.timing import PathTimer, find_exits, time_prefixes, travel_times
from dta_app.model import HOUR, Floats, Ints

from .problem import NEGLIGIBLE_RATE, USED_RATE, Measures, Problem, Update


class Travellers(NamedTuple):
    """The pairs of a run. Times are hours from the horizon's start."""

    first_path: Ints  # (pairs + 1,) into `paths`
    paths: Ints  # sorted by pair
    total: Floats  # what the pair's rates sum to, veh/s
    target: Floats
    early: Floats
    late: Floats
    tolerance: Floats
    dual: Floats  # of the last projection: a guess at the next
    quadratic: bool
    step: float


class CompiledBackend:
    def __init__(self, problem: Problem, rates: Floats) -> None:
        scenario, layout, pairs = problem.scenario, problem.layout, problem.pairs
        self.layout, self.rates, self.next_rates = layout, rates, np.empty(rates.shape)
        self.workers = workers = Workers(scenario.parameters.threads)
        self.loader = Loader(layout, scenario.network.links, problem.paths, workers)
        self.curves = self.loader.curves
        self.exits: Ints = np.empty((len(layout.delay), layout.steps), np.uint32)

        origin = np.searchsorted(layout.origins, pairs.origin)
        self.timer = PathTimer(
            problem.paths, origin[problem.path_pair], len(layout.origins), layout.steps, workers.threads
        )
        path_counts = np.bincount(problem.path_pair, minlength=len(pairs))
        served = np.flatnonzero(path_counts)
        served = served[np.argsort(origin[served], kind="stable")]
        self.origin_pairs = np.split(
            served, np.searchsorted(origin[served], np.arange(1, len(layout.origins)))
        )
        self.served = served
        self.first_pair = np.searchsorted(origin[served], np.arange(len(layout.origins) + 1))
        self.travellers = Travellers(
            first_path=np.concatenate([[0], np.cumsum(path_counts)]),
            paths=np.argsort(problem.path_pair, kind="stable"),
            total=pairs.trips / layout.step,
            target=(pairs.target_arrival - scenario.start) / HOUR,
            early=pairs.early.copy(),
            late=pairs.late.copy(),
            tolerance=pairs.br_tolerance.copy(),
            dual=np.zeros(len(pairs)),
            quadratic=scenario.parameters.penalty == "quadratic",
            step=layout.step / HOUR,
        )
        self.scratch = np.empty((workers.threads, 3, int(path_counts.max()) * layout.steps))

    def evaluate(self, update: Update) -> Measures:
        curves = self.loader.load(self.rates)
        find_exits(self.layout.delay, curves.entered, curves.exited, self.exits)
        pairs = len(self.travellers.total)
        measures = Measures(*np.full((2, pairs), np.nan), *np.zeros((6, pairs)))

        def work(chunk: tuple[int, int], worker: int) -> None:
            _update_origins(
                *chunk,
                self.first_pair,
                self.served,
                self.timer.prefixes,
                self.exits,
                self.timer.reached[worker],
                self.travellers,
                update,
                self.rates,
                self.next_rates,
                self.scratch[worker],
                measures,
            )

        self.workers.run(work, self.timer.chunks)
        return measures

    def advance(self) -> None:
        self.rates, self.next_rates = self.next_rates, self.rates

    def departures(self, floor: float) -> csr_array:
        rates = self.rates
        chunks = split_evenly(np.full(len(rates), rates.shape[1]), CELLS_PER_CHUNK)
        offsets = np.zeros(len(rates) + 1, np.int64)
        self.workers.run(lambda chunk, _: _count_above(*chunk, rates, floor, offsets[1:]), chunks)
        np.cumsum(offsets, out=offsets)
        values, steps = np.empty(offsets[-1]), np.empty(offsets[-1], np.int32)
        self.workers.run(lambda chunk, _: _copy_above(*chunk, rates, floor, offsets, values, steps), chunks)
        return csr_array(
            (values, steps, offsets.astype(np.int32) if offsets[-1] < 2**31 else offsets), rates.shape
        )

    def close(self) -> None:
        self.workers.close()


@kernel
def _update_origins(
    first,
    last,
    first_pair,
    served,
    prefixes,
    exits,
    reached,
    travellers,
    update,
    rates,
    next_rates,
    scratch,
    measures,
) -> None:
    steps = rates.shape[1]
    for origin in range(first, last):
        time_prefixes(prefixes, origin, exits, reached)
        for pair in served[first_pair[origin] : first_pair[origin + 1]]:
            paths = travellers.paths[travellers.first_path[pair] : travellers.first_path[pair + 1]]
            cells = len(paths) * steps
            h, cost, spare = scratch[0, :cells], scratch[1, :cells], scratch[2, :cells]
            for place, path in enumerate(paths):
                row = slice(place * steps, (place + 1) * steps)
                travel_times(
                    reached[prefixes.of_path[path] - prefixes.first[origin]], travellers.step, spare[row]
                )
                _price(travellers, pair, spare[row], cost[row])
                own, copy = rates[path], h[row]
                for t in range(steps):
                    copy[t] = own[t]
            _measure(pair, h, spare, cost, travellers.tolerance[pair], measures)
            accepted = measures.least_cost[pair] + travellers.tolerance[pair]
            for cell in range(cells):
                cost[cell] = h[cell] - update.alpha * (max(cost[cell], accepted) - accepted)
            dual = travellers.dual[pair] = _find_dual(
                cost, travellers.total[pair], travellers.dual[pair], spare
            )
            change = 0.0
            for place, path in enumerate(paths):
                row = slice(place * steps, (place + 1) * steps)
                change += _average(h[row], cost[row], dual, update.beta, next_rates[path])
            measures.change[pair] = change


@kernel
def _price(travellers: Travellers, pair: int, hours: Floats, cost: Floats) -> None:
    """Ψ of one path: its travel time plus the penalty for arriving early or late."""
    early, late, target = travellers.early[pair], travellers.late[pair], travellers.target[pair]
    for t in range(len(hours)):
        delay = t * travellers.step + hours[t] - target
        size = delay * delay if travellers.quadratic else abs(delay)
        cost[t] = hours[t] + (early if delay < 0 else late) * size


@kernel
def _measure(pair: int, h: Floats, hours: Floats, cost: Floats, tolerance: float, measures: Measures) -> None:
    least, largest, flow, time, spent, size = np.inf, 0.0, 0.0, 0.0, 0.0, 0.0
    for cell in range(len(h)):
        least, largest = min(least, cost[cell]), max(largest, h[cell])
        flow += h[cell]
        time += h[cell] * hours[cell]
        spent += h[cell] * cost[cell]
        size += h[cell] * h[cell]
    accepted, used = least + tolerance, min(USED_RATE, largest)
    excess, low, high = 0.0, np.inf, -np.inf
    for cell in range(len(h)):
        excess += h[cell] * (max(cost[cell], accepted) - accepted)
        low = min(low, cost[cell] if h[cell] >= used else np.inf)
        high = max(high, cost[cell] if h[cell] >= used else -np.inf)
    measures.least_cost[pair], measures.od_gap[pair] = least, high - low
    measures.flow[pair], measures.time[pair], measures.cost[pair] = flow, time, spent
    measures.excess[pair], measures.size[pair] = excess, size


@kernel
def _find_dual(values: Floats, total: float, guess: float, spare: Floats) -> float:
    """The v for which [values + v]₊ sums to `total`, exactly: Newton's steps on a convex broken line."""
    if total == 0.0:
        return -np.inf
    dual, previous = guess, -1
    while True:
        count, mass = 0, 0.0
        for cell in range(len(values)):
            count += values[cell] > -dual
            mass += values[cell] if values[cell] > -dual else 0.0
        if count == 0 and previous < 0:
            dual = np.inf
            continue
        if count == 0 or (0 <= previous <= count):
            return dual
        previous = count if dual != guess else len(values) + 1
        dual = (total - mass) / count
        if dual == guess:
            return dual


@kernel
def _average(h: Floats, values: Floats, dual: float, beta: float, averaged: Floats) -> float:
    """Fill one path's next rates, and return the squared distance from its rates to their projection."""
    change = 0.0
    for t in range(len(h)):
        projection = max(values[t] + dual, 0.0)
        change += (projection - h[t]) ** 2
        rate = beta * h[t] + (1 - beta) * projection
        averaged[t] = rate if rate >= NEGLIGIBLE_RATE else 0.0
    return change


@kernel
def _count_above(first: int, last: int, rates: Floats, floor: float, counts: Ints) -> None:
    for path in range(first, last):
        count = 0
        for t in range(rates.shape[1]):
            count += rates[path, t] > floor
        counts[path] = count


@kernel
def _copy_above(
    first: int, last: int, rates: Floats, floor: float, offsets: Ints, values: Floats, steps: Ints
) -> None:
    for path in range(first, last):
        place = offsets[path]
        for t in range(rates.shape[1]):
            if rates[path, t] > floor:
                values[place], steps[place] = rates[path, t], t
                place += 1
