"""Paths, and the departures along them."""

import math
import re
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from dta_app.model import HOUR, Departures, Floats, InputError, Ints, Network, Paths, Scenario, format_clock
from dta_app.model.table import numbered

from ..grid import Grid
from ..limits import check_count
from ..options import Reading
from ..sheet import MissingColumn, Sheet, look_up
from ..text import count
from ..units import find_unit, squeeze
from .fields import FIELDS

SEPARATORS = re.compile(r"->|[\s,;|>→\[\]{}()'\"]+")


def with_paths(scenario: Scenario, grid: Grid, reading: Reading) -> Scenario:
    """Each path is a row with its links or nodes in one cell or in many, or a row for each of them."""
    sheet, network = Sheet(grid, "paths", FIELDS["paths"], reading, ragged=True), scenario.network
    check_count(sheet.place, "paths", len(sheet))
    kind = "nodes" if "nodes" in sheet and not any(sheet.texts("links")) else "links"
    sheet.require(kind)
    row_of = (network.nodes if kind == "nodes" else network.links).row_of
    steps: list[list[str]] = []
    for cells in _step_cells(sheet, kind):
        if len(steps) % 10_000 == 0:
            reading.progress(f"Reading {sheet.place}", len(steps) / len(sheet))
        steps.append(_split(cells, row_of))
    if [] in steps:
        sheet.fail(steps.index([]), f"the path has no {kind}.")
    path: Ints
    owner: Ints = np.repeat(np.arange(len(steps)), [len(cell) for cell in steps])
    names = [name for cell in steps for name in cell]
    rows = look_up(names, row_of)
    if (rows < 0).any():
        sheet.fail(owner[rows.argmin()], f"there is no {kind[:-1]} “{names[rows.argmin()]}”.")

    if "path" in sheet and len(names) == len(steps):
        index: dict[str, int] = {}
        sheet.refuse(np.array([not text for text in sheet.texts("path")], bool), "path", "given")
        path = np.array([index.setdefault(text, len(index)) for text in sheet.texts("path")], dtype=np.int64)
        order = np.lexsort((np.nan_to_num(sheet.numbers("sequence")), path))
        ids, path, rows, owner = list(index), path[order], rows[order], owner[order]
    else:
        ids, path = sheet.ids("path") if "path" in sheet else list(numbered(len(steps))), owner
    if kind == "nodes":
        if (short := np.bincount(path, minlength=len(ids))[path] < 2).any():
            sheet.fail(owner[short.argmax()], "a path needs at least two nodes.")
        path, rows, owner = _join_nodes(sheet, network, path, rows, owner)
    links = network.links
    if (gaps := (path[1:] == path[:-1]) & (links.head[rows[:-1]] != links.tail[rows[1:]])).any():
        at = gaps.argmax()
        sheet.fail(
            owner[at + 1],
            f"path {ids[path[at]]} is broken: {network.describe_link(rows[at])} does not lead to "
            f"{network.describe_link(rows[at + 1])}.",
        )
    paths = Paths(np.searchsorted(path, np.arange(len(ids) + 1)), rows, ids)
    if scenario.departures is not None and paths != scenario.paths:
        reading.note("The departures were dropped, as they belong to the old paths.")
        scenario = scenario.replace(departures=None)
    return scenario.replace(paths=paths)


def _step_cells(sheet: Sheet, kind: str) -> list[list[str]]:
    """The named column and those after it that are unnamed or numbered like it: link 1, link 2, …"""
    first = sheet.header.index(sheet.title(kind))
    last = first + 1
    while last < len(sheet.header) and re.fullmatch(rf"({kind}?)?\d*", squeeze(sheet.header[last])):
        last += 1
    return [
        [cell for cell in row[first : last if last < len(sheet.header) else None] if cell]
        for row in sheet.rows
    ]


def _split(cells: list[str], known: dict[str, int]) -> list[str]:
    names = []
    for cell in cells:
        if cell in known:
            names.append(cell)
        elif cell != "0" or not names:  # rows may be padded with zeros
            parts = [part for part in SEPARATORS.split(cell) if part and part != "-"]
            names += parts[0].split("-") if len(parts) == 1 and parts[0] not in known else parts
    return names


def _join_nodes(
    sheet: Sheet, network: Network, path: Ints, nodes: Ints, owner: Ints
) -> tuple[Ints, Ints, Ints]:
    links, ids = network.links, network.nodes.id
    between: dict[tuple[int, int], int] = {}
    for link, ends in enumerate(zip(links.tail.tolist(), links.head.tolist(), strict=True)):
        between[ends] = -2 if ends in between else link
    inner = path[1:] == path[:-1]
    rows = np.array([between.get(ends, -1) for ends in pairwise(nodes.tolist())], dtype=np.int64)
    if (bad := inner & (rows < 0)).any():
        at = bad.argmax()
        trip = f"from node {ids[nodes[at]]} to node {ids[nodes[at + 1]]}"
        several = f"several links lead {trip}. Give the path by its links."
        sheet.fail(owner[at + 1], several if rows[at] == -2 else f"no link leads {trip}.")
    return path[1:][inner], rows[inner], owner[1:][inner]


def with_departures(scenario: Scenario, grid: Grid, reading: Reading) -> Scenario:
    """Each row is a path and a window with its rate or its vehicles, or a path and its rate at each time."""
    try:
        sheet = Sheet(grid, "departures", FIELDS["departures"], reading)
    except MissingColumn as error:
        sheet = Sheet(grid, "departures", FIELDS["departures"][:1], reading)
        row, start, end, rate = _rates_by_time(sheet, error)
    else:
        row, (start, end, rate) = np.arange(len(sheet)), _rates_by_row(sheet)
    if not len(sheet):
        return scenario.replace(departures=None)
    if not len(scenario.paths):
        raise InputError(f"{sheet.place} gives departures by path, but there are no paths.")
    path = sheet.references("path", {name: i for i, name in enumerate(scenario.paths.id)}, "path")[row]
    used = rate > 0
    path, start, end, rate = path[used], start[used], end[used], rate[used]
    if used.any():
        scenario = _cover(scenario.replace(departures=None), float(start.min()), float(end.max()), reading)
    return scenario.replace(
        departures=_on_grid(scenario, path, start - scenario.start, end - scenario.start, rate, sheet)
    )


def read_windows(sheet: Sheet) -> tuple[Floats, Floats]:
    start, end = sheet.clocks("start"), sheet.clocks("end")
    sheet.refuse(end <= start, "end", "after the start (past midnight, write 25:00)")
    return start, end


def _rates_by_row(sheet: Sheet) -> tuple[Floats, Floats, Floats]:
    """(start, end, veh/s). A result's table has no ends, but its vehicles and rates tell them."""
    if "vehicles" not in sheet:
        sheet.require("rate")
    rate = (sheet.unit("rate") or find_unit("capacity", "veh/h")).to_si(sheet.amounts("rate"))
    vehicles = sheet.amounts("vehicles")
    if "end" not in sheet and "rate" in sheet and "vehicles" in sheet:
        sheet.refuse(~(rate > 0), "rate", "above 0 where no end is given")
        sheet.refuse(~(vehicles > 0), "vehicles", "above 0 where no end is given")
        start = np.round(sheet.clocks("start"), 3)
        return start, start + np.maximum(np.round(vehicles / rate, 3), 1e-3), rate
    sheet.require("end")
    start, end = read_windows(sheet)
    sheet.refuse(np.isnan(end), "end", "a time of day")
    rate = np.where(np.isnan(rate), vehicles / (end - start), rate)
    sheet.refuse(np.isnan(rate), "rate" if "rate" in sheet else "vehicles", "a number")
    return start, end, rate


def _rates_by_time(sheet: Sheet, error: InputError) -> tuple[Ints, Floats, Floats, Floats]:
    """Columns are headed by the times at which their intervals begin, and hold veh/h."""
    columns = [i for i, text in enumerate(sheet.header) if text and text != sheet.title("path")]
    if len(columns) < 2 or not all(":" in sheet.header[i] for i in columns):
        raise error
    starts = np.array([sheet.cells.clock(sheet.header[i], sheet.header_line, "header") for i in columns])
    if (np.diff(starts) <= 0).any():
        raise InputError(f"{sheet.place}: the times in the header must increase.")
    ends = np.append(starts[1:], 2 * starts[-1] - starts[-2])
    rates = np.zeros((len(sheet), len(columns)))
    for place, at in enumerate(columns):
        rates[:, place] = sheet.cells.numbers([row[at] for row in sheet.rows], sheet.lines, "rate")
    if (rates < 0).any():
        sheet.fail(np.argwhere(rates < 0)[0, 0], "a rate must be at least 0.")
    sheet.reading.note(f"{sheet.place}: the cells were read as departure rates in veh/h.")
    row, column = np.nonzero(rates > 0)
    return row, starts[column], ends[column], rates[row, column] / HOUR


def _cover(scenario: Scenario, first: float, last: float, reading: Reading) -> Scenario:
    """Move or lengthen the horizon, so that no departure falls outside."""
    start, horizon = scenario.start, scenario.parameters.horizon * HOUR
    if (
        start <= first
        and last <= start + scenario.parameters.intervals * scenario.parameters.time_step + 1e-6
    ):
        return scenario
    if first < start or (scenario.parameters.start_time is None and start == 0):
        start = math.floor(first / 900) * 900
    horizon = max(horizon, math.ceil((last - start) / 900) * 900)
    reading.note(
        f"The horizon was set to {format_clock(start)}–{format_clock(start + horizon)}, "
        "to hold the departures."
    )
    return scenario.with_parameters(start_time=start / HOUR, horizon=horizon / HOUR)


def _on_grid(
    scenario: Scenario, path: Ints, start: Floats, end: Floats, rate: Floats, sheet: Sheet
) -> Departures:
    """On the time step, or on a finer one that fits the windows."""
    step, intervals = scenario.parameters.time_step, scenario.parameters.intervals
    edges = np.unique(np.concatenate([start, end])) / step
    for parts in range(1, max(1, int(step // 10)) + 1):
        if np.allclose(edges * parts, np.round(edges * parts), rtol=0, atol=1e-6):
            step, intervals = step / parts, intervals * parts
            start, end = np.round(start / step) * step, np.round(end / step) * step
            break
    else:
        sheet.reading.note(f"{sheet.place}: {count(len(path), 'window')} averaged over steps of {step:g} s.")
    first = np.floor(start / step + 1e-9).astype(np.int64)
    sizes = np.minimum(np.ceil(end / step - 1e-9).astype(np.int64), intervals) - first
    check_count(sheet.place, "departure cells", sizes.sum())
    owner = np.repeat(np.arange(len(path)), sizes)
    column = first[owner] + np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    covered = (np.minimum(end[owner], (column + 1) * step) - np.maximum(start[owner], column * step)) / step
    cells = rate[owner] * covered, (path[owner], column)
    return Departures(step, csr_array(cells, shape=(len(scenario.paths), intervals)))
