import numpy as np
import pytest

from dta_app.analysis.time_space import time_space
from tests.analysis.runs import closed, fork, lane_drop, solved

RUNS = {
    "precise": solved,
    "paper": lambda: solved("paper"),
    "lane drop": lane_drop,
    "point queue": lambda: lane_drop(spillback=False),
}


@pytest.mark.parametrize("run", RUNS)
def test_the_diagram_holds_each_link_s_vehicles(run):
    result = RUNS[run]()
    loading, diagram = result.loading, time_space(result, 0)
    vehicles = diagram.density * np.diff(diagram.edges)[:, None] / 1000
    assert vehicles.min() >= 0
    for place, link in enumerate(diagram.links):
        on_link = np.interp(diagram.times, loading.times, loading.entered[link] - loading.exited[link])
        assert on_link.max() > 1
        assert vehicles[diagram.cell_link == place].sum(axis=0) == pytest.approx(on_link.clip(0), abs=1e-8)


@pytest.mark.parametrize("method", ["precise", "paper"])
def test_the_shock_runs_back_at_its_theoretical_speed(method):
    arriving, queued = 1500 / 72, 100 - 900 / 24
    diagram = time_space(lane_drop(method), 0, cells=720, times=np.arange(400, 1700, 50))
    density = diagram.density[diagram.cell_link == 0]
    assert density[0] == pytest.approx(arriving)
    assert density[-1] == pytest.approx(queued)
    assert diagram.density[-1] == pytest.approx(900 / 72)
    tail = diagram.edges[(density > (arriving + queued) / 2).argmax(axis=0)]
    speed, _ = np.polyfit(diagram.times, tail, 1)
    assert 3.6 * speed == pytest.approx((900 - 1500) / (queued - arriving), rel=2e-3)


def test_a_closure_jams_and_the_jam_dissolves_at_the_wave_speed():
    diagram = time_space(closed(), 0, cells=600, times=[1800, 1860, 1920])
    jammed = diagram.density > 0.99 * diagram.jam_density[:, None]
    fronts = [diagram.edges[1:][column].max() for column in jammed.T]
    assert fronts == pytest.approx(6000 - np.array([0, 60, 120]) * 20 / 3, abs=10)
    assert diagram.density[-1, 1] == pytest.approx(25)  # discharging at the critical density


def test_a_trajectory_waits_only_in_the_origin_s_queue_for_its_own_link():
    queued, free = (time_space(fork(), path).trajectory_times[:5] for path in (0, 1))
    assert queued[:, 1] == pytest.approx(2 * queued[:, 0])
    assert free[:, 1] == pytest.approx(free[:, 0])


def test_trajectories_go_at_the_speed_of_each_state_and_arrive_as_the_queue_says():
    diagram = time_space(lane_drop(), 0, trajectories=12)
    times, distances = diagram.trajectory_times, diagram.trajectory_distances
    real = times[times[:, 0] < 1800]
    assert len(real) > 5
    assert (np.diff(real, axis=0) > 0).all()  # nobody overtakes
    assert real[:, -1] == pytest.approx(360 + real[:, 0] * 1500 / 900)
    speeds = np.diff(distances)[1:] / np.diff(real[3])[1:]
    assert speeds[[0, 23, -1]] == pytest.approx([20, 900 / 62.5 / 3.6, 20])
