"""Parameters that the command line sets, but that cannot change the run."""

from collections.abc import Iterable

import numpy as np

from dta_app.model import SPECS, Scenario, expand_demand

from .options import flag

OF_SOLVING = ("alpha", "epsilon", "max_iterations", "paths", "elasticity")
OF_SCHEDULING = ("penalty", "early", "late")
DEFAULTS = ("target_arrival", "early", "late", "br_tolerance", "value_of_time", "elasticity")
"""Those that a pair or a class may have its own value of."""


def idle_warnings(scenario: Scenario, names: Iterable[str], solving: bool = True) -> list[str]:
    causes = {name: _cause(scenario, name, solving) for name in names}
    return [f"{flag(name)} has no effect: {cause}." for name, cause in causes.items() if cause]


def _cause(scenario: Scenario, name: str, solving: bool) -> str:
    parameters, only = scenario.parameters, SPECS[name].only
    if only not in ("", parameters.method) and name != "junction":  # the paper's junctions are signals
        return f"only the {only} method uses it"
    if name in OF_SOLVING and not solving:
        return "only a solve uses it"
    if name in OF_SCHEDULING and parameters.choice == "route":
        return "travellers who choose only their route pay no schedule penalty"
    if name == "value_of_time" and not len(scenario.tolls):
        return "there are no tolls"
    if name in DEFAULTS and len(scenario.demand) and not _is_taken(scenario, name):
        return "every O-D pair, or its class, has a value of its own"
    return ""


def _is_taken(scenario: Scenario, name: str) -> bool:
    bare = scenario.replace(departures=None)
    low, high = (getattr(expand_demand(bare.with_parameters(**{name: value})), name) for value in (1, 2))
    return not np.array_equal(low, high)
