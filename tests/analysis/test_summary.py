import gc
import weakref
from dataclasses import replace

import numpy as np
import pytest

from dta_app import equilibrium
from dta_app.analysis.gaps import gap_distribution
from dta_app.analysis.measures import measures_of
from dta_app.analysis.summary import network_profile, summarise
from dta_app.analysis.tables import pair_ids
from dta_app.loading import path_times
from dta_app.model import Pairs
from tests.analysis.runs import closed, lane_drop, relay, solved, tolled

RUNS = {
    "precise": solved,
    "paper": lambda: solved("paper"),
    "route": lambda: solved(choice="route"),
    "linear": lambda: solved(penalty="linear", early=0.5),
    "tolled": tolled,
    "loaded": lane_drop,
    "paper loaded": lambda: lane_drop("paper"),
}


@pytest.mark.parametrize("run", RUNS)
def test_the_parts_add_up_and_each_follows_from_the_dense_matrices(run):
    result = RUNS[run]()
    scenario, departures, cost = result.scenario, result.departures, summarise(result).cost
    step, parameters = departures.time_step, scenario.parameters
    weights = departures.rates.toarray() / departures.rates.sum()
    hours = path_times(result.loading, scenario.network, result.paths, step, departures.intervals) / 3600
    free = (
        np.array([result.loading.free_flow_time[result.paths[p]].sum() for p in range(len(result.paths))])
        / 3600
    )
    leaving = (np.arange(departures.intervals) + (parameters.method == "precise")) * step / 3600
    late = leaving + hours - scenario.default_target / 3600
    penalty = np.where(late > 0, parameters.late, parameters.early) * np.abs(late) ** (
        1 if run == "linear" else 2
    )

    assert cost.trips == pytest.approx(scenario.demand.trips.sum())
    assert cost.free_flow == pytest.approx(weights.sum(axis=1) @ free)
    assert cost.queueing == pytest.approx((weights * (hours - free[:, None])).sum())
    assert cost.schedule_penalty == pytest.approx(0 if run == "route" else (weights * penalty).sum())
    assert cost.total == pytest.approx((weights * equilibrium.path_costs(result)).sum(), rel=1e-9)
    assert cost.total == pytest.approx(result.mean_cost, rel=1e-9)


def test_tolls_and_classes():
    result = tolled()
    summary = summarise(result)
    cars, vans = summary.classes["cars"], summary.classes["vans"]
    assert summary.cost.toll_revenue == pytest.approx(3 * result.loading.entered[1, -1])
    assert summary.cost.toll_revenue > 0
    assert (cars.trips, vans.trips) == pytest.approx((1425, 475))
    assert 12 * cars.tolls * cars.trips + 60 * vans.tolls * vans.trips == pytest.approx(
        summary.cost.toll_revenue
    )
    assert 0.75 * cars.total + 0.25 * vans.total == pytest.approx(summary.cost.total)
    assert "Toll revenue" in [figure.name for figure in summary.figures]


@pytest.mark.parametrize("method", ["precise", "paper"])
def test_totals_of_a_lane_drop_are_those_of_its_triangle(method):
    """The queue reaches 300 vehicles in half an hour, and needs twenty minutes more to clear."""
    summary = summarise(lane_drop(method))
    assert summary.delay == pytest.approx(300 * (50 / 60) / 2)
    assert summary.vehicle_hours == pytest.approx(summary.delay + 750 * 360 / 3600)
    assert summary.vehicle_km == pytest.approx(750 * 7.2)
    (worst,) = summary.bottlenecks
    assert (worst.kind, worst.row, worst.name) == ("link", 0, "Link 1 (1 → 2)")
    assert (worst.longest_queue, worst.worst_time) == pytest.approx((300, 2100))


def test_a_closure_delays_by_its_triangle_and_free_flow_by_nothing():
    assert summarise(closed()).delay == pytest.approx(100 * (15 / 60) / 2)
    assert summarise(relay()).bottlenecks == ()
    assert summarise(relay()).delay == pytest.approx(0, abs=1e-9)


def test_bottlenecks_come_worst_first_and_hold_all_the_delay():
    summary = summarise(solved())
    delays = [place.delay for place in summary.bottlenecks]
    assert len(delays) > 1 and delays == sorted(delays, reverse=True)
    assert sum(delays) == pytest.approx(summary.delay, rel=1e-4)


def test_the_profile_covers_the_departures_and_arrivals():
    result = solved()
    edges, departures, arrivals = network_profile(result)
    intervals = np.rint(edges[:-1] / 180).astype(int)
    assert departures == pytest.approx(3600 * result.departures.rates.sum(axis=0)[intervals], abs=1e-6)
    assert arrivals @ np.diff(edges) / 3600 == pytest.approx(1900, rel=1e-3)


def test_the_box_plot_and_the_histogram_of_known_gaps():
    result = solved()
    gaps = [4, 1, 100, 3, np.nan, 2, 50]
    columns = result.pairs.take([0] * 7).as_dict() | {"od_gap": gaps, "trips": [1, 1, 1, 1, 1, 1, 0]}
    found = gap_distribution(replace(result, pairs=Pairs(**columns)))
    assert found.pairs.tolist() == [2, 0, 3, 5, 1]
    assert (found.lower_quartile, found.median, found.upper_quartile, found.largest) == (2, 3, 4, 100)
    assert found.whiskers == (1, 4)
    assert found.outliers.tolist() == [100]
    edges, counts = found.histogram()
    assert (edges[-1], counts[0], counts[-1], counts.sum()) == (100, 4, 1, 5)


def test_what_is_remembered_does_not_keep_a_result_alive():
    result = replace(solved())
    for remember in (summarise, measures_of, pair_ids):
        assert remember(result) is remember(result)
    gone = weakref.ref(result)
    del result
    gc.collect(0)
    assert gone() is None
