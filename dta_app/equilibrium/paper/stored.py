"""Costs worked out again from a stored result."""

import numpy as np

from dta_app.loading.paper import path_times
from dta_app.model import HOUR, Floats, Ints, Result

from .reference import effective_delay

BLOCK = 20_000
"""Paths that are priced at once."""


def path_costs(result: Result, rows: Ints) -> Floats:
    """(rows, steps) Ψ in hours, as travellers bear it: not raised by the tolerance."""
    costs = _travel_hours(result, rows)
    for first in range(0, len(rows), BLOCK):
        block = slice(first, first + BLOCK)
        pair = result.path_pair[rows[block]]
        costs[block] = effective_delay(result.scenario, result.pairs, pair, costs[block])
    return costs


def cost_parts(result: Result) -> Floats:
    rates = result.departures.rates
    parts = np.zeros((3, rates.nnz))
    for begin in range(0, len(result.paths), BLOCK):
        rows = np.arange(begin, min(begin + BLOCK, len(result.paths)))
        bounds = rates.indptr[begin : rows[-1] + 2]
        cells = slice(bounds[0], bounds[-1])
        place = (np.repeat(rows - begin, np.diff(bounds)), rates.indices[cells])
        hours = _travel_hours(result, rows)
        costs = effective_delay(result.scenario, result.pairs, result.path_pair[rows], hours)
        parts[0, cells] = hours[place]
        parts[1, cells] = costs[place] - parts[0, cells]
    return parts


def _travel_hours(result: Result, rows: Ints) -> Floats:
    """Whole steps in hours, to the last digit as the solver had them."""
    loading, departures = result.loading, result.departures
    times = path_times(
        loading, result.scenario.network, result.paths.take(rows), departures.time_step, departures.intervals
    )
    times /= loading.step
    np.rint(times, out=times)
    times *= loading.step / HOUR
    return times
