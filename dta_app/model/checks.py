"""Finding what is wrong with a scenario, before a run or live in the editor."""

from dataclasses import dataclass
from typing import Literal

from .errors import InputError
from .scenario import Scenario


@dataclass(frozen=True)
class Problem:
    severity: Literal["error", "warning"]  # an error forbids a run
    message: str
    table: str = ""  # "nodes", "links", "demand", "paths", "parameters" or a policy table of the scenario
    rows: tuple[int, ...] = ()  # where to look


def find_problems(scenario: Scenario) -> list[Problem]:
    """Errors first."""
    return [] if len(scenario.network.links) else [Problem("error", "The network has no links.")]


def require_solvable(scenario: Scenario) -> None:
    """Raise InputError unless an equilibrium can be sought."""
    for problem in find_problems(scenario):
        if problem.severity == "error":
            raise InputError(problem.message)


def require_loadable(scenario: Scenario) -> None:
    """Raise InputError unless the scenario's own departures can be loaded."""
    if scenario.departures is None:
        raise InputError("There are no departures to load.")
