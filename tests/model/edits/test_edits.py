import numpy as np
import pytest

from dta_app import equilibrium
from dta_app.model import InputError, Network, Nodes, Paths, Scenario, edits
from dta_app.model.edits.paths import departure_rates
from tests.builders import build, diamond
from tests.model.edits.random_edits import town


def routes(scenario):
    """Each path's node ids, run together."""
    links, ids, paths = scenario.network.links, scenario.network.nodes.id, scenario.paths
    return [ids[links.tail[paths[p][0]]] + "".join(ids[links.head[paths[p]]]) for p in range(len(paths))]


def road(**network):
    nodes = Nodes(x=[0.0, network.pop("x", 3000.0)], y=network.pop("y", 0.0))
    return edits.add_link(Scenario(network=Network(nodes, **network)), 0, 1, two_way=True)


def test_length_follows_the_drawing_until_it_is_set():
    moved = edits.move_nodes(road(), [1], 0, 4000)
    assert list(moved.network.links.length) == [5000, 5000]
    assert moved.network.links.free_flow_time == pytest.approx(300)
    fixed = edits.move_nodes(edits.set_links(moved, [0], length=1000.0), [1], 0, -4000)
    assert list(fixed.network.links.length) == [1000, 3000]
    assert fixed.network.links.free_flow_time == pytest.approx([60, 180])
    assert edits.set_links(fixed, [0], auto_length=True).network.links.length[0] == 3000


def test_drawn_lengths_are_metres_in_any_coordinates():
    assert road(metres_per_unit=0.3048).network.links.length[0] == pytest.approx(914.4)
    assert road(coordinates="lonlat", x=1.0, y=60.0).network.links.length[0] == pytest.approx(
        55_597, rel=1e-3
    )
    sketch = edits.set_links(road(coordinates="schematic", x=2.0), [0, 1], length=800.0)
    assert edits.add_link(edits.add_node(sketch, 2, 3), 1, 2).network.links.length[2] == pytest.approx(1200)


def test_bending_takes_the_other_direction_along_and_moving_both_ends_takes_the_bends():
    bent = edits.bend_link(road(x=6000.0), 0, [[3000, 4000]])
    assert list(bent.network.links.length) == [10_000, 10_000]
    assert edits.move_nodes(bent, [0, 1], 10, 20).network.links.shape[1].tolist() == [[3010, 4020]]


def test_a_link_is_not_drawn_twice():
    with pytest.raises(InputError, match="already leads from node 1 to node 2"):
        edits.add_link(road(), 0, 1)
    assert len(edits.add_link(road(), 0, 1, bends=[[1, 500]]).network.links) == 3


def test_splitting_keeps_times_and_puts_each_measure_where_it_acts():
    scenario = town()
    for table, column in (("tolls", "amount"), ("capacity_changes", "factor"), ("signal_plans", "share")):
        scenario = edits.add_rows(scenario, table, link=0, start=0.0, end=60.0, **{column: 0.5})
    split = edits.split_link(scenario, 0, (40, 250))
    links = split.network.links
    assert (split.network.nodes.x[-1], split.network.nodes.y[-1]) == (0, 250)
    assert {name: links.length[links.row_of[name]] for name in ("1a", "1b", "2a", "2b")} == {
        "1a": 250,
        "1b": 750,
        "2a": 750,
        "2b": 250,
    }
    assert split.paths.total(links.free_flow_time) == pytest.approx(
        scenario.paths.total(scenario.network.links.free_flow_time)
    )
    acting = [split.tolls.link[-1], split.capacity_changes.link[-1], split.signal_plans.link[-1]]
    assert list(links.id[acting]) == ["1a", "1b", "1b"]
    assert list(links.id[split.network.banned_turns.from_link]) == ["1b"]


def test_deleting_a_link_leads_its_path_round_the_gap():
    links = [(0, 1, 1800, 60), (1, 2, 1800, 60), (2, 3, 1800, 60), (1, 4, 1800, 60), (4, 2, 1800, 60)]
    edited = edits.delete(build(links, [(0, 3, 10)], [[0, 1, 2]]), links=[1])
    assert routes(edited) == ["12534"]


def test_a_path_without_a_detour_goes_and_leaves_its_departures_to_another():
    scenario = edits.set_departures(diamond(), [1], np.full(100, 0.01))
    edited = edits.delete(scenario, links=[2])
    assert routes(edited) == ["124", "134", "24"]
    assert list(edited.paths.id) == ["1", "3", "4"]
    assert edited.departures.vehicles[:2].sum() == pytest.approx(180)


def test_deleting_a_node_takes_its_links_demand_and_paths():
    edited = edits.delete(diamond(), nodes=[1])
    assert routes(edited) == ["134"]
    assert list(edited.network.nodes.id[edited.demand.destination]) == ["4"]


def test_reversing_swaps_the_paths_that_use_the_link():
    assert sorted(routes(edits.reverse_links(diamond(), [2]))) == ["124", "1324", "134", "24"]


def test_a_banned_turn_loses_its_paths_and_gets_them_back():
    banned = edits.set_turn(diamond(), 0, 2, banned=True)
    assert routes(banned) == ["124", "134", "24", "234"]
    assert sorted(routes(edits.set_turn(banned, 0, 2, banned=False))) == sorted(routes(diamond()))


def test_merging_adds_up_the_trips_and_paths_that_come_together():
    merged = edits.merge_nodes(diamond(), [1], into=0)
    assert list(merged.demand.trips) == [1900]
    assert list(merged.network.links.id) == ["2", "3", "4", "5"]
    assert sorted(routes(merged)) == ["134", "134", "14"]  # over each of two parallel links


def test_a_new_link_and_a_new_pair_get_paths_only_if_the_solve_keeps_to_paths():
    open_diamond = edits.delete(diamond(), links=[2])
    assert sorted(routes(edits.add_link(open_diamond, 1, 2))) == sorted(routes(diamond()))
    assert routes(edits.add_demand(diamond(), 0, 2, 50.0))[5:] == ["13", "123"]
    for free in (open_diamond.with_parameters(paths="grow"), open_diamond.replace(paths=Paths())):
        assert edits.add_demand(edits.add_link(free, 1, 2), 0, 2, 50.0).paths == free.paths


def test_new_ids_avoid_those_of_kept_results():
    solved = diamond()
    cut = edits.delete(solved, nodes=[3])
    again = edits.add_link(edits.add_node(cut, 0, 0, past=[solved]), 2, 3, past=[solved])
    assert (again.network.nodes.id[-1], again.network.links.id[-1]) == ("5", "6")
    assert edits.add_node(edits.set_nodes(cut, [0], id="Main St"), 0, 0).network.nodes.id[-1] == "4"


def test_pasting_a_whole_copy_doubles_every_table():
    scenario = town()
    pasted = edits.paste_part(scenario, edits.copy_part(scenario, nodes=range(9)), at=(9000, 1000))
    assert pasted.network.nodes.x[9:] == pytest.approx(scenario.network.nodes.x + 8000)
    assert list(pasted.tolls.link) == [2, 9, 26, 33]
    assert list(pasted.network.banned_turns.to_link) == [4, 28]
    assert list(pasted.demand.origin[4:]) == list(scenario.demand.origin + 9)
    assert list(pasted.departures.vehicles) == 2 * list(scenario.departures.vehicles)


def test_a_matrix_cell_keeps_the_mix_of_its_rows():
    scenario = edits.add_demand(diamond(), 0, 3, 500.0, target_arrival=9000.0)
    edited = edits.set_trips(scenario, [0, 1, 2], [3, 3, 3], [1000.0, 0.0, 7.0])
    assert list(zip(edited.demand.origin, edited.demand.trips, strict=True)) == [(0, 750), (0, 250), (2, 7)]


def test_a_new_path_set_keeps_the_ids_and_departures_of_the_routes_that_stay():
    scenario = edits.set_departures(diamond(), [2], np.arange(100.0))
    edited = edits.replace_paths(scenario, Paths.from_lists([[1, 4], [0]]))
    assert list(edited.paths.id) == ["3", "6"]
    assert list(departure_rates(edited, 0)) == list(range(100))
    assert not departure_rates(edited, 1).any()


def test_adopted_departures_load_to_the_same_result():
    scenario = diamond(demand_scale=0.5, max_iterations=10).replace(paths=Paths())
    result = equilibrium.solve(scenario)
    adopted = edits.adopt_departures(scenario, result)
    assert equilibrium.load(adopted).loading.arrived == pytest.approx(950) and adopted.grows_paths
    assert equilibrium.load(adopted).mean_cost == pytest.approx(result.mean_cost, rel=1e-3)


def test_a_removed_class_leaves_its_trips():
    scenario = edits.set_demand(town(), [0, 1], traveller_class=[0, 1])
    edited = edits.delete_rows(scenario, "classes", [0])
    assert list(edited.demand.traveller_class) == [-1, 0, -1, -1]


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda s: edits.set_links(s, [0], capacity=0.0), "capacity must be above 0"),
        (lambda s: edits.set_links(s, [0], speed=np.inf), "speed must be above 0"),
        (lambda s: edits.set_links(s, [0], jam_density=0.02), "above the critical density"),
        (lambda s: edits.set_links(s, [0], id="2"), "already has the id “2”"),
        (lambda s: edits.set_nodes(s, [0], id=" "), "needs an id"),
        (lambda s: edits.add_demand(s, 1, 1, 5.0), "another node"),
        (lambda s: edits.add_paths(s, [[0, 4]]), "do not meet"),
        (lambda s: edits.add_paths(s, [[0, 3]]), "Path 1 already takes this route"),
        (lambda s: edits.add_rows(s, "tolls", link=0, start=60.0, end=60.0, amount=1.0), "after the start"),
        (lambda s: edits.set_departures(s, [0], np.full(100, -1.0)), "at least 0"),
    ],
)
def test_bad_values_are_refused_with_the_cause(edit, message):
    with pytest.raises(InputError, match=message):
        edit(diamond())
