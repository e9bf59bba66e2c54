"""How the O-D gaps are spread over the pairs: the paper's measure of a solution's quality."""

from dataclasses import dataclass

import numpy as np

from dta_app.model import Floats, Ints, Result

from .cache import once_per_result


@dataclass(frozen=True, eq=False)
class GapDistribution:
    """Gaps are in hours. Every figure is NaN if no pair has a gap."""

    pairs: Ints  # rows of `result.pairs` that have trips and a gap, the worst first
    gaps: Floats  # of those pairs
    lower_quartile: float = np.nan
    median: float = np.nan
    upper_quartile: float = np.nan
    whiskers: tuple[float, float] = (np.nan, np.nan)  # the furthest gaps within 1.5 boxes of the box
    largest: float = np.nan

    @property
    def outliers(self) -> Floats:
        return self.gaps[(self.gaps < self.whiskers[0]) | (self.gaps > self.whiskers[1])]

    def histogram(self) -> tuple[Floats, Ints]:
        """The edges of equal bins from zero, and the pairs in each. An infinite gap goes in the last."""
        top = float(self.gaps[np.isfinite(self.gaps)].max(initial=0.0)) or 1e-3
        bins = int(np.clip(2 * np.sqrt(len(self.gaps)), 10, 60))
        counts, edges = np.histogram(np.clip(self.gaps, 0.0, top), bins, (0.0, top))
        return edges, counts


@once_per_result
def gap_distribution(result: Result) -> GapDistribution:
    rows = np.flatnonzero((result.pairs.trips > 0) & ~np.isnan(result.pairs.od_gap))
    rows = rows[np.argsort(-result.pairs.od_gap[rows], kind="stable")]
    gaps = result.pairs.od_gap[rows]
    finite = gaps[np.isfinite(gaps)]
    if len(finite) == 0:
        return GapDistribution(rows, gaps)
    lower, median, upper = (float(value) for value in np.percentile(finite, [25, 50, 75]))
    reach = 1.5 * (upper - lower)
    near = finite[(finite >= lower - reach) & (finite <= upper + reach)]
    whiskers = (float(near.min()), float(near.max()))
    return GapDistribution(rows, gaps, lower, median, upper, whiskers, float(gaps[0]))
