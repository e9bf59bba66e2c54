"""Reading one more table into a scenario that is already there."""

from pathlib import Path

from dta_app.model import InputError, Progress, Scenario, no_progress

from . import file_errors
from .assembly import with_geometry
from .options import DEFAULT_OPTIONS, Reading, ReadOptions
from .tables.files import open_table
from .tables.reading import READERS, read_trip_file
from .trips import with_trips

TABLES = (*READERS, "geometry")


def add_table(
    scenario: Scenario,
    table: str,
    path: str | Path,
    options: ReadOptions = DEFAULT_OPTIONS,
    progress: Progress = no_progress,
) -> Scenario:
    """The scenario with one of its `TABLES` replaced by a file's. What reading noted is added to its notes."""
    if table not in TABLES:
        raise InputError(f"There is no table “{table}”. The tables are: {', '.join(TABLES)}.")
    path, reading, nodes = Path(path).expanduser(), Reading(options, progress), scenario.network.nodes
    with file_errors(path):
        if table == "geometry":
            scenario = scenario.replace(network=with_geometry(scenario.network, path, reading))
        elif table == "demand":
            centroids = {name[5:]: row for name, row in nodes.row_of.items() if name.startswith("zone ")}
            scenario = with_trips(scenario, read_trip_file(path, reading), reading, nodes.row_of | centroids)
        else:
            scenario = READERS[table](scenario, open_table(path, table, reading), reading)
    notes = [
        note for note in scenario.notes if not (table == "demand" and note.startswith("No demand was found"))
    ]
    return scenario.replace(notes=tuple(dict.fromkeys(notes + reading.notes)))
