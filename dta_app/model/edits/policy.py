"""Rows of the scenario's tolls, capacity changes, signal plans, departure profile and classes."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..clock import format_clock
from ..errors import InputError
from ..scenario import Scenario
from ..table import Ints
from .deleting import marked
from .demand import combine_repeats
from .ids import require_unique
from .repair import renumbering
from .values import check_values


def add_rows(scenario: Scenario, table: str, **values: Any) -> Scenario:
    """Append rows to the scenario's table of that name. Raises InputError."""
    check_values(values)
    old = getattr(scenario, table)
    new = old.append(type(old)(**values))
    return _checked(scenario, table, new, np.arange(len(old), len(new)))


def set_rows(scenario: Scenario, table: str, rows: ArrayLike, **values: Any) -> Scenario:
    """Set columns. A window whose start is moved to or past its end keeps its length. Raises InputError."""
    old, rows = getattr(scenario, table), np.asarray(rows, np.intp)
    if "start" in values and "end" not in values:
        start, end = np.asarray(values["start"]), old.end[rows]
        values["end"] = np.where(start >= end, start + end - old.start[rows], end)
    check_values(values)
    return _checked(scenario, table, old.set(rows, **values), rows)


def _checked(scenario: Scenario, table: str, new: Any, rows: Ints) -> Scenario:
    if table == "classes":
        require_unique(new.name, new.name[rows], "class", "name")
    elif len(backward := rows[new.end[rows] <= new.start[rows]]):
        raise InputError(f"The end must be after the start, {format_clock(new.start[backward[0]])}.")
    if table == "signal_plans" and (new.share[rows] > 1).any():
        raise InputError("An approach's share must be at most 100%.")
    return scenario.replace(**{table: new})


def delete_rows(scenario: Scenario, table: str, rows: ArrayLike) -> Scenario:
    """Remove rows. The trips of a removed class stay, and are split among the classes that are left."""
    old = getattr(scenario, table)
    kept = ~marked(len(old), rows)
    if table == "classes":
        demand = scenario.demand
        kind = np.append(renumbering(kept), -1)[demand.traveller_class]
        demand = demand.replace(traveller_class=kind)
        if (kind != scenario.demand.traveller_class).any():
            demand = combine_repeats(demand, np.flatnonzero(kind < 0))
        scenario = scenario.replace(demand=demand)
    return scenario.replace(**{table: old.take(kept)})
