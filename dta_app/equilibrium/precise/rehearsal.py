"""Compiling the kernels that only a congested solve reaches, so that it need not pause for them."""

from dta_app.compiled import Workers
from dta_app.model import Scenario, no_progress

from .buildup import build_up
from .descent import Descent
from .growth import Growth
from .setup import prepare
from .start import plain_start
from .survey import Survey


def rehearse(scenario: Scenario) -> None:
    """A few steps of a build-up and of a descent."""
    workers = Workers(1)
    setup = prepare(scenario, None, workers, no_progress)
    survey = Survey(setup.market, Growth(setup.market, setup.path_set, setup.quickest, workers, no_progress))
    start, _ = build_up(survey, 1, *plain_start(setup.market, setup.quickest), lambda _: None, loadings=2)
    Descent(survey, start, start.measures.trips, 1).iteration(1, lambda _: None)
