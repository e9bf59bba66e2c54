"""Ids for new things. Results are matched to the network by id, so theirs are never given out again."""

from collections.abc import Iterable, Sequence

import numpy as np

from ..errors import InputError
from ..scenario import Scenario
from ..table import Objects, numbered

Past = Sequence[Scenario]
"""The scenarios of the results that are still shown or kept."""


def ids_of(scenario: Scenario, table: str) -> Objects:
    """The ids of the "nodes", "links" or "paths"."""
    return scenario.paths.id if table == "paths" else getattr(scenario.network, table).id


def new_ids(scenario: Scenario, table: str, count: int, past: Past = ()) -> Objects:
    """Whole numbers above all those that the table has, or had in `past`."""
    if count == 0:
        return numbered(0)
    columns = {id(ids): ids for ids in (ids_of(each, table) for each in (scenario, *past))}
    return numbered(count, max(map(_highest, columns.values())) + 1)


def _highest(ids: Objects) -> int:
    try:
        return int(ids.astype(np.int64).max(initial=0))
    except (ValueError, OverflowError):
        return max((int(text) for text in ids if text.isdecimal() and len(text) < 100), default=0)


def unused_name(wanted: str, taken: Iterable[str]) -> str:
    """`wanted`, with a number added if it is taken."""
    used, name, number = set(taken), wanted, 1
    while name in used:
        number += 1
        name = f"{wanted} {number}"
    return name


def require_unique(ids: Objects, changed: Objects, noun: str, word: str = "id") -> None:
    """Raise InputError if one of the `changed` ids is blank, or is in `ids` twice."""
    wanted, seen = set(changed), set()
    if any(not text.strip() for text in wanted):
        raise InputError(f"A {noun} needs {'an' if word == 'id' else 'a'} {word}.")
    for text in ids:
        if text in wanted:
            if text in seen:
                raise InputError(f"Another {noun} already has the {word} “{text}”.")
            seen.add(text)
