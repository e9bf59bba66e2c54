"""What changed between two runs. Things are matched by their ids, never by their rows."""

from collections.abc import Hashable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from dta_app.model import Floats, Ints, Network, Objects, Result, Scenario
from dta_app.model.table import objects

from .cells import used_cells
from .names import class_names, format_number
from .queues import link_totals
from .summary import summarise
from .tables import Columns, from_rows, parameter_values

_NAMED_IN_FULL = 5


@dataclass(frozen=True, eq=False)
class Matching:
    """The rows of one thing in the two runs: all of the second run's in their order, then those it lacks."""

    before: Ints  # -1: added
    after: Ints  # -1: removed

    @classmethod
    def of(cls, before: Ints, after: Ints) -> "Matching":
        """From a key for each row. Rows that share one, such as a pair's two targets, match in order."""
        keys = np.concatenate([before, after])
        repeat = np.concatenate([_repeats(before), _repeats(after)])
        groups = np.unique(
            np.unique(keys, return_inverse=True)[1] * (repeat.max(initial=0) + 1) + repeat,
            return_inverse=True,
        )[1]
        row_before = np.full(len(keys), -1)
        row_before[groups[: len(before)]] = np.arange(len(before))
        found = row_before[groups[len(before) :]]
        lost = np.flatnonzero(np.bincount(found + 1, minlength=len(before) + 1)[1:] == 0)
        return cls(
            np.concatenate([found, lost]), np.concatenate([np.arange(len(after)), np.full(len(lost), -1)])
        )

    @property
    def status(self) -> Objects:
        return objects(("", "added", "removed"))[(self.before < 0) + 2 * (self.after < 0)]

    def align(self, before: Floats, after: Floats, absent: float = np.nan) -> tuple[Floats, Floats]:
        """Values by each run's own rows, side by side."""
        return np.append(before, absent)[self.before], np.append(after, absent)[self.after]

    def labels(self, before: Objects, after: Objects) -> Objects:
        return np.concatenate([after, before[self.before[self.after < 0]]])


@dataclass(frozen=True, eq=False)
class Comparison:
    """Every change is `after` minus `before`."""

    before: Result
    after: Result
    names: tuple[str, str]
    links: Matching
    pairs: Matching
    inputs: tuple[str, ...]  # what differs between the two runs' inputs, in words
    summary_changes: Columns
    link_changes: Columns  # in the order of `links`
    pair_changes: Columns  # in the order of `pairs`

    @property
    def headline(self) -> str:
        """`The mean cost falls by 0.02 h (5.1%), from … to ….`"""
        before, after = (summarise(result).cost.total for result in (self.before, self.after))
        if abs(after - before) <= 1e-9 * before:
            return f"The mean cost stays at {format_number(after)} h."
        verb = "rises" if after > before else "falls"
        share = f" ({abs(after - before) / before:.1%})" if before > 0 else ""
        return (
            f"The mean cost {verb} by {format_number(abs(after - before))} h"
            f"{share}, from {format_number(before)} to {format_number(after)} h."
        )

    @property
    def cautions(self) -> list[str]:
        """Why the change in cost may mislead: trips cut short, or a run too far from equilibrium."""
        costs = [result.mean_cost for result in (self.before, self.after)]
        found, rough = [], []
        for name, result in zip(self.names, (self.before, self.after), strict=True):
            left = result.loading.en_route
            if left > max(0.5, 1e-3 * result.loading.departed):
                found.append(f"In “{name}”, {left:,.0f} vehicles never arrive.")
            elif not result.converged and result.relative_gap * result.mean_cost > abs(costs[1] - costs[0]):
                rough.append(name)
        if len(rough) == 2:
            found.append("Neither run has converged, and their gaps are larger than this change.")
        elif rough:
            found.append(f"“{rough[0]}” has not converged, and its gap is larger than this change.")
        return found

    @property
    def tables(self) -> dict[str, Columns]:
        return {
            "input_changes": {"Change": objects(self.inputs)},
            "summary_changes": self.summary_changes,
            "link_changes": self.link_changes,
            "pair_changes": self.pair_changes,
        }


def compare(before: Result, after: Result, names: tuple[str, str] = ("before", "after")) -> Comparison:
    """Set two runs side by side. Their networks, demand, methods and time steps may all differ."""
    with ThreadPoolExecutor(2) as pool:  # pricing a large run's cells is most of the work
        list(pool.map(summarise, {before, after}))
    links = match_links(before.scenario.network, after.scenario.network)
    pairs = _match_pairs(before, after)
    return Comparison(
        before,
        after,
        names,
        links,
        pairs,
        tuple(_input_changes(before, after, links)),
        _summary_changes(before, after),
        _link_changes(before, after, links),
        _pair_changes(before, after, pairs),
    )


def largest_changes(table: Columns) -> Ints:
    """The rows of a table of changes: what was added or removed, then by the size of its first change."""
    change = next(values for header, values in table.items() if " change (" in header)
    return np.lexsort((-np.nan_to_num(np.abs(change)), table["Status"] == ""))


def match_links(before: Network, after: Network) -> Matching:
    """A link is the same if its id and the ids of its ends are: a reused or reversed one is another link."""
    numbers: dict[Hashable, int] = {}
    return Matching.of(
        *(_numbered(zip(*_link_labels(each).values(), strict=True), numbers) for each in (before, after))
    )


def _match_pairs(before: Result, after: Result) -> Matching:
    numbers: dict[Hashable, int] = {}
    runs = [
        (
            run.pairs,
            _numbered(run.scenario.network.nodes.id, numbers),
            _numbered([*run.scenario.classes.name, ""], numbers),
        )
        for run in (before, after)
    ]
    return Matching.of(
        *(
            (node[pairs.origin] * len(numbers) + node[pairs.destination]) * len(numbers)
            + kind[pairs.traveller_class]
            for pairs, node, kind in runs
        )
    )


def _numbered(names: Iterable[Hashable], numbers: dict[Hashable, int]) -> Ints:
    """A number for each name. New names are added to `numbers`."""
    return np.array([numbers.setdefault(name, len(numbers)) for name in names], np.int64)


def _repeats(keys: Ints) -> Ints:
    """For each key, how often it has come before."""
    order = np.argsort(keys, kind="stable")
    repeats = np.empty(len(keys), np.int64)
    repeats[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return repeats


def _link_labels(network: Network) -> Columns:
    links, ids = network.links, network.nodes.id
    return {"Link": links.id, "From node": ids[links.tail], "To node": ids[links.head]}


def _pair_labels(result: Result) -> Columns:
    pairs, ids = result.pairs, result.scenario.network.nodes.id
    return {"Origin": ids[pairs.origin], "Destination": ids[pairs.destination], "Class": class_names(result)}


def _change(before: Floats | float, after: Floats | float) -> Floats:
    """A difference that is only rounding is none."""
    with np.errstate(invalid="ignore"):
        return np.where(np.isclose(after, before, 1e-9, 1e-9), 0.0, np.subtract(after, before))


def _side_by_side(name: str, unit: str, values: tuple[Floats, Floats]) -> Columns:
    before, after = values
    return {
        f"{name} change ({unit})": _change(before, after),
        f"{name} before ({unit})": before,
        f"{name} after ({unit})": after,
    }


def _interleaved(first: list[tuple[str, str]], second: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """The first's keys, with each that only the second has behind the key that it follows there."""
    keys, place = list(first), 0
    for key in second:
        if key not in keys:
            keys.insert(place, key)
        place = keys.index(key) + 1
    return keys


def _summary_changes(before: Result, after: Result) -> Columns:
    first, second = ({(f.name, f.unit): f.value for f in summarise(run).figures} for run in (before, after))
    rows = []
    for name, unit in _interleaved(list(first), list(second)):
        absent = 0.0 if name.startswith("Toll") else np.nan
        old, new = first.get((name, unit), absent), second.get((name, unit), absent)
        change = float(_change(old, new))
        share = 100 * change / abs(old) if abs(old) > 1e-9 else np.nan
        rows.append((f"{name} ({unit})" if unit else name, old, new, change, share))
    return from_rows(("Measure", "Before", "After", "Change", "Change (%)"), rows)


def _link_changes(before: Result, after: Result, links: Matching) -> Columns:
    old, new = _link_labels(before.scenario.network), _link_labels(after.scenario.network)
    first, second = link_totals(before), link_totals(after)
    return {
        **{header: links.labels(old[header], new[header]) for header in new},
        "Status": links.status,
        **_side_by_side("Volume", "veh", links.align(first.volume, second.volume, 0.0)),
        **_side_by_side("Delay", "veh-h", links.align(first.delay, second.delay, 0.0)),
    }


def _pair_changes(before: Result, after: Result, pairs: Matching) -> Columns:
    old, new = _pair_labels(before), _pair_labels(after)
    trips, costs = [], []
    for result in (before, after):
        cells = used_cells(result)
        pair = result.path_pair[cells.path]
        trips.append(np.bincount(pair, cells.vehicles, len(result.pairs)).astype(float))
        costs.append(cells.mean(cells.cost, pair, len(result.pairs)))
    labels = {header: pairs.labels(old[header], new[header]) for header in new}
    return {
        **{header: values for header, values in labels.items() if header != "Class" or values.any()},
        "Status": pairs.status,
        **_side_by_side("Mean cost", "h", pairs.align(costs[0], costs[1])),
        **_side_by_side("Trips", "veh", pairs.align(trips[0], trips[1], 0.0)),
    }


def _input_changes(before: Result, after: Result, links: Matching) -> Iterable[str]:
    old, new = parameter_values(before), parameter_values(after)
    for label in [label for label in new if label in old and old[label] != new[label]]:
        yield f"{label}: {old[label][0]} → {new[label][0]} {new[label][1]}".strip()
    first, second = before.scenario, after.scenario
    yield from _naming("Removed", first.network, links.before[links.after < 0])
    yield from _naming("Added", second.network, links.after[links.before < 0])
    kept = (links.before >= 0) & (links.after >= 0)
    for name in ("capacity", "length", "free_flow_time", "wave_time", "priority"):
        was, now = getattr(first.network.links, name), getattr(second.network.links, name)
        differs = ~np.isclose(was[links.before[kept]], now[links.after[kept]], 1e-9, 0, equal_nan=True)
        if name == "wave_time":  # it follows the free-flow time unless it was set
            differs &= (
                first.network.links.free_flow_time[links.before[kept]]
                == second.network.links.free_flow_time[links.after[kept]]
            )
        label = {"free_flow_time": "free-flow time", "wave_time": "jam density"}.get(name, name)
        yield from _naming(f"Changed the {label} of", second.network, links.after[kept][differs])
    was, now = _by_ids(first), _by_ids(second)
    for part in [part for part in now if was[part] != now[part]]:
        yield f"Changed the {part}"


def _naming(verb: str, network: Network, rows: Ints) -> Iterable[str]:
    if len(rows) > _NAMED_IN_FULL:
        yield f"{verb} {len(rows):,} links"
    elif len(rows):
        yield f"{verb} {', '.join(network.describe_link(row) for row in rows)}"


def _by_ids(scenario: Scenario) -> dict[str, object]:
    """The other inputs with ids in place of rows, so that deleting a link seems to change none."""
    network, nodes = scenario.network, scenario.network.nodes
    references = {"origin": nodes.id, "destination": nodes.id}
    references |= dict.fromkeys(("link", "from_link", "to_link"), network.links.id)
    tables = {
        "demand": scenario.demand,
        "tolls": scenario.tolls,
        "capacity changes": scenario.capacity_changes,
        "signal plans": scenario.signal_plans,
        "traveller classes": scenario.classes,
        "departure profile": scenario.profile,
        "banned turns": network.banned_turns,
    }

    def comparable(name: str, values: NDArray[Any]) -> object:
        values = references[name][values] if name in references else values
        return values.tolist() if values.dtype == object else values.tobytes()

    parts: dict[str, object] = {
        part: [comparable(*column) for column in table.as_dict().items()] for part, table in tables.items()
    }
    special = (nodes.junction != 0) | ~nodes.through | ~np.isnan(nodes.source_priority)
    settings = zip(nodes.id, nodes.junction, nodes.through, np.nan_to_num(nodes.source_priority), strict=True)
    parts["nodes' settings"] = {setting for setting, own in zip(settings, special, strict=True) if own}
    given = scenario.departures
    parts["given departures"] = given and (
        given.time_step,
        given.rates.data.tobytes(),
        given.rates.indices.tolist(),
    )
    checksums = np.array([crc32(name.encode()) for name in network.links.id], float)
    parts["path set"] = scenario.paths.total(checksums).tobytes()
    return parts
