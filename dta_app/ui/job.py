"""One solve or loading, as its worker thread runs it. No Qt here."""

import threading
import time
from contextlib import closing
from typing import Any, cast

from dta_app import equilibrium
from dta_app.model import Cancelled, Iteration, Progress, Result, Scenario

from .kernels import COMPILING, Compiler, CompileWatch

PREVIEW_SECONDS = 0.5
PREVIEW_SHARE = 0.1
"""Live views get a copy of the solve at most this often, and cost it at most this share of its time."""


class Job:
    """The GUI thread reads `history`, `preview` and `stage`, and calls `stop` and `pause`."""

    def __init__(
        self, scenario: Scenario, warm_start: Result | None, load: bool, live: bool, compiler: Compiler
    ) -> None:
        self.solver: equilibrium.Solver | None = None  # set beforehand to go on with a stopped one
        self.scenario, self.load = scenario, load
        self.history: list[Iteration] = []
        self.preview: Result | None = None
        self.stopping = False
        self.waiting = False  # a pause has taken hold
        self._warm_start, self._live, self._compiler = warm_start, live, compiler
        self._stage = "Loading the network" if load else "Starting"
        self._iterating = False
        self._compiling = CompileWatch()
        self._going = threading.Event()
        self._going.set()

    @property
    def stage(self) -> str:
        """What is going on besides iterating, if anything."""
        return COMPILING if self._compiling.depth else self._stage

    @property
    def paused(self) -> bool:
        return not self._going.is_set()

    def pause(self, paused: bool) -> None:
        if paused and not self.stopping:
            self._going.clear()
        else:
            self._going.set()

    def stop(self) -> None:
        self.stopping = True
        self._going.set()

    def _progress(self, stage: str, fraction: float) -> None:
        if self.stopping and (self._iterating or not self.history):
            raise Cancelled
        if not self.history:
            self._stage = f"{stage}: {fraction:.0%}" if fraction > 0 else stage

    def run(self, progress: Progress) -> Result:
        """Raises Cancelled if it is stopped before there is anything to keep."""
        first_stage = self._stage
        self._compiler.wait(self.scenario.parameters.method, self._progress)
        self._progress(first_stage, 0.0)
        with self._compiling.watching():
            if self.load:
                return equilibrium.load(self.scenario, self._progress)
            solver = self.solver or equilibrium.start(self.scenario, self._warm_start, self._progress)
            self.solver, self._warm_start = solver, None
            self._iterating = True
            try:
                self._iterate(solver)
            except Cancelled:  # in the middle of an iteration: those before it stand
                if not self.history:
                    raise
            self._iterating = False
            progress("", 1.0)  # an abandoned job needs no result
            return solver.result()

    def _iterate(self, solver: equilibrium.Solver) -> None:
        due = 0.0
        with closing(cast(Any, solver.iterate())) as records:
            for record in records:
                self.history.append(record)
                self._stage = ""
                began, paused = time.monotonic(), self.paused
                if self._live and not self.stopping and (began >= due or paused):
                    self.preview = solver.preview()
                    due = began + max(PREVIEW_SECONDS, (time.monotonic() - began) / PREVIEW_SHARE)
                if paused:
                    self.waiting = True
                    self._going.wait()
                    self.waiting = False
                if self.stopping:
                    return
