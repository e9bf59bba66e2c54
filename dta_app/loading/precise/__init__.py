"""The conservative loading: link transmission on a fine step, first in, first out for every path."""

import numpy as np

from dta_app.model import Floats, Loading, Network, Paths

from .loader import Loader
from .step import choose_substeps
from .timing import stored_walks, time_walks, times_of

__all__ = ["Loader", "choose_substeps", "path_times"]


def path_times(loading: Loading, network: Network, paths: Paths, time_step: float, intervals: int) -> Floats:
    """(paths, intervals) seconds for a departure at each interval's end. Paths start at loaded origins."""
    out = np.empty((len(paths), intervals))
    walks = stored_walks(loading, network.links, paths)
    time_walks(times_of(loading), walks, time_step / loading.step, out)
    out *= loading.step
    return out
