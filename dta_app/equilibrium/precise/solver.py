"""The precise method's solver: load, price, measure, step."""

import math
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from dta_app.compiled import Workers
from dta_app.model import Cancelled, Floats, Iteration, Progress, Result, Scenario, no_progress
from dta_app.model.results import Status

from .cells import Prices
from .elastic import Elasticity
from .growth import Growth
from .measures import groups_of, measure
from .patience import Patience
from .report import Iterate, build_result, demand_warnings, horizon_warnings, lock_warnings, stretch_warnings
from .setup import prepare
from .start import given_trips, starting_cells
from .stepper import Stepper

LEAK = 0.02
"""An iterate that locks the network is priced as if full links still admitted this much of their capacity."""
PREVIEW_STEP = 60.0  # s
QUIET = 0.25
"""Seconds into an iteration from which it reports progress, and so can be cancelled."""


class Standing(NamedTuple):
    """An iterate and how it ranks."""

    iterate: Iterate
    locked: bool
    mismatch: float  # of elastic demand
    change: float

    @property
    def rank(self) -> tuple[bool, float]:
        return self.locked, max(self.iterate.measures.relative_gap, self.mismatch)


class PreciseSolver:
    """See `Solver`. If `progress` cancels an iteration, `result` still gives the best of the earlier ones."""

    def __init__(
        self, scenario: Scenario, warm_start: Result | None = None, progress: Progress = no_progress
    ) -> None:
        self._began, self._progress = time.perf_counter(), progress
        self._parameters, self._grows = scenario.parameters, scenario.grows_paths
        with Workers(self._parameters.threads) as self._workers:
            setup = prepare(scenario, warm_start, self._workers, progress)
        self._pairs, self._market, self._stretch = setup.pairs, setup.market, setup.stretch
        market = self._market
        self._growth = Growth(market, setup.path_set, setup.quickest, self._workers, self._report_progress)
        self._cells, flow = starting_cells(
            market, setup.quickest, setup.known, warm_start is not None, progress
        )
        groups = groups_of(self._cells, market.timed)
        trips = np.add.reduceat(flow, groups.first[:-1])
        self._demand = Elasticity(market, groups.pair, given_trips(market), trips, setup.quickest)
        self._stepper = Stepper(market, flow, warm_start is not None)
        self._tolerance = market.pairs.br_tolerance.copy()
        self._patience, self._locked = Patience(), 0
        self._history: list[Iteration] = []
        self._best: Standing | None = None
        self._latest: Standing | None = None  # the one whose loading the market holds
        self._status: Status = "stopped"
        self._seconds = time.perf_counter() - self._began

    def iterate(self) -> Iterator[Iteration]:
        with self._workers:
            while self._status == "stopped":
                self._began = time.perf_counter()
                standing = self._iteration(len(self._history) + 1)
                self._seconds += time.perf_counter() - self._began
                measures = standing.iterate.measures
                record = Iteration(
                    len(self._history) + 1, measures.relative_gap, standing.change,
                    float(measures.od_gap.max()), measures.mean_cost, self._market.loader.runs, self._seconds,
                )  # fmt: skip
                self._history.append(record)
                yield record

    def _iteration(self, number: int) -> Standing:
        threshold, last = self._parameters.threshold, number >= self._parameters.iteration_limit
        locked = self._load()
        iterate, prices = self._price()
        # With grown paths, only a gap that was measured against the whole network counts.
        counts = not self._grows
        if self._grows and (last or self._growth.due(number, iterate.measures.relative_gap, threshold)):
            least, self._cells = self._growth.grow(number, iterate)
            iterate, prices = self._price(least)
            counts = True
        mismatch = self._demand.follow(iterate.measures.least)
        change = self._stepper.advance(
            iterate.cells,
            iterate.groups,
            prices,
            iterate.measures,
            self._demand.trips,
            partial(self._report_progress, "Moving departures"),
        )
        self._latest = standing = Standing(iterate, locked, mismatch, change)
        self._locked += locked
        if counts and (self._best is None or standing.rank < self._best.rank):
            self._best = standing
        if self._best is standing and standing.rank[1] <= threshold:
            self._status = "converged"
        elif last:
            self._status = "limit"
        elif self._parameters.max_iterations is None:
            tired = self._patience.runs_out(standing.rank[1], self._market.loader.work)
            self._status = "stalled" if tired and counts else self._status
        return standing

    def _load(self) -> bool:
        """Load the stepper's departures. Returns whether they lock the network."""
        market, path_set, self._latest = self._market, self._growth.path_set, None
        if market.paths is not path_set.paths:
            market.set_paths(path_set.paths, path_set.pair)
        slow = self._seconds > QUIET * len(self._history)
        tick = partial(self._report_progress, "Loading") if slow else None
        market.load(self._cells, self._stepper.flow, tick=tick)
        locked = not market.loader.emptied
        if locked:
            market.load(self._cells, self._stepper.flow, LEAK, tick)
        return locked

    def _price(self, least: Floats | None = None) -> tuple[Iterate, Prices]:
        market, stepper = self._market, self._stepper
        self._cells, prices, source = market.price(self._cells, stepper.flow, stepper.in_play)
        stepper.carry(source)
        groups = groups_of(self._cells, market.timed)
        measures = measure(
            groups, stepper.flow, prices.cost, self._tolerance, self._parameters.time_step, least
        )
        return Iterate(self._growth.path_set, self._cells, stepper.flow, groups, measures), prices

    def _report_progress(self, stage: str, fraction: float) -> None:
        if time.perf_counter() - self._began > QUIET:
            self._progress(stage, fraction)

    def preview(self) -> Result:
        if self._latest is None:
            return replace(self.result(), status="running")
        return self._report(self._latest, "running", max(1, int(PREVIEW_STEP / self._market.loader.step)))

    def result(self) -> Result:
        self._began, market, best = time.perf_counter(), self._market, self._best
        if best is None:
            raise RuntimeError("There is no result before the first iteration")
        iterate = best.iterate
        if best is not self._latest or best.locked:
            if market.paths is not iterate.path_set.paths:
                market.set_paths(iterate.path_set.paths, iterate.path_set.pair)
            market.load(iterate.cells, iterate.flow)
            self._latest = best
        result = self._report(best, self._status)
        warnings = stretch_warnings(market.loader.step, self._stretch) + horizon_warnings(market, iterate)
        warnings += demand_warnings(best.mismatch, self._parameters.threshold)
        if result.status not in ("converged", "gridlocked"):
            warnings += lock_warnings(self._locked, len(self._history))
        network_gap = result.relative_gap if self._grows else math.nan
        if not self._grows and result.status in ("converged", "limit", "stalled"):
            with self._workers, suppress(Cancelled):
                network_gap, outside = self._growth.look_outside(iterate, self._tolerance)
                warnings += outside
        seconds = self._seconds + time.perf_counter() - self._began
        return replace(result, warnings=tuple(warnings), network_gap=network_gap, seconds=seconds)

    def _report(self, standing: Standing, status: Status, stride: int = 1) -> Result:
        return replace(
            build_result(self._market, self._pairs, standing.iterate, status, stride),
            relative_gap=standing.iterate.measures.relative_gap,
            relative_change=standing.change,
            history=tuple(self._history),
            seconds=self._seconds,
        )
