"""An earlier result's departures on a changed scenario: travellers whom the change surprises."""

import numpy as np
from scipy.sparse import csr_array

from .clock import HOUR
from .demand import Departures
from .errors import InputError
from .paths import Paths
from .results import Result
from .scenario import Scenario


def with_departures_of(scenario: Scenario, result: Result) -> Scenario:
    """The scenario with the result's paths, departures and time grid, ready to load. Links match by id.

    A loading moves exactly the result's vehicles, whatever the scenario's demand scale. Unused paths that
    have lost a link are dropped; a used one raises InputError.
    """
    before, links = result.scenario, scenario.network.links
    old, paths, rates = before.network.links, result.paths, result.departures.rates
    if list(old.id) != list(links.id):
        rows = np.array([links.row_of.get(name, -1) for name in old.id])[paths.links]
        whole = np.logical_and.reduceat(rows >= 0, paths.offsets[:-1])
        if len(stranded := np.flatnonzero(~whole & (result.departures.vehicles > 0))):
            link = next(link for link in paths[stranded[0]] if old.id[link] not in links.row_of)
            raise InputError(
                f"The earlier departures use {before.network.describe_link(link)}, which this network lacks. "
                "To surprise travellers with a closure, keep the link and give it a capacity change."
            )
        paths, rates = Paths(paths.offsets, rows, paths.id).take(whole), rates[np.flatnonzero(whole)]
    step = result.departures.time_step
    departures = Departures(step, csr_array(rates / scenario.parameters.demand_scale))
    return scenario.replace(paths=paths, departures=departures).with_parameters(
        time_step=step, horizon=before.parameters.horizon, start_time=before.start / HOUR
    )
