"""Compiling the kernels ahead of the first solve.

Numba's compiler is Python, so on a thread it would fight the window for the interpreter, and could not be
stopped. A second process fills Numba's cache instead.
"""

import hashlib
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from dta_app.model import Progress

from . import places

COMPILING = "Compiling the solver. This happens once after installing, and can take a minute"
FLAG = "--compile-kernels"


def _stamp(method: str) -> Path:
    """A file that exists once this installation's kernels for a method have been compiled."""
    package = Path(__file__).resolve().parents[1]
    sources = [
        file for part in ("loading", "routing", "equilibrium") for file in (package / part).rglob("*.py")
    ]
    state = [(str(file), file.stat().st_mtime_ns) for file in sorted([*sources, Path(sys.executable)])]
    digest = hashlib.sha256(repr((state, os.environ.get("NUMBA_CACHE_DIR"))).encode()).hexdigest()
    return places.cache_folder() / "compiled" / f"{method}-{digest[:16]}"


def compile_kernels(method: str) -> None:
    """What the second process does."""
    from dta_app.equilibrium import warm_up

    stamp = _stamp(method)
    warm_up(method)
    with suppress(OSError):
        stamp.parent.mkdir(parents=True, exist_ok=True)
        stamp.touch()


class Compiler:
    """If a process fails, the solve compiles for itself."""

    def __init__(self) -> None:
        self._processes: dict[str, subprocess.Popen[bytes] | None] = {}

    def start(self, method: str) -> None:
        if method in self._processes:
            return
        self._processes[method] = None
        program = (
            [sys.executable] if getattr(sys, "frozen", False) else [sys.executable, "-P", "-m", "dta_app"]
        )
        with suppress(OSError):
            if not _stamp(method).exists():
                self._processes[method] = subprocess.Popen(
                    [*program, FLAG, method],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                )

    def wait(self, method: str, progress: Progress) -> None:
        """On a worker thread."""
        process = self._processes.get(method)
        while process is not None and process.poll() is None:
            progress(COMPILING, 0.0)
            time.sleep(0.05)

    def close(self) -> None:
        for process in self._processes.values():
            if process is not None:
                process.kill()
                process.wait()


class CompileWatch:
    """Tells whether Numba is compiling in this process."""

    depth = 0

    @contextmanager
    def watching(self) -> Iterator[None]:
        from numba.core import event

        watch = self

        class Listener(event.Listener):
            def on_start(self, event: Any) -> None:
                watch.depth += 1

            def on_end(self, event: Any) -> None:
                watch.depth -= 1

        with event.install_listener("numba:compile", Listener()):
            yield
