"""Tolls, incidents and the other demand models, against theory."""

import numpy as np
import pytest

from dta_app import equilibrium
from dta_app.model import CapacityChanges, Classes, InputError, Profile, Tolls
from tests.builders import build, diamond

FREE_FLOW, EARLY, LATE = 430 / 3600, 0.5, 2.0
DELTA = EARLY * LATE / (EARLY + LATE)
"""Vickrey: everyone's cost is the free-flow time plus DELTA × trips / capacity."""


def bottleneck(trips=1440, **parameters):
    settings = {"time_step": 30, "penalty": "linear", "early": EARLY, "late": LATE} | parameters
    return build([(0, 1, 3600, 400), (1, 2, 1800, 30)], [(0, 2, trips)], [[0, 1]], **settings)


def arrivals(result, pair):
    """(clock hours, vehicles) of a pair's cells."""
    cells = result.departures.rates.tocoo()
    hours = (cells.col + 1) * result.departures.time_step / 3600 + equilibrium.cost_parts(result)[0]
    own = result.path_pair[cells.row] == pair
    return hours[own], cells.data[own] * result.departures.time_step


def test_vickreys_toll_removes_the_queue_and_leaves_the_cost():
    scenario = bottleneck(value_of_time=20)
    peak, punctual = DELTA * 0.8, 3 * 3600 - 30
    first, last = punctual - peak / EARLY * 3600, punctual + peak / LATE * 3600
    tolls = Tolls(
        link=1,
        start=[first, punctual],
        end=[punctual, last],
        amount=[0, 20 * peak],
        end_amount=[20 * peak, 0],
    )
    free, tolled = equilibrium.solve(scenario), equilibrium.solve(scenario.replace(tolls=tolls))
    assert free.converged and tolled.converged
    assert tolled.mean_travel_time - FREE_FLOW < 0.05 * (free.mean_travel_time - FREE_FLOW)
    used = tolled.departures.rates.data * 3600 >= 0.5
    assert equilibrium.cost_parts(tolled).sum(axis=0)[used] == pytest.approx(free.mean_cost, rel=0.02)
    assert tolled.toll_revenue == pytest.approx(1440 * 20 * peak / 2, rel=0.02)
    assert free.toll_revenue == 0


@pytest.mark.parametrize("approach", [[], [(2, 0, 7200, 60)]])
def test_two_parallel_bottlenecks_split_as_theory_says(approach):
    """All take the quick road until its queue makes up the difference; then they split by capacity."""
    links = [(0, 3, 3600, 600), (3, 1, 1800, 60), (0, 4, 3600, 960), (4, 1, 900, 60), *approach]
    scenario = build(
        links, [(2 if approach else 0, 1, 3600)], choice="route", time_step=60, epsilon=1e-7, spillback=False
    )
    result = equilibrium.solve(scenario.replace(profile=Profile(start=3600, end=7200, share=1)))
    rates = result.departures.rates.toarray() * 3600
    assert result.converged
    assert rates.sum(axis=0) == pytest.approx([0] * 60 + [3600] * 60 + [0] * 180)
    assert rates[0, 60:66] == pytest.approx(3600, rel=1e-3) and rates[0, 66:120] == pytest.approx(
        2400, rel=1e-3
    )


def test_route_choice_keeps_given_departures_or_takes_the_hour_before_the_target():
    default = equilibrium.solve(diamond(choice="route"))
    assert np.flatnonzero(default.departures.rates.sum(axis=0)).tolist() == list(range(40, 60))
    timed = equilibrium.solve(diamond())
    given = equilibrium.solve(diamond(choice="route").replace(departures=timed.departures))
    assert given.departures.rates.sum(axis=0) == pytest.approx(timed.departures.rates.sum(axis=0))
    assert given.mean_cost == pytest.approx(given.mean_travel_time)


def test_a_profile_outside_the_horizon_is_refused():
    with pytest.raises(InputError, match="horizon"):
        equilibrium.solve(
            diamond(choice="route", start_time=0).replace(profile=Profile(start=16_000, end=20_000, share=1))
        )


@pytest.mark.parametrize(("elasticity", "reference"), [(0.5, np.nan), (2.0, 0.5)])
def test_elastic_demand_at_a_bottleneck_meets_the_analytic_trips(elasticity, reference):
    scenario = bottleneck(elasticity=elasticity)
    scenario = scenario.replace(demand=scenario.demand.replace(reference_cost=reference))
    result = equilibrium.solve(scenario)
    trips = np.linspace(1, 5000, 500_000)
    demanded = (
        1440 * ((FREE_FLOW + DELTA * trips / 1800) / np.nan_to_num(reference, nan=FREE_FLOW)) ** -elasticity
    )
    assert result.converged
    assert result.pairs.trips[0] == pytest.approx(trips[np.abs(demanded - trips).argmin()], rel=0.01)
    assert result.loading.arrived == pytest.approx(result.pairs.trips[0])
    assert equilibrium.solve(scenario, result).iterations == 1


def test_two_identical_classes_equal_one():
    one = equilibrium.solve(bottleneck(time_step=180, epsilon=1e-8))
    two = equilibrium.solve(one.scenario.replace(classes=Classes(share=[1, 3])))
    assert list(two.pairs.trips) == [360, 1080]
    assert two.pairs.least_cost == pytest.approx(one.pairs.least_cost[0], rel=1e-6)
    assert two.departures.rates.sum(axis=0) == pytest.approx(one.departures.rates.sum(axis=0), abs=1e-4)


def test_the_class_that_minds_arriving_early_less_takes_the_outside_of_the_peak():
    classes = Classes(name=["flexible", "strict"], early=[0.25, 0.6], late=[1.0, 2.4])
    result = equilibrium.solve(bottleneck(time_step=60, epsilon=1e-3).replace(classes=classes))
    assert result.converged
    # Each class needs 0.4 h, of which four fifths lie before the target: the strict take 2.68 to 3.08 h.
    flexible, strict = (hours[vehicles > 0.5] for hours, vehicles in (arrivals(result, k) for k in (0, 1)))
    assert (strict.min(), strict.max()) == pytest.approx((2.68, 3.08), abs=0.01)
    assert (flexible.min(), flexible.max()) == pytest.approx((2.36, 3.16), abs=0.01)
    assert not ((flexible > 2.69) & (flexible < 3.07)).any()


def test_a_toll_sorts_classes_by_their_value_of_time():
    scenario = build([(0, 1, 3600, 600), (0, 1, 3600, 1500)], [(0, 1, 200)]).replace(
        classes=Classes(value_of_time=[6, 60], target_arrival=[7200, np.nan]),
        tolls=Tolls(link=0, start=0, end=20_000, amount=3),
    )
    result = equilibrium.solve(scenario)
    taken = {
        (int(result.path_pair[row]), int(result.paths[row][0]))
        for row in np.flatnonzero(result.departures.vehicles > 0.1)
    }
    assert taken == {(0, 1), (1, 0)} and result.toll_revenue == pytest.approx(300, rel=1e-3)
    assert np.average(arrivals(result, 0)[0], weights=arrivals(result, 0)[1]) == pytest.approx(2, abs=0.05)


def test_an_incident_costs_the_surprised_more_than_those_who_know():
    usual = equilibrium.solve(diamond())
    incident = diamond().replace(capacity_changes=CapacityChanges(link=4, start=9600, end=11_400, factor=0.2))
    surprised, informed = equilibrium.surprise(incident, usual), equilibrium.solve(incident, usual)
    assert surprised.departures.rates.toarray() == pytest.approx(usual.departures.rates.toarray())
    assert usual.mean_cost < informed.mean_cost < surprised.mean_cost
    assert equilibrium.surprise(diamond(), usual).mean_cost == pytest.approx(usual.mean_cost)


def test_nobody_can_be_surprised_by_a_deleted_link():
    scenario = diamond()
    cut = scenario.with_network(links=scenario.network.links.take([0, 1, 2, 3])).replace(
        paths=scenario.paths.take([0, 3])
    )
    with pytest.raises(InputError, match="no longer exists"):
        equilibrium.surprise(cut, equilibrium.solve(scenario))
