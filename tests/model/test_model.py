import pickle

import numpy as np
import pytest
from scipy.sparse import csr_array

from dta_app.model import (
    Classes,
    Departures,
    InputError,
    Links,
    Nodes,
    Parameters,
    Paths,
    expand_demand,
    format_clock,
    match_paths,
    pairs_for_loading,
    parse_hours,
)
from tests.builders import diamond


def test_an_edit_leaves_the_old_table_and_shares_other_columns():
    nodes = Nodes(x=[0, 1], y=[2, 3])
    moved = nodes.set(1, x=5)
    assert (list(nodes.x), list(moved.x), list(moved.id)) == ([0, 1], [0, 5], ["1", "2"])
    assert moved.y is nodes.y and moved != nodes and moved.set(1, x=1) == nodes
    with pytest.raises(ValueError, match="read-only"):
        nodes.x[0] = 1


def test_a_scenario_survives_a_trip_to_another_process():
    assert pickle.loads(pickle.dumps(diamond())) == diamond()


def test_jam_density_and_wave_speed_set_the_storage():
    links = Links(
        tail=0,
        head=1,
        capacity=0.5,
        length=1000,
        free_flow_time=50,
        wave_speed=[np.nan, 10, np.nan],
        jam_density=[np.nan, np.nan, 0.15],
    )
    assert links.storage == pytest.approx([100, 75, 150])


def test_paths_take_and_append():
    paths = Paths.from_lists([[0, 1], [2], [3, 4, 5]])
    assert paths.take([2, 0]) == Paths.from_lists([[3, 4, 5], [0, 1]], ["3", "1"])
    assert paths.take([0]).append(paths.take([1, 2])) == paths


def test_resampling_keeps_the_vehicles():
    departures = Departures(180, csr_array(np.array([[0, 1.0, 2.0, 0]])))
    assert departures.resampled(120, 6).rates.toarray()[0] == pytest.approx([0, 0.5, 1, 2, 1, 0])


@pytest.mark.parametrize(
    "values", [{"time_step": 0}, {"horizon": "nan"}, {"max_iterations": 2.5}, {"colour": 1}]
)
def test_bad_parameters_are_refused(values):
    with pytest.raises(InputError):
        Parameters().replace(**values)


def test_the_authors_settings_apply_to_their_method_alone():
    parameters = Parameters(paper_max_iterations=50)
    assert (parameters.iteration_limit, parameters.replace(method="paper").iteration_limit) == (1000, 50)


def test_the_horizon_moves_to_a_target_beyond_it():
    assert diamond().start == 0
    assert format_clock(diamond(target_arrival="08:30").start) == "05:30"
    assert parse_hours("12:15 am") == 0.25


def test_classes_split_trips_and_repeat_paths():
    scenario = diamond(demand_scale=2).replace(classes=Classes(share=[3, 1], early=[np.nan, 0.4]))
    pairs = expand_demand(scenario)
    assert list(pairs.trips) == [2250, 750, 600, 200] and list(pairs.early) == [0.8, 0.4] * 2
    rows, pair = match_paths(scenario, scenario.paths, pairs)
    assert list(rows) == [0, 0, 1, 1, 2, 2, 3, 3, 4, 4] and list(pair) == [0, 1] * 3 + [2, 3] * 2


def test_a_loading_covers_paths_without_demand():
    scenario = diamond()
    pairs, path_pair = pairs_for_loading(scenario.replace(demand=scenario.demand.take([1])))
    assert list(pairs.demand_row) == [0, -1] and list(path_pair) == [1, 1, 1, 0, 0]


def test_departures_keep_their_time_of_day_when_the_horizon_moves():
    rates = np.zeros((5, 100))
    rates[0, 40:60] = 900
    scenario = diamond(rates=rates, start_time=5)
    for start, first in ((6.5, 10), (4, 60)):
        moved = scenario.with_parameters(start_time=start)
        assert moved.departures.rates.indices.min() == first and moved.notes == ()
        assert moved.departures.vehicles[0] == pytest.approx(900)
    late = scenario.with_parameters(start_time=8)
    assert late.departures == scenario.departures and "moved 180 min later" in late.notes[0]
