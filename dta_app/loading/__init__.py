"""Network loading: departures become cumulative counts, and those become travel times."""

from dta_app.model import Floats, Loading, Network, Paths


def path_times(loading: Loading, network: Network, paths: Paths, time_step: float, intervals: int) -> Floats:
    """(paths, intervals) travel times in seconds, the origin's queue included, by the loading's own method.

    The paper method times a departure at an interval's start, the precise method one at its end.
    """
    if loading.method == "paper":
        from .paper import path_times as method_times
    else:
        from .precise import path_times as method_times
    return method_times(loading, network, paths, time_step, intervals)
