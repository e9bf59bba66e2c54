"""When a long solve is no longer worth its time, and when its method is not."""

LONG = 3e9
"""The loader's work, two or three minutes of it, from which a solve is long. A clock would not repeat."""
FEWEST = 100
"""Iterations before which the gap says little about where it is going."""
TRIAL, SCHEDULE, GOOD = 60, 4.0, 0.01
"""From iteration `TRIAL` on, steps fall behind if their gap is over both `GOOD` and `SCHEDULE` / iterations."""


class Patience:
    def __init__(self) -> None:
        self._best: list[float] = []

    def runs_out(self, gap: float, work: int) -> bool:
        """Hear an iteration. True if the solve is long, and its last quarter has not halved the best gap."""
        self._best.append(min([gap, *self._best[-1:]]))
        done = len(self._best)
        return work >= LONG and done >= FEWEST and self._best[-1] > self._best[3 * done // 4 - 1] / 2


def falls_behind(gaps: list[float]) -> bool:
    """Whether steps that have had these gaps, one for each, are unlikely to settle."""
    done = len(gaps)
    return done >= TRIAL and min(gaps[3 * done // 4 :]) > max(SCHEDULE / done, GOOD)
