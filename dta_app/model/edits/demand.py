"""Adding and setting O-D demand."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..demand import Demand
from ..errors import InputError
from ..scenario import Scenario, find_pairs, pair_keys
from ..table import Ints
from .ids import Past
from .paths import serve_pairs
from .values import check_values


def add_demand(
    scenario: Scenario,
    origins: ArrayLike,
    destinations: ArrayLike,
    trips: ArrayLike,
    past: Past = (),
    **values: Any,
) -> Scenario:
    """Append demand rows. If a solve keeps to the given paths, new pairs get some. Raises InputError."""
    values |= {"origin": origins, "destination": destinations, "trips": trips}
    check_values(values)
    demand = scenario.demand.append(Demand(**values))
    return _with_new_ends(scenario, demand, np.arange(len(scenario.demand), len(demand)), past)


def set_demand(scenario: Scenario, rows: ArrayLike, past: Past = (), **values: Any) -> Scenario:
    """Set columns of `Demand`. Raises InputError."""
    check_values(values)
    rows = np.asarray(rows, np.intp)
    demand = scenario.demand.set(rows, **values)
    if "origin" in values or "destination" in values:
        return _with_new_ends(scenario, demand, rows, past)
    return scenario.replace(demand=demand)


def _with_new_ends(scenario: Scenario, demand: Demand, rows: Ints, past: Past) -> Scenario:
    circular = demand.origin[rows][demand.origin[rows] == demand.destination[rows]]
    if len(circular):
        node = scenario.network.nodes.id[circular[0]]
        raise InputError(f"Trips from node {node} need another node as their destination.")
    return serve_pairs(scenario.replace(demand=demand), rows, past)


def set_trips(
    scenario: Scenario, origins: ArrayLike, destinations: ArrayLike, trips: ArrayLike, past: Past = ()
) -> Scenario:
    """Set cells of the O-D matrix. A pair with several rows keeps their proportions; 0 removes a pair."""
    check_values({"trips": trips})
    demand = scenario.demand
    origins, destinations, totals = (np.atleast_1d(values) for values in (origins, destinations, trips))
    cell = find_pairs(origins, destinations, demand.origin, demand.destination)
    rows = np.flatnonzero(cell >= 0)
    cell = cell[rows]
    count = np.bincount(cell, minlength=len(totals))
    before = np.bincount(cell, demand.trips[rows], minlength=len(totals))[cell]
    share = np.divide(demand.trips[rows], before, out=1.0 / count[cell], where=before > 0)
    demand = demand.set(rows, trips=share * totals[cell])
    scenario = scenario.replace(
        demand=demand.take(np.delete(np.arange(len(demand)), rows[totals[cell] == 0]))
    )
    new = (count == 0) & (totals > 0)
    return add_demand(scenario, origins[new], destinations[new], totals[new], past) if new.any() else scenario


def combine_repeats(demand: Demand, rows: Ints) -> Demand:
    """Among the given rows, add up those that differ in nothing but their trips."""
    if len(np.unique(pair_keys(demand.origin[rows], demand.destination[rows]))) == len(rows):
        return demand
    traits = [
        np.nan_to_num(values[rows], nan=-1.0) for name, values in demand.as_dict().items() if name != "trips"
    ]
    _, first, group = np.unique(np.column_stack(traits), axis=0, return_index=True, return_inverse=True)
    kept = np.ones(len(demand), bool)
    kept[np.delete(rows, first)] = False
    return demand.set(rows[first], trips=np.bincount(group.ravel(), demand.trips[rows])).take(kept)
