import h5py
import numpy as np
import pytest

from dta_app import formats
from dta_app.formats.options import Findings
from tests.formats.samples import LINKS, noted, read, refusal, save, trips

MATRIX = np.array([[0, 0, 0], [5, 0, 7], [9, 0, 0]])
LOOKUP = {"taz": np.array([b"C", b"A", b"B"])}


def omx(path, matrices, lookups=LOOKUP, **attributes):
    with h5py.File(path, "w") as file:
        for name, values in matrices.items():
            file.create_dataset(f"data/{name}", data=values, compression="gzip").attrs.update(attributes)
        for name, values in lookups.items():
            file[f"lookup/{name}"] = values
    return path


@pytest.fixture
def network(tmp_path):
    return save(tmp_path / "net", links=LINKS)


def test_rows_are_origins_named_by_the_lookup(network):
    omx(network / "demand.omx", {"am": MATRIX})
    assert trips(read(network)) == {("A", "C"): 5, ("A", "B"): 7, ("B", "C"): 9}


def test_one_of_several_must_be_chosen(network, tmp_path):
    path = omx(tmp_path / "x.omx", {"am": MATRIX, "pm": 2 * MATRIX}, LOOKUP | {"index": [1, 2, 3]})
    findings = Findings()
    assert "2 matrices: am, pm" in refusal(network, demand=path, findings=findings)
    assert (findings.matrices, findings.lookups) == (["am", "pm"], ["index", "taz"])
    assert "2 lookups" in refusal(network, demand=path, matrix="pm")
    assert "no matrix “noon”" in refusal(network, demand=path, matrix="noon")
    assert "match no node" in refusal(network, demand=path, matrix="pm", lookup="index")
    assert read(network, demand=path, matrix="pm", lookup="taz").demand.trips.sum() == 42


def test_missing_values_and_stand_ins_are_reported(network, tmp_path):
    scenario = read(
        network, demand=omx(tmp_path / "x.omx", {"am": [[0, 0, 0], [-1, 0, 7], [999_999, 0, 0]]}, NA=-1)
    )
    assert noted(scenario, "1 missing value") and noted(scenario, "999,999", "may not be demand")


def test_without_a_lookup_zones_count_from_one(tmp_path):
    scenario = read("braess", demand=omx(tmp_path / "x.omx", {"am": [[0, 0, 4], [0, 0, 0], [0, 0, 0]]}, {}))
    assert trips(scenario) == {("1", "3"): 4} and noted(scenario, "1 to 3")


def test_demand_can_replace_that_of_a_project_file(network, tmp_path):
    formats.write(read(network), tmp_path / "town.dta")
    assert (
        read(tmp_path / "town.dta", demand=omx(tmp_path / "x.omx", {"am": MATRIX})).demand.trips.sum() == 21
    )


def test_bad_files(network, tmp_path):
    assert "A → C has -5" in refusal(network, demand=omx(tmp_path / "x.omx", {"am": -MATRIX}))
    assert "holds no matrix" in refusal(network, demand=omx(tmp_path / "x.omx", {}))
    assert "no lookup has the 3 zones" in refusal(
        network, demand=omx(tmp_path / "x.omx", {"am": MATRIX}, {"z": [1]})
    )
    assert "not an OMX file" in refusal(network, demand=save(tmp_path, y__omx="text") / "y.omx")
