"""The precise method's solver: load, price, measure, step."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dta_app.compiled import Workers
from dta_app.model import Floats, Iteration, Progress, Result, Scenario, no_progress
from dta_app.model.results import Status

from .cells import Prices
from .growth import Growth
from .measures import groups_of, measure
from .report import Iterate, build_result, horizon_warnings, stretch_warnings
from .setup import prepare
from .start import starting_cells
from .stepper import Stepper

LEAK = 0.1
"""When an iterate locks the network, it is priced as if full links still admitted this much of their capacity."""
PREVIEW_STEP = 60.0  # s


class PreciseSolver:
    def __init__(
        self, scenario: Scenario, warm_start: Result | None = None, progress: Progress = no_progress
    ) -> None:
        self._began = time.perf_counter()
        self.parameters = scenario.parameters
        with Workers(self.parameters.threads) as self._workers:
            setup = prepare(scenario, warm_start, self._workers, progress)
        self._pairs, self._market, self._stretch = setup.pairs, setup.market, setup.stretch
        market = self._market
        self._growth = Growth(market, setup.path_set, setup.quickest, self._workers)
        self._cells, flow = starting_cells(market, setup.quickest, setup.known)
        groups = groups_of(self._cells, market.timed)
        self._trips = np.add.reduceat(flow, groups.first[:-1])
        self._stepper = Stepper(market, flow, self._trips)
        self._tolerance = market.pairs.br_tolerance.copy()
        self._history: list[Iteration] = []
        self._best: tuple[tuple[bool, float], Iterate, float] | None = None
        self._status: Status = "stopped"
        self._network_gap = math.nan
        self._seconds = time.perf_counter() - self._began

    def iterate(self) -> Iterator[Iteration]:
        with self._workers:
            while self._status == "stopped":
                began = time.perf_counter()
                record = self._iteration()
                self._seconds += time.perf_counter() - began
                self._history.append(replace(record, seconds=self._seconds))
                yield self._history[-1]

    def _iteration(self) -> Iteration:
        market, stepper, parameters = self._market, self._stepper, self.parameters
        number = len(self._history) + 1
        last = number >= parameters.iteration_limit
        if market.paths is not self._growth.path_set.paths:
            market.set_paths(self._growth.path_set.paths, self._growth.path_set.pair)
        market.load(self._cells, stepper.flow)
        locked = not market.loader.emptied
        if locked:
            market.load(self._cells, stepper.flow, LEAK)
        iterate, prices = self._price()
        complete = not market.scenario.grows_paths
        if not complete and (
            last or self._growth.due(number, iterate.measures.relative_gap, parameters.threshold)
        ):
            least, self._cells = self._growth.grow(number, iterate, stepper.in_play)
            iterate, prices = self._price(least)
            complete = True
        self._latest = iterate
        gap = iterate.measures.relative_gap
        stepper.advance(iterate.cells, iterate.groups, prices, iterate.measures, self._trips)
        change = float(np.square(stepper.flow - iterate.flow).sum() / np.square(iterate.flow).sum())
        if complete and (self._best is None or (locked, gap) < self._best[0]):
            self._best = ((locked, gap), iterate, change)
        if complete and gap <= parameters.threshold:
            self._status = "converged" if self._best and self._best[1] is iterate else "limit"
        elif last:
            self._status = "limit"
        measures = iterate.measures
        return Iteration(
            number, gap, change, float(measures.od_gap.max()), measures.mean_cost, market.loader.runs, 0.0
        )

    def _price(self, least: Floats | None = None) -> tuple[Iterate, Prices]:
        market, stepper = self._market, self._stepper
        self._cells, prices, source = market.price(
            self._cells, stepper.flow, stepper.in_play, np.zeros(len(market.rows))
        )
        stepper.carry(source)
        groups = groups_of(self._cells, market.timed)
        measures = measure(
            groups, stepper.flow, prices.cost, self._tolerance, self.parameters.time_step, least
        )
        return Iterate(self._growth.path_set, self._cells, stepper.flow, groups, measures), prices

    def preview(self) -> Result:
        stride = max(1, int(PREVIEW_STEP / self._market.loader.step))
        return self._report(self._latest, self._history[-1].relative_change, "running", stride)

    def result(self) -> Result:
        began = time.perf_counter()
        assert self._best is not None, "no iteration has run"
        _, best, change = self._best
        market = self._market
        if best is not self._latest or self._best[0][0]:
            if market.paths is not best.path_set.paths:
                market.set_paths(best.path_set.paths, best.path_set.pair)
            market.load(best.cells, best.flow)
            self._latest = best
        result = self._report(best, change, self._status)
        warnings = stretch_warnings(market.loader.step, self._stretch) + horizon_warnings(market, best)
        network_gap = result.relative_gap if market.scenario.grows_paths else math.nan
        if not market.scenario.grows_paths and result.status in ("converged", "limit"):
            with self._workers:
                network_gap, outside = self._growth.look_outside(best, self._tolerance)
            warnings += outside
        seconds = self._seconds + time.perf_counter() - began
        return replace(result, warnings=tuple(warnings), network_gap=network_gap, seconds=seconds)

    def _report(self, iterate: Iterate, change: float, status: Status, stride: int = 1) -> Result:
        return replace(
            build_result(self._market, self._pairs, iterate, status, stride),
            relative_gap=iterate.measures.relative_gap,
            relative_change=change,
            history=tuple(self._history),
            seconds=self._seconds,
        )
