"""Where a solve begins: its paths, its first departures and its step size."""

import math

import numpy as np

from dta_app.model import Departures, Floats, InputError, Ints, Pairs, Paths, Progress, Scenario, match_paths

from .problem import Problem

GENERATED_PATHS = 5
"""How many paths a pair gets when the input gives it none."""


def choose_paths(scenario: Scenario, pairs: Pairs, progress: Progress) -> tuple[Paths, Ints, Ints, list[str]]:
    """The paths that serve the demand; each one's row in the input (-1: generated) and pair; warnings."""
    paths, warnings = scenario.paths, []
    rows, path_pair = match_paths(scenario, paths, pairs)
    lacking = (np.bincount(path_pair, minlength=len(pairs)) == 0) & (pairs.trips > 0)
    lacking &= pairs.origin != pairs.destination
    if lacking.any():
        if scenario.parameters.paths == "given":
            first, ids = int(lacking.argmax()), scenario.network.nodes.id
            raise InputError(
                f"No path is given from {ids[pairs.origin[first]]} to {ids[pairs.destination[first]]}."
            )
        from dta_app.routing import generate_paths

        wanting = scenario.replace(demand=scenario.demand.take(pairs.demand_row[lacking]))
        found = generate_paths(wanting, "k-shortest", GENERATED_PATHS, progress)
        first_id = 1 + max((int(name) for name in paths.id if name.isdecimal()), default=0)
        paths = paths.append(
            Paths(found.offsets, found.links, map(str, range(first_id, first_id + len(found))))
        )
        rows, path_pair = match_paths(scenario, paths, pairs)
        warnings.append(
            f"The paper method needs a fixed set of paths, and the input has none for {lacking.sum():,} O-D "
            f"pairs. It uses up to {GENERATED_PATHS} shortest paths for each, {len(found):,} in all."
        )
    if len(rows) == 0:
        raise InputError("There are no trips to assign.")
    if not np.array_equal(rows, np.arange(len(paths))):
        paths = paths.take(rows)
    return paths, np.where(rows < len(scenario.paths), rows, -1), path_pair, warnings


def given_rates(scenario: Scenario, departures: Departures) -> tuple[Departures, list[str]]:
    """The departures on the run's own steps, and a warning if the horizon cuts some off."""
    fitted = departures.resampled(scenario.parameters.time_step, scenario.parameters.intervals)
    total = float(departures.vehicles.sum())
    lost = total - float(fitted.vehicles.sum())
    if lost <= 1e-9 * total:
        return fitted, []
    return fitted, [
        f"{lost:,.1f} of the {total:,.1f} given departures lie beyond the horizon and are left out."
    ]


def starting_rates(problem: Problem, rows: Ints) -> tuple[Floats, list[str]]:
    """(paths, steps) veh/s: the input's own departures, scaled to each pair's trips, or the paper's start.

    The paper spreads a pair's trips evenly over its paths and over the steps from 10% to 40% of the horizon.
    """
    scenario, pairs, pair, steps = problem.scenario, problem.pairs, problem.path_pair, problem.layout.steps
    first, last = (max(math.floor(part + 0.5) - 1, 0) for part in (steps / 10, 2 * steps / 5))
    even = pairs.trips[pair] / (np.bincount(pair)[pair] * (last - first + 1) * problem.layout.step)
    rates = np.zeros((len(pair), steps))
    if scenario.departures is None:
        rates[:, first : last + 1] = even[:, None]
        return rates, []

    own, warnings = given_rates(scenario, scenario.departures)
    rates[rows >= 0] = own.rates[rows[rows >= 0]].toarray()
    vehicles = np.bincount(pair, rates.sum(axis=1) * problem.layout.step, len(pairs))
    rates *= np.divide(pairs.trips, vehicles, out=np.zeros(len(pairs)), where=vehicles > 0)[pair, None]
    rates[:, first : last + 1] += np.where(vehicles[pair] > 0, 0.0, even)[:, None]
    differing = int((~np.isclose(vehicles, pairs.trips, rtol=1e-6, atol=0)).sum())
    note = "The solve starts from the input's own departures"
    if differing:
        note += f", fitted to the trips of the {differing:,} O-D pairs whose totals differ"
    return rates, [*warnings, note + "."]


def automatic_alpha(problem: Problem) -> float:
    """α in veh/h per hour of cost."""
    return float(7 * math.sqrt(problem.pairs.trips.sum() / len(problem.paths)))
