"""The files of `--departures` and `--warm-start`."""

from pathlib import Path
from typing import Any

from dta_app import formats
from dta_app.formats.project import open_project
from dta_app.model import InputError, Progress, Result, Scenario
from dta_app.model.replay import with_departures_of

from .options import add_table, given_parameters


def saved_result(file: str, progress: Progress) -> Result:
    result = open_project(file, progress).result
    if result is None:
        raise InputError(f"{file} holds no result. Make one with: dta solve INPUT --out {file}")
    return result


def add_departures(scenario: Scenario, file: str, options: dict[str, Any], progress: Progress) -> Scenario:
    """From a table, a MAT file or a project's result. The last two bring their own time step and horizon."""
    path = Path(file).expanduser()
    if not path.exists():
        raise InputError(f"There is no file “{file}”.")
    if path.suffix.lower() == ".dta":
        scenario = with_departures_of(scenario, saved_result(file, progress))
    elif path.suffix.lower() == ".mat":
        from dta_app.formats.matlab.reading import add_departures as add_matrix

        with formats.file_errors(file):
            scenario = add_matrix(scenario, path)
    else:
        return add_table(scenario, "departures", file, options, progress)
    return scenario.with_parameters(**given_parameters(options))
