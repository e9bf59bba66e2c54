from itertools import pairwise

import numpy as np
import pytest

from dta_app import equilibrium
from dta_app.analysis.select_link import select_link
from dta_app.model import InputError
from tests.analysis.runs import fork, lane_drop, relay, solved, tolled
from tests.builders import build


def test_a_window_catches_who_theory_says():
    """Link 3 gets 600 veh/h of path 1 from 00:05 to 00:35, and 300 of path 2 from 00:25 to 00:55."""
    users = select_link(relay(), 2, 20 * 60, 45 * 60)
    assert users.pairs.tolist() == users.paths.tolist() == [0, 1]
    assert users.path_vehicles == pytest.approx([150, 100])
    assert users.link_vehicles == pytest.approx([150, 100, 250, 150, 100])
    assert users.traced == pytest.approx(250)
    assert select_link(relay(), 2, 36 * 60).paths.tolist() == [1]


def test_tracing_keeps_to_the_origin_s_queue_for_that_link():
    assert [select_link(fork(), link, 600, 1200).traced for link in (0, 1)] == pytest.approx([150, 100])


def test_tracing_goes_back_through_a_queue():
    assert select_link(lane_drop(), 1, 600, 1800).traced == pytest.approx(900 / 3)


@pytest.mark.parametrize("run", [solved, tolled])
def test_over_the_whole_run_every_path_brings_all_its_vehicles(run):
    result = run()
    for link in range(5):
        users = select_link(result, link)
        expected = result.departures.vehicles * [link in result.paths[p] for p in range(len(result.paths))]
        assert np.bincount(users.paths, users.path_vehicles, len(expected)) == pytest.approx(
            expected, abs=1e-6
        )
        assert users.traced == pytest.approx(result.loading.entered[link, -1], rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("method", ["precise", "paper"])
def test_totals_equal_the_link_s_count_in_every_window(method):
    result = solved(method)
    loading = result.loading
    for link in range(5):
        a_step = result.scenario.network.links.capacity[link] * loading.step
        for window in pairwise(np.linspace(0, loading.times[-1], 18)):
            count = np.diff(np.interp(window, loading.times, loading.entered[link]))[0]
            users = select_link(result, link, *window)
            totals = (users.path_vehicles.sum(), users.pair_vehicles.sum(), users.link_vehicles[link])
            assert totals == pytest.approx((count,) * 3, abs=1e-9)
            assert users.traced == pytest.approx(count, abs=a_step)  # before any scaling


def test_a_path_that_loops_counts_at_each_passage():
    rates = np.zeros((1, 20))
    rates[0, :5] = 400
    links = [(0, 1, 1800, 180), (1, 0, 1800, 180), (1, 2, 1800, 180)]
    users = select_link(equilibrium.load(build(links, [(0, 2, 100)], [[0, 1, 0, 2]], rates, horizon=1)), 0)
    assert users.traced == pytest.approx(200)
    assert users.link_vehicles == pytest.approx([200, 100, 100])


def test_windows_that_hold_nobody_or_make_no_sense():
    for window in ((-100, 0), (1e6, 2e6), (1500, 1500)):
        assert len(select_link(relay(), 2, *window).paths) == 0
    for window in ((600, 300), (np.nan, 300)):
        with pytest.raises(InputError, match="must end after it starts"):
            select_link(relay(), 2, *window)
