import numpy as np
import pytest
from scipy.io import loadmat
from scipy.sparse import csr_array

from dta_app import formats
from dta_app.equilibrium import load
from dta_app.loading import path_times
from dta_app.loading.paper import reference
from dta_app.loading.paper.layout import lay_out
from dta_app.model import Departures, Paths
from tests.builders import build

CURVES = ("entered", "exited", "origin_entered", "origin_exited", "arrivals")


@pytest.fixture(params=["compiled", "numpy"])
def backend(request):
    return request.param


def times(result):
    scenario, departures = result.scenario, result.departures
    return path_times(
        result.loading, scenario.network, result.paths, departures.time_step, departures.intervals
    )


def paper(links, paths, rates, backend="compiled", **parameters):
    """Steps of 60 s, as many as the rates have."""
    horizon = np.shape(rates)[1] / 60
    return build(
        links, (), paths, rates, method="paper", time_step=60, horizon=horizon, backend=backend, **parameters
    )


def pulse(rate, steps, of=60):
    return np.where(np.arange(of) < steps, float(rate), 0.0)


def test_the_authors_braess_loading(data, backend):
    folder = data / "han2019" / "braess-loading"
    result = load(formats.read(folder).with_parameters(method="paper", backend=backend))
    stored, loading = loadmat(folder / "Braess_out.mat", simplify_cells=True), result.loading
    assert np.array_equal(times(result), stored["path"]["travelTime"])
    for ours, theirs in [
        (loading.entered, stored["link"]["Nup"]),
        (loading.exited, stored["link"]["Ndn"]),
        (loading.origin_entered, stored["source"]["Nup"]),
        (loading.origin_exited, stored["source"]["Ndn"]),
        (loading.arrivals, stored["sink"]["Nup"]),
    ]:
        np.testing.assert_allclose(ours[:, :-1], theirs, rtol=0, atol=1e-9)
    np.testing.assert_allclose(loading.storage / loading.length, stored["link"]["jamDensity"])


def test_free_flow_takes_whole_steps_and_conserves_vehicles(backend):
    links = [(0, 1, 1800, 150), (1, 2, 1800, 0), (2, 3, 1800, 80)]
    result = load(paper(links, [[0, 1, 2]], [pulse(120, 10)], backend))
    assert result.loading.free_flow_time.tolist() == [180, 60, 60]
    assert (times(result) == 300).all()
    assert result.loading.arrived == pytest.approx(20) == result.loading.departed
    assert result.mean_travel_time == pytest.approx(300 / 3600)
    assert result.status == "loaded"
    [warning] = result.warnings
    assert "1 of 3 links" in warning and "from 3.8 to 5.0 min (+30.4%)" in warning


def test_a_bottleneck_serves_at_capacity_and_spills_back(backend):
    scenario = paper(
        [(0, 1, 1800, 60), (1, 2, 600, 60)], [[0, 1]], [pulse(1800, 15)], backend, source_priority=1
    )
    result = load(scenario)
    loading = result.loading
    assert np.diff(loading.exited[0])[1:46] == pytest.approx(10)
    assert (loading.entered[0] - loading.exited[0]).max() <= loading.storage[0] == 120
    assert (loading.origin_entered - loading.origin_exited).max() > 100
    # Vehicle 30·t leaves the first link 3·t steps after the first vehicle does.
    assert times(result)[0, :15].tolist() == [120 + 120 * t for t in range(15)]


def test_approaches_keep_their_shares_even_when_the_others_are_empty(backend):
    links = [(0, 2, 1800, 60), (1, 2, 600, 60), (2, 3, 1200, 60)]
    scenario = paper(links, [[0, 2], [2]], [pulse(1800, 30), pulse(1800, 5)], backend, source_priority=0.4)
    nodes = scenario.network.nodes.set(0, source_priority=1.0)
    loading = load(scenario.with_network(nodes=nodes)).loading
    assert np.diff(loading.exited[0])[5:55] * 60 == pytest.approx(0.6 * 0.75 * 1200)
    assert np.diff(loading.origin_exited[1])[:15] * 60 == pytest.approx(0.4 * 1200)


def test_the_last_step_of_a_queue_invents_vehicles_and_the_result_says_so(backend):
    result = load(paper([(0, 1, 600, 60)], [[0]], [pulse(900, 3)], backend, source_priority=1))
    assert (result.loading.departed, result.loading.arrived) == pytest.approx((45, 50))
    assert any("45.0 departed, but 50.0 arrived (+11.11%)" in text for text in result.warnings)


def test_a_trip_that_overruns_the_horizon_lends_its_time_to_later_ones(backend):
    result = load(paper([(0, 1, 600, 180), (1, 2, 600, 180)], [[0, 1]], [pulse(30, 10, 10)], backend))
    assert (times(result) == 360).all()
    assert any("had not arrived" in text for text in result.warnings)


def test_departures_follow_the_step_the_horizon_and_the_demand_scale():
    scenario = paper([(0, 1, 3600, 120)], [[0]], [pulse(60, 60)])
    result = load(scenario.with_parameters(time_step=120, horizon=0.5, demand_scale=2))
    assert result.departures.intervals == 15
    assert result.loading.departed == pytest.approx(60) == result.pairs.trips.sum()
    assert "30.0 of the 60.0 given departures lie beyond the horizon" in result.warnings[0]


def random_scenario(seed):
    """Random walks, which may loop, on a ring with chords. Heavy enough for spillback."""
    random = np.random.default_rng(seed)
    ends = [(n, (n + 1) % 6) for n in range(6)] + [tuple(random.permutation(6)[:2]) for _ in range(6)]
    links = [(a, b, random.uniform(300, 2000), random.uniform(0, 200)) for a, b in ends]
    paths = []
    while len(paths) < 12:
        path = [random.integers(len(ends))]
        for _ in range(random.integers(5)):
            path.append(random.choice([row for row, end in enumerate(ends) if end[0] == ends[path[-1]][1]]))
        if ends[path[0]][0] != ends[path[-1]][1]:
            paths.append(path)
    rates = random.uniform(0, 900, (13, 50)) * (random.random((13, 50)) < 0.4) * pulse(1, 25, 50)
    return paper(links, [*paths, paths[0]], rates, source_priority=random.uniform(0.2, 0.8))


@pytest.mark.parametrize("seed", range(25))
def test_the_two_loadings_are_equal(seed):
    scenario = random_scenario(seed)
    compiled, plain = load(scenario), load(scenario.with_parameters(backend="numpy"))
    for name in CURVES:
        np.testing.assert_allclose(
            getattr(compiled.loading, name), getattr(plain.loading, name), rtol=0, atol=1e-9
        )
    assert np.array_equal(compiled.loading.travel_time, plain.loading.travel_time)

    links, layout = scenario.network.links, lay_out(scenario, scenario.paths)
    curves = reference.load(layout, links, scenario.paths, scenario.departures.rates.toarray())
    steps = reference.travel_steps(layout, links, scenario.paths, reference.exit_steps(layout, curves))
    assert np.array_equal(times(compiled), 60 * steps)


def test_nodes_are_visited_by_id_not_by_row():
    """The order matters only where an overdrawn link passes on the mix that enters it in the same step."""
    changed = 0
    for seed in range(10):
        scenario = random_scenario(seed)
        nodes, links = scenario.network.nodes, scenario.network.links
        flipped = scenario.with_network(
            nodes=nodes.take(np.arange(6)[::-1]),
            links=links.replace(tail=5 - links.tail, head=5 - links.head),
        )
        renamed = scenario.with_network(nodes=nodes.replace(id=nodes.id[::-1]))
        entered = load(scenario).loading.entered
        np.testing.assert_allclose(load(flipped).loading.entered, entered, rtol=0, atol=1e-9)
        changed += not np.allclose(load(renamed).loading.entered, entered)
    assert changed


def test_any_paths_can_be_timed_on_a_loading():
    scenario = random_scenario(0)
    result = load(scenario)
    some = result.paths.take([7, 2])
    assert np.array_equal(path_times(result.loading, scenario.network, some, 60, 50), times(result)[[7, 2]])
    assert np.array_equal(
        path_times(result.loading, scenario.network, some, 120, 25), times(result)[[7, 2], ::2]
    )
    assert path_times(result.loading, scenario.network, Paths(), 60, 50).shape == (0, 50)

    line = paper([(0, 1, 600, 60), (1, 2, 600, 120)], [[0]], [pulse(0, 0)])
    empty = load(line.replace(departures=Departures(60, csr_array((1, 60))))).loading
    assert (path_times(empty, line.network, Paths.from_lists([[1]]), 60, 60) == 120).all()
