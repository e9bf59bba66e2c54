"""Limits on the size of an input. The largest public networks reach a twentieth of them at most."""

from pathlib import Path

from dta_app.model import InputError

FILE_BYTES = 500_000_000
LIMITS = {
    "nodes": 1_000_000,
    "links": 2_000_000,
    "O-D pairs": 20_000_000,
    "paths": 10_000_000,
    "rows": 20_000_000,
    "matrix cells": 400_000_000,
    "worksheet cells": 30_000_000,
    "departure cells": 200_000_000,
}


def check_count(place: str, what: str, count: float) -> None:
    if count > LIMITS[what]:
        raise InputError(f"{place} has {count:,.0f} {what}. The limit is {LIMITS[what]:,}.")


def check_bytes(place: str, size: int) -> None:
    if size > FILE_BYTES:
        raise InputError(f"{place} holds {size / 1e6:,.0f} MB. The limit is {FILE_BYTES / 1e6:,.0f} MB.")


def check_file(path: Path) -> None:
    if not path.is_file():
        raise InputError(f"“{path}” is not a file." if path.exists() else f"There is no file “{path}”.")
    check_bytes(path.name, path.stat().st_size)
