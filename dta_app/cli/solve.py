"""`dta solve`."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from dta_app import api
from dta_app.model import InputError, Iteration, Parameters, Progress

from . import INTERRUPTED
from .departures import add_departures, saved_result
from .idle import idle_warnings
from .options import Sectioned, given_parameters, input_options, json_option, parameter_options, read_scenario
from .outcome import checked_targets, finish, out_option
from .terminal import announcing_compilation, progress_bar


class Watcher:
    """Shows each iteration. After the first, Ctrl-C stops the solve and keeps its result. Twice aborts."""

    def __init__(self, parameters: Parameters, progress: Progress) -> None:
        self.interrupted = False
        self._parameters, self._progress = parameters, progress
        self._first: float | None = None
        self._done = 0.0

    def __call__(self, iteration: Iteration) -> bool:
        parameters = self._parameters
        measure = iteration.relative_change if parameters.method == "paper" else iteration.relative_gap
        if self._first is None:
            self._first = measure
        # The bar follows whichever end is nearer: the iteration limit, or the threshold on a log scale.
        self._done = max(self._done, iteration.number / parameters.iteration_limit)
        if math.inf > self._first > parameters.threshold > 0 and 0 < measure < math.inf:
            closed = math.log(self._first / measure) / math.log(self._first / parameters.threshold)
            self._done = min(1.0, max(self._done, closed))
        text = f"Iteration {iteration.number:,}: gap {iteration.relative_gap:.2e}"
        self._progress(f"{text}, change {iteration.relative_change:.1e}", self._done)
        return self.interrupted

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        if threading.current_thread() is not threading.main_thread():
            yield
            return
        previous = signal.signal(signal.SIGINT, self._interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, previous)

    def _interrupt(self, number: int, frame: object) -> None:
        if self.interrupted or self._first is None:
            raise KeyboardInterrupt
        self.interrupted = True


@click.command(cls=Sectioned)
@click.option(
    "--warm-start", metavar="FILE", help="Go on from the result in a project file (precise method)."
)
@click.option("--departures", metavar="FILE", help="Start from these departures: a table or a MAT file.")
@out_option
@json_option
@parameter_options
@input_options
def solve(
    warm_start: str | None, departures: str | None, targets: tuple[str, ...], as_json: bool, **options: Any
) -> None:
    """Find the dynamic user equilibrium.

    Ctrl-C stops the solve, and prints and writes the result so far.
    """
    files = checked_targets(targets, options["source"])
    with progress_bar() as progress:
        scenario = read_scenario(options, progress, departures_follow=departures is not None)
        if departures is not None:
            scenario = add_departures(scenario, departures, options, progress)
        if warm_start is not None and scenario.parameters.method == "paper":
            raise InputError(
                "The paper method takes no --warm-start. Start it from --departures FILE instead."
            )
        earlier = None if warm_start is None else saved_result(warm_start, progress)

        began = time.perf_counter()
        progress("Preparing", 0.0)
        watcher = Watcher(scenario.parameters, progress)
        with announcing_compilation(), watcher.catching_interrupts():
            result = api.solve(scenario, warm_start=earlier, watch=watcher, progress=progress)
    figures = api.figures(result)
    figures["solve_seconds"] = time.perf_counter() - began
    figures["warnings"] += idle_warnings(scenario, given_parameters(options))
    finish(result, figures, files, options["source"], as_json)
    if result.status == "stopped":
        raise click.exceptions.Exit(INTERRUPTED)
