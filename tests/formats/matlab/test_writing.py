import numpy as np
import pytest
from scipy.io import loadmat

import dta_app
from dta_app.formats.matlab import results
from dta_app.model import Cancelled, InputError, Tolls
from tests.builders import build, diamond
from tests.formats.matlab.folders import loading_files, variables, write_folder


@pytest.mark.parametrize("target", ["copy", "copy.mat"])
def test_a_round_trip_loses_nothing(tmp_path, target):
    scenario = dta_app.read(write_folder(tmp_path, loading_files() | variables())).with_parameters(
        source_priority=0.3
    )
    losses = dta_app.write(scenario, tmp_path / target, "mat")
    assert dta_app.read(tmp_path / target) == scenario
    assert losses == []


def test_the_published_pairs_are_written_as_the_package_has_them(tmp_path, data):
    dta_app.write(dta_app.read(data / "han2019/sioux-falls"), tmp_path, "mat")
    ours, theirs = (loadmat(folder / "OD_info.mat") for folder in (tmp_path, data / "han2019/sioux-falls"))
    assert np.array_equal(ours["OD_set"], theirs["OD_set"])
    assert all(map(np.array_equal, ours["ODpath_set"].ravel(), theirs["ODpath_set"].ravel()))


def test_what_the_layout_cannot_hold_is_named(tmp_path):
    scenario = diamond(penalty="linear").replace(tolls=Tolls(link=[0], start=0, end=60, amount=1))
    scenario = scenario.with_network(nodes=scenario.network.nodes.replace(id=list("abcd")))
    losses = " ".join(dta_app.write(scenario.replace(paths=scenario.paths.take([0, 1])), tmp_path, "mat"))
    for lost in ("tolls", "node ids", "priority junctions", "penalty", "400.0 trips"):
        assert lost in losses
    assert dta_app.read(tmp_path).demand.trips.tolist() == [1500]


def test_another_networks_files_and_script_are_left_alone(tmp_path):
    with pytest.raises(InputError, match="Town3_paths"):
        dta_app.write(diamond(), write_folder(tmp_path / "town"), "mat")
    (tmp_path / "MAIN.m").write_text("dt = 60;")
    assert "MAIN.m was left" in dta_app.write(diamond(), tmp_path, "mat")[0]
    assert (tmp_path / "MAIN.m").read_text() == "dt = 60;"


def assert_same(ours, theirs, place):
    assert ours.shape == theirs.shape, place
    if theirs.dtype.names:
        assert ours.dtype.names == theirs.dtype.names
        for name in theirs.dtype.names:
            assert_same(ours[0, 0][name], theirs[0, 0][name], f"{place}.{name}")
    elif theirs.dtype == object:
        for mine, other in zip(ours.ravel(), theirs.ravel(), strict=True):
            assert_same(mine, other, place)
    elif theirs.dtype.kind == "U":
        assert ours == theirs
    else:
        assert ours.dtype == float
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-9, err_msg=place)


@pytest.mark.parametrize(
    ("run", "stored"),
    [(dta_app.load, "braess-loading/Braess_out.mat"), (dta_app.solve, "braess/DUE_out.mat")],
)
def test_results_equal_the_packages_in_every_variable(tmp_path, data, run, stored):
    stored = data / "han2019" / stored
    dta_app.export(run(stored.parent, method="paper", alpha=150), tmp_path / "out.mat")
    ours = loadmat(tmp_path / "out.mat")
    for name, theirs in loadmat(stored).items():
        if not name.startswith("__") and name != "elapsedtime":
            assert_same(ours[name], theirs, name)


@pytest.mark.parametrize("method", ["paper", "precise"])
def test_a_loading_is_on_the_grid_of_the_departures(tmp_path, method):
    rates = [[900] * 4 + [0] * 6]
    scenario = build([(0, 1, 1800, 360)], paths=[[0]], rates=rates, horizon=0.5, source_priority=1)
    dta_app.export(dta_app.load(scenario, method=method), tmp_path / "out.mat")
    out = loadmat(tmp_path / "out.mat", simplify_cells=True)
    assert out["link"]["Qin"] == pytest.approx([0.25] * 4 + [0] * 6)
    assert out["link"]["Ndn"] == pytest.approx([0, 0, 0, 45, 90, 135, 180, 180, 180, 180])
    assert out["link"]["density"][2] == pytest.approx(90 / 7200)
    assert out["link"]["jamDensity"] == pytest.approx(0.1)
    assert out["path"]["travelTime"][:4] == pytest.approx(360)


def test_costs_are_worked_out_in_blocks_and_can_be_cancelled(tmp_path, monkeypatch):
    def cancel(stage, fraction):
        if fraction > 0:
            raise Cancelled

    monkeypatch.setattr(results, "CELLS_PER_BLOCK", 200)
    result = dta_app.solve(diamond(), max_iterations=2)
    with pytest.raises(Cancelled):
        dta_app.export(result, tmp_path / "out.mat", cancel)
    assert not list(tmp_path.iterdir())
    dta_app.export(result, tmp_path / "out.mat")
    assert np.array_equal(loadmat(tmp_path / "out.mat")["Eff_delay"], dta_app.path_costs(result))


def test_grown_paths_come_with_their_key(tmp_path):
    result = dta_app.solve(diamond().replace(paths=dta_app.Paths()), max_iterations=20)
    dta_app.export(result, tmp_path / "out.mat")
    out = loadmat(tmp_path / "out.mat")
    assert out["h_final"].shape == out["Eff_delay"].shape == (len(out["pathList"]), 100)
    trips = np.bincount(out["pathOD"].ravel().astype(int), out["h_final"].sum(axis=1) * out["dt"].item())
    assert trips[1:] == pytest.approx([1500, 400])
    assert out["epsilon"].shape == (1, out["iter_needed"].item())
