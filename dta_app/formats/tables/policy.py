"""The small tables: banned turns, measures on links, classes, the departure profile and parameters."""

from typing import Any

import numpy as np

from dta_app.model import (
    SPECS,
    CapacityChanges,
    Classes,
    InputError,
    Profile,
    Scenario,
    SignalPlans,
    Tolls,
    Turns,
)

from ..grid import Grid
from ..numbers import possible_marks
from ..options import COORDINATES, Reading
from ..sheet import Sheet, split_bracket
from ..text import some
from ..units import UNITS, squeeze
from .fields import FIELDS
from .paths import read_windows


def _open(grid: Grid, table: str, reading: Reading) -> Sheet:
    sheet = Sheet(grid, table, FIELDS[table], reading)
    sheet.note_unread()
    return sheet


def with_banned_turns(scenario: Scenario, grid: Grid, reading: Reading) -> Scenario:
    sheet, network = _open(grid, "banned_turns", reading), scenario.network
    into, out = (sheet.references(end, network.links.row_of, "link") for end in ("from_link", "to_link"))
    if (apart := network.links.head[into] != network.links.tail[out]).any():
        row = int(apart.argmax())
        sheet.fail(
            row, f"{network.describe_link(into[row])} does not lead to {network.describe_link(out[row])}."
        )
    return scenario.with_network(banned_turns=Turns(from_link=into, to_link=out))


def _link_windows(
    scenario: Scenario, grid: Grid, table: str, reading: Reading
) -> tuple[Sheet, dict[str, Any]]:
    sheet = _open(grid, table, reading)
    start, end = read_windows(sheet)
    return sheet, {
        "link": sheet.references("link", scenario.network.links.row_of, "link"),
        "start": start,
        "end": end,
    }


def with_tolls(scenario: Scenario, grid: Grid, reading: Reading) -> Scenario:
    sheet, windows = _link_windows(scenario, grid, "tolls", reading)
    return scenario.replace(
        tolls=Tolls(**windows, amount=sheet.amounts("amount"), end_amount=sheet.amounts("end_amount"))
    )


def with_capacity_changes(scenario: Scenario, grid: Grid, reading: Reading) -> Scenario:
    sheet, windows = _link_windows(scenario, grid, "capacity_changes", reading)
    return scenario.replace(capacity_changes=CapacityChanges(**windows, factor=sheet.fractions("factor")))


def with_signal_plans(scenario: Scenario, grid: Grid, reading: Reading) -> Scenario:
    sheet, windows = _link_windows(scenario, grid, "signal_plans", reading)
    share = sheet.fractions("share")
    sheet.refuse(share > 1, "share", "from 0 to 1")
    return scenario.replace(signal_plans=SignalPlans(**windows, share=share))


def with_profile(scenario: Scenario, grid: Grid, reading: Reading) -> Scenario:
    sheet = _open(grid, "profile", reading)
    start, end = read_windows(sheet)
    return scenario.replace(profile=Profile(start=start, end=end, share=sheet.amounts("share")))


def with_classes(scenario: Scenario, grid: Grid, reading: Reading) -> Scenario:
    """Demand rows keep their class by its name."""
    sheet = _open(grid, "classes", reading)
    share = sheet.amounts("share")
    if not np.isnan(share).all():
        sheet.refuse(np.isnan(share), "share", "a number")
    classes = Classes(
        name=sheet.ids("name"),
        share=np.nan_to_num(share, nan=1.0),
        value_of_time=sheet.amounts("value_of_time", zero=False),
        early=sheet.amounts("early"),
        late=sheet.amounts("late"),
        target_arrival=sheet.clocks("target_arrival"),
        br_tolerance=sheet.hours("br_tolerance"),
    )
    row_of, kinds = {name: row for row, name in enumerate(classes.name)}, scenario.demand.traveller_class
    if missing := [
        name for name in scenario.classes.name[np.unique(kinds[kinds >= 0])] if name not in row_of
    ]:
        raise InputError(f"{sheet.place} lacks classes that the demand uses: {some(missing)}.")
    moved = np.array([*(row_of.get(name, -1) for name in scenario.classes.name), -1])
    return scenario.replace(classes=classes, demand=scenario.demand.replace(traveller_class=moved[kinds]))


def read_parameters(grid: Grid, reading: Reading) -> tuple[dict[str, Any], dict[str, Any]]:
    """The run's parameters, and what describes the scenario: name, coordinates and metres_per_unit."""
    sheet = Sheet(grid, "parameters", FIELDS["parameters"], reading)
    sheet.require("value")
    names = {squeeze(word): name for name, spec in SPECS.items() for word in (spec.label, name)}
    names |= {squeeze(name): name for name in ("name", "coordinates", "metres_per_unit")}
    values: dict[str, Any] = {}
    columns = zip(sheet.texts("parameter"), sheet.texts("value"), sheet.texts("unit"), strict=True)
    for row, (key, text, unit) in enumerate(columns):
        stem, bracket = split_bracket(key)
        if (name := names.get(stem)) is None:
            known = ", ".join(name for name, spec in SPECS.items() if not spec.hidden)
            sheet.fail(row, f"there is no parameter “{key}”. The parameters are: {known}.")
        if name in values:
            sheet.fail(row, f"{key} is given twice.")
        value: Any = text
        if name != "name" and possible_marks(text):
            value = sheet.cells.number(text, sheet.lines[row], key)
        try:
            if text:
                values[name] = _checked(name, value, unit or bracket)
        except InputError as error:
            sheet.fail(row, str(error))
    about = {name: values.pop(name) for name in list(values) if name not in SPECS}
    return values, about


def _checked(name: str, value: Any, unit: str) -> Any:
    if name == "coordinates" and str(value).lower() not in COORDINATES:
        raise InputError(f"coordinates must be {', '.join(COORDINATES)}, not “{value}”.")
    if name == "metres_per_unit" and not (isinstance(value, float) and value > 0):
        raise InputError(f"metres_per_unit must be a number above 0, not “{value}”.")
    if name not in SPECS:
        return value.lower() if name == "coordinates" else value
    spec = SPECS[name]
    if isinstance(value, float):
        if unit and spec.unit in UNITS["time"]:
            if squeeze(unit) not in UNITS["clock"]:
                raise InputError(f"“{unit}” is not a unit of time.")
            given, own = UNITS["clock"][squeeze(unit)], UNITS["time"][spec.unit]
            value = value if given == own else value * given.factor / own.factor
        value = int(value) if value.is_integer() else value
    return spec.check(value)


def with_parameters(scenario: Scenario, grid: Grid, reading: Reading) -> Scenario:
    return scenario.with_parameters(**read_parameters(grid, reading)[0])
