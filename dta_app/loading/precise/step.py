"""Choosing the loading step."""

import math

import numpy as np

from dta_app.model import Floats, Paths, Scenario

from .layout import connectors

LONGEST, SHORTEST = 60.0, 5.0  # s
TOLERATED_STRETCH = 0.01


def choose_substeps(
    scenario: Scenario, paths: Paths, trips: Floats, fixed: int | None = None
) -> tuple[int, float]:
    """The loading steps in a departure interval, and the fraction by which they stretch free-flow times.

    `trips` says how many travel on each path. A link shorter than a step takes a whole one. A `fixed`
    number of steps is taken as it is.
    """
    parameters, times = scenario.parameters, scenario.network.links.free_flow_time
    use = np.bincount(paths.links, np.repeat(trips, paths.sizes), len(times))
    total = float(use @ times)
    use[connectors(scenario)] = 0.0

    def stretch(substeps: int) -> float:
        added = float(use @ np.maximum(parameters.time_step / substeps - times, 0.0))
        return added / total if total > 0 else 0.0

    substeps = fixed or max(1, math.ceil(parameters.time_step / (parameters.loading_step or LONGEST) - 1e-9))
    if parameters.loading_step is None and not fixed:
        while stretch(substeps) >= TOLERATED_STRETCH and parameters.time_step / (substeps + 1) >= SHORTEST:
            substeps += 1
    return substeps, stretch(substeps)
