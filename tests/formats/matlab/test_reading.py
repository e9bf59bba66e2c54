import shutil

import numpy as np
import pytest
from scipy.io import savemat
from scipy.sparse import csc_array

from dta_app import formats
from dta_app.model import SIGNAL, InputError
from dta_app.model.checks import require_solvable
from tests.formats.matlab.folders import LINKS, cells, loading_files, save_73, variables, write_folder


def links_with(row, column, value):
    table = np.array(LINKS)
    table[row, column] = value
    return table


def test_a_folder_gives_its_network_paths_and_pairs_in_their_order(tmp_path):
    scenario = formats.read(write_folder(tmp_path))
    assert scenario.name == "Tōwn"
    assert scenario.network.links.capacity.tolist() == [0.5, 0.4, 0.3, 0.6]
    assert (scenario.network.nodes.junction == SIGNAL).all()
    assert [scenario.paths[row].tolist() for row in range(3)] == [[0, 2, 3], [1, 3], [2]]
    assert scenario.demand.origin.tolist() == [1, 0]
    assert scenario.demand.trips.sum() == 450  # more than the file's uint8 holds
    assert scenario.demand.target_arrival.tolist() == [9000, 10800]
    assert formats.read(tmp_path / "OD_info.mat") == scenario


def test_departures_alone_give_the_demand_and_the_time_grid(tmp_path):
    scenario = formats.read(write_folder(tmp_path, loading_files()))
    assert scenario.demand.origin.tolist() == [0, 1]  # as the paths first meet them
    assert scenario.demand.trips == pytest.approx([0.3 * 1800, 0.4 * 1800])
    assert (scenario.parameters.time_step, scenario.parameters.horizon, scenario.start) == (60, 0.5, 0)


@pytest.mark.parametrize(
    "files",
    [
        variables(),
        loading_files(pathDepartures=np.triu(np.ones((3, 3)))),
        loading_files(pathDepartures=csc_array(np.triu(np.ones((3, 4))))),
        loading_files(pathDepartures=csc_array((3, 4))),
    ],
    ids=["cells", "square", "sparse", "all zero"],
)
def test_version_73_reads_as_version_5_does(tmp_path, files):
    new, old = write_folder(tmp_path / "new", files, save_73), write_folder(tmp_path / "old", files)
    assert formats.read(new) == formats.read(old)


def test_the_script_is_read_as_text(tmp_path):
    (write_folder(tmp_path) / "MAIN.m").write_bytes(
        b"clc\r\n% alpha=9;\r\n%{\r\nalpha=8;\r\n%}\r\ndt=90;  % \xb5 step\r\n"
        b"threshold = 10^(-3); tolerence=.05\r\n"
        b"Max_iteration=2*n;\r\nalpha=1.5e2;\r\nif alpha==3, end\r\ntime_horizon=[0, 4]; % hours\r\n"
        b"%{\r\ndt=1;\r\n%}\r\n"
    )
    scenario = formats.read(tmp_path)
    paper = scenario.parameters.replace(method="paper")
    assert (paper.time_step, paper.horizon, paper.br_tolerance) == (90, 4, 0.05)
    assert (paper.step_size, paper.threshold, paper.iteration_limit) == (150, 1e-3, 100)
    assert (scenario.parameters.step_size, scenario.parameters.threshold) == (None, 1e-4)
    assert "Max_iteration = 2*n" in scenario.notes[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"linkData": links_with(2, 2, 0)}, r"Town_dat.mat: linkData, row 3: the capacity .* not 0"),
        ({"linkData": links_with(1, 2, -1)}, r"row 2: the capacity .* not -1"),
        ({"linkData": links_with(3, 4, np.nan)}, r"row 4: the free-flow time .* not NaN"),
        ({"linkData": links_with(0, 0, 0)}, r"row 1: the tail node"),
        ({"linkData": np.array(LINKS).T}, r"linkData is 5 × 4"),
        ({"linkData": "roads"}, r"linkData must be a plain matrix"),
        ({"nodeCoordinates": np.zeros((3, 2))}, r"nodeCoordinates is 3 × 2"),
        ({"pathList": [[1, 3, 4], [1, 4, 0], [3, 0, 0]]}, r"row 2: path 2 is broken: link 1 \(1 → 2\)"),
        ({"pathList": [[1, 3, 4], [2, 9, 0], [3, 0, 0]]}, r"pathList, row 2, column 2: there is no link 9"),
        ({"pathList": [[1, 3, 4], [2, 4, np.nan], [3, 0, 0]]}, r"row 2, column 3: there is no link NaN"),
        ({"pathList": [[1, 3, 4], [2, 0, 4], [3, 0, 0]]}, r"row 2: a zero stands before"),
        ({"pathList": [[1, 3, 4], [2, 4, 0], [0, 0, 0]]}, r"row 3: the path has no links"),
        ({"ODpath_set": cells([3, 1], [2])}, r"row 1: paths 3 and 1 do not join"),
        ({"ODpath_set": cells([3], [1, 7])}, r"row 2: there is no path 7"),
        ({"ODpath_set": cells([3], [1])}, r"gives path 2 to no O-D pair"),
        ({"OD_demand": [1, 2, 3]}, r"OD_demand has 3 values for 2 O-D pairs"),
        ({"OD_demand": np.ones((2, 2))}, r"OD_demand must be one row or one column"),
        ({"OD_demand": [1, -2]}, r"OD_demand, O-D pair 2: .* not -2"),
        ({"T_A": [np.nan, 3]}, r"T_A, O-D pair 1: .* not NaN"),
    ],
)
def test_bad_input_is_refused_with_its_place(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        formats.read(write_folder(tmp_path, **changes))


@pytest.mark.parametrize(
    ("departures", "message"),
    [
        ({"pathDepartures": np.ones((30, 3))}, r"Town_dep.mat: pathDepartures is 30 × 3.*transposed"),
        ({"pathDepartures": [[0, 0], [0, 0], [1, np.nan]]}, r"row 3, column 2: .* not NaN"),
        ({"dt": 0}, r"Town_dep.mat: dt: Time step must be"),
    ],
)
def test_bad_departures_are_refused_with_their_place(tmp_path, departures, message):
    with pytest.raises(InputError, match=message):
        formats.read(write_folder(tmp_path, loading_files(**departures)))


@pytest.mark.parametrize("kept", [0, 60, 140, 200])
def test_a_damaged_file_is_named(tmp_path, kept):
    file = write_folder(tmp_path) / "OD_info.mat"
    file.write_bytes(file.read_bytes()[:kept])
    with pytest.raises(InputError, match=r"OD_info\.mat is damaged"):
        formats.read(tmp_path)


def test_two_path_sets_need_a_choice(tmp_path):
    shutil.copy(write_folder(tmp_path) / "Town3_paths.mat", tmp_path / "Other_paths.mat")
    with pytest.raises(InputError, match=r"Other_paths\.mat, Town3_paths\.mat"):
        formats.read(tmp_path)
    assert len(formats.read(tmp_path / "Other_paths.mat").paths) == 3


def test_a_stale_preprocessed_file_gives_its_priority_and_a_note(tmp_path):
    old = {"linkData": links_with(0, 2, 9), "sourceSignalPriority": 0.6} | variables()["Town3_paths.mat"]
    savemat(write_folder(tmp_path) / "Town3_pp.mat", old)
    scenario = formats.read(tmp_path)
    assert (scenario.network.links.capacity[0], scenario.parameters.source_priority) == (0.5, 0.6)
    assert scenario.notes == ("linkData was read from Town_dat.mat; that of Town3_pp.mat differs.",)


@pytest.mark.parametrize(
    ("folder", "links", "pairs", "paths", "trips", "priority"),
    [
        ("braess", 5, 4, 8, 2399, 0.6),
        ("braess-loading", 5, 4, 8, 2399, 0.6),
        ("nguyen", 19, 4, 24, 4000, 1),
        ("sioux-falls", 76, 528, 6180, 17000, 0.1),
        ("anaheim", 914, 1406, 30719, 28569, 0.1),
        ("chicago-sketch", 2176, 86179, 250000, 75000, 0.1),
    ],
)
def test_the_published_folders(data, folder, links, pairs, paths, trips, priority):
    scenario = formats.read(data / "han2019" / folder)
    assert (len(scenario.network.links), len(scenario.demand), len(scenario.paths)) == (links, pairs, paths)
    assert round(scenario.demand.trips.sum()) == trips
    assert scenario.parameters.source_priority == priority
    require_solvable(scenario)


def test_unit_options_apply_to_the_link_table(tmp_path):
    typed = np.array(LINKS) * [1, 1, 3600, 1e-3, 1 / 60]
    options = formats.ReadOptions(
        capacity_unit="veh/h", length_unit="km", time_unit="min", coordinates="lonlat"
    )
    scenario = formats.read(write_folder(tmp_path, linkData=typed), options)
    links = scenario.network.links
    np.testing.assert_allclose([links.capacity, links.length, links.free_flow_time], np.array(LINKS).T[2:])
    assert (scenario.network.coordinates, scenario.notes) == ("lonlat", ())
