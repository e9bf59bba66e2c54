"""Choosing the next departures."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dta_app.compiled import kernel, lean_kernel
from dta_app.model import Bools, Floats, Ints

from .cells import Cells, Prices
from .costs import Tastes, penalty_slope
from .march import Terms, march
from .market import Market
from .measures import Groups, Measures

FLOW, ANCHOR, PREVIOUS, DRIFT = range(4)
TUNE = dict(
    th=0.2,
    own=0.5,
    damp=0.3,
    r0=0.4,
    lo=0.01,
    hi=10.0,
    dmin=0.3,
    up=1.05,
    dn=0.7,
    ws=0.7,
    wn=0.3,
    mom=0.0,
    ema=0.1,
    pw=1.0,
    mem=0.1,
    pop=1.0,
    se=0.1,
    mg=1.0,
)
CHUNK = 20_000


class Pace(NamedTuple):
    """What each pair has learnt."""

    boldness: Floats  # (pairs,) θ
    unrest: Floats  # (pairs,) running mean of the squared step
    span: Floats  # (groups,) h over which the trips arrive


class Stepper:
    def __init__(self, market: Market, flow: Floats) -> None:
        self.market = market
        self._state = np.stack([flow, flow, flow, np.zeros(len(flow))])
        self._pace: Pace | None = None
        self._added = np.zeros((0, 3))
        self._tolerance = market.pairs.br_tolerance.copy()
        self.tune = np.array(list(TUNE.values()), float)

    @property
    def flow(self) -> Floats:
        return self._state[FLOW]

    @property
    def in_play(self) -> Bools:
        return (self._state[FLOW] > 0) | (self._state[ANCHOR] > 0)

    def carry(self, source: Ints) -> None:
        self._state = _gather(self._state, source)

    def advance(
        self, cells: Cells, groups: Groups, prices: Prices, measures: Measures, trips: Floats
    ) -> float:
        market, size = self.market, len(cells.path)
        first_step = self._pace is None
        if self._pace is None:
            pairs = len(market.rows)
            self._pace = Pace(np.full(pairs, self.tune[0]), np.zeros(pairs), np.zeros(len(trips)))
            self._level = measures.least.copy()
            self._first_group = np.searchsorted(groups.pair, np.arange(pairs + 1))
        if len(self._added) < len(market.paths):
            self._added = np.zeros((2 * len(market.paths), 3))
        terms = Terms(
            cells.path,
            np.empty(size),
            np.empty(size),
            np.empty(size),
            trips,
            self._level,
            self._added,
            self.tune,
        )
        old, new, pace = self._state, np.empty_like(self._state), self._pace
        floor = measures.least + self._tolerance[groups.pair]
        mom = self.tune[11] if measures.relative_gap < self.tune[17] else 0.0

        def task(chunk: tuple[int, int], worker: int) -> None:
            _step_pairs(
                groups,
                self._first_group,
                market.tastes,
                cells,
                market.free_flow,
                prices,
                floor,
                terms,
                pace,
                old,
                new,
                first_step,
                mom,
                *chunk,
            )

        pairs = len(market.rows)
        market.workers.run(
            task, list(pairwise(range(0, pairs + (step := max(1, pairs * CHUNK // size)), step)))
        )
        self._state = new
        self.info = np.percentile(pace.boldness, [10, 50, 90]).round(3) if TUNE.get("trace") else ""
        return float(np.square(new[FLOW] - old[FLOW]).sum() / np.square(old[FLOW]).sum())


@kernel
def _gather(state: Floats, source: Ints) -> Floats:
    out = np.empty((len(state), len(source)))
    for row in range(len(state)):
        for cell in range(len(source)):
            out[row, cell] = state[row, source[cell]] if source[cell] >= 0 else 0.0
    return out


@lean_kernel
def _step_pairs(
    groups: Groups, first_group: Ints, tastes: Tastes, cells: Cells, free_flow: Floats, prices: Prices, floor: Floats, terms: Terms, pace: Pace,
    old: Floats, new: Floats, first_step: bool, mom: float, begin: int, end: int,
) -> None:  # fmt: skip
    T = terms.tune
    interval = tastes.substeps * tastes.hours
    for pair in range(begin, min(end, len(pace.boldness))):
        g0, g1 = first_group[pair], first_group[pair + 1]
        for group in range(g0, g1):
            first, last = groups.first[group], groups.first[group + 1]
            total, mean, square = 0.0, 0.0, 0.0
            for cell in range(first, last):
                hours = (prices.arrival[cell] - prices.arrival[first]) * tastes.hours
                total, mean, square = (
                    total + old[FLOW, cell],
                    mean + old[FLOW, cell] * hours,
                    square + old[FLOW, cell] * hours**2,
                )
            span = np.sqrt(12 * max(square / total - (mean / total) ** 2, 0.0) + interval**2)
            pace.span[group] += (1.0 if first_step else T[16]) * (span - pace.span[group])
            stiffness = pace.span[group] / (pace.boldness[pair] * terms.trips[group])
            for cell in range(first, last):
                terms.cost[cell] = max(prices.cost[cell], floor[group])
                terms.stiffness[cell] = stiffness * max(
                    1 + penalty_slope(tastes, pair, prices.arrival[cell]), T[6]
                )
                wait = max(
                    (prices.arrival[cell] - free_flow[cells.path[cell]]) / tastes.substeps
                    - cells.interval[cell]
                    - 1,
                    0.0,
                )
                terms.memory[cell] = (wait + 1e-12) / (wait + T[14] + 1e-12)
        march(groups, terms, g0, g1, old[ANCHOR], new[ANCHOR])
        march(groups, terms, g0, g1, new[ANCHOR], new[FLOW])
        moved, error, against, step, drift = 0.0, 0.0, 0.0, 0.0, 0.0
        for cell in range(groups.first[g0], groups.first[g1]):
            move, miss = old[FLOW, cell] - old[PREVIOUS, cell], new[ANCHOR, cell] - old[FLOW, cell]
            moved, error, against = moved + move**2, error + miss**2, against - move * miss
            change = new[ANCHOR, cell] - old[ANCHOR, cell]
            new[PREVIOUS, cell] = old[FLOW, cell]
            new[DRIFT, cell] = old[DRIFT, cell] + T[12] * (change - old[DRIFT, cell])
            step, drift = step + change**2, drift + new[DRIFT, cell] ** 2
        if not first_step:
            moved += (1e-14 * terms.trips[g0]) ** 2
            ratio = T[10] * np.sqrt(error / moved) + T[9] * against / moved
            factor = min(max(T[3] / max(ratio, 1e-9), T[8]), T[7])
            pace.boldness[pair] = min(max(pace.boldness[pair] * factor, T[4]), T[5])
        pace.unrest[pair] += T[12] * (step - pace.unrest[pair])
        if mom > 0 and pace.unrest[pair] > 0:
            push = mom * min(drift / pace.unrest[pair], 1.0) ** T[13]
            for group in range(g0, g1):
                first, last = groups.first[group], groups.first[group + 1]
                for row in (FLOW, ANCHOR):
                    total = 0.0
                    for cell in range(first, last):
                        if new[row, cell] > 0:
                            total += max(new[row, cell] + push * new[DRIFT, cell], 0.0)
                    if total > 0:
                        for cell in range(first, last):
                            if new[row, cell] > 0:
                                pushed = (
                                    max(new[row, cell] + push * new[DRIFT, cell], 0.0)
                                    * terms.trips[group]
                                    / total
                                )
                                if row == ANCHOR:
                                    new[DRIFT, cell] += T[12] * (pushed - new[row, cell])
                                new[row, cell] = pushed
