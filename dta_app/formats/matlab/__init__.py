"""The files of the MATLAB package of Han, Eve and Friesz (2019)."""

from pathlib import Path
from typing import TYPE_CHECKING

from dta_app.model import Progress, Scenario

from .reading import read_folder

if TYPE_CHECKING:
    from ..options import ReadOptions


def recognises(source: Path) -> bool:
    files = source.iterdir() if source.is_dir() else [source]
    return any(file.suffix.lower() == ".mat" or file.name.lower() == "main.m" for file in files)


def read(source: Path, options: "ReadOptions", progress: Progress) -> Scenario:
    """The layout fixes its units and columns, so no option applies."""
    return read_folder(source, progress)
