import networkx
import numpy as np
import pytest

from dta_app import formats
from dta_app.formats.examples import list_examples
from dta_app.formats.graph import to_networkx
from dta_app.model.checks import find_problems, require_loadable
from tests.formats.samples import refusal, trips


@pytest.mark.parametrize("example", list_examples(), ids=lambda example: example.name)
def test_every_example_opens_by_name_with_nothing_assumed(example):
    scenario = formats.read(example.name)
    assert (scenario.name, scenario.notes) == (example.title, ()) and example.description
    assert [problem.message for problem in find_problems(scenario) if problem.severity == "error"] == []
    assert np.isfinite(scenario.network.nodes.x).all()


def test_braess_has_the_paths_of_the_paper_and_departures_for_its_trips():
    scenario = formats.read("braess")
    require_loadable(scenario)
    paths = [(scenario.paths[path] + 1).tolist() for path in range(8)]
    assert paths == [[1, 3], [2], [3], [1, 4], [1, 3, 5], [2, 5], [4], [3, 5]]
    np.testing.assert_allclose(
        np.bincount(scenario.path_demand_row, scenario.departures.vehicles), scenario.demand.trips
    )


def test_nguyen_has_every_path():
    scenario = formats.read("nguyen")
    graph = to_networkx(scenario)
    every = {
        tuple(edge[2] for edge in path)
        for pair in trips(scenario)
        for path in networkx.all_simple_edge_paths(graph, *pair)
    }
    assert {tuple(scenario.network.links.id[scenario.paths[p]]) for p in range(len(scenario.paths))} == every


def test_an_unknown_name_lists_the_examples():
    assert "bundled examples are: braess, " in refusal("breass")
