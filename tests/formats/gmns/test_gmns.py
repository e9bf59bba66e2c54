import numpy as np
import pytest

from dta_app import formats
from dta_app.formats.additions import add_table
from tests.formats.samples import ends, noted, read, refusal, save, trips

NODE = "node_id,x_coord,y_coord,zone_id\n0,0,0,\n1,1000,0,\n2,2000,0,\n3,3000,0,\n"
CONFIG = "dataset_name,long_length,speed\nTown,kilometer,kph\n"
HEAD = "link_id,from_node_id,to_node_id,length,free_speed,lanes,capacity"
CHAIN = f"{HEAD},directed\n1,0,1,1,60,1,900,0\n2,1,2,1,60,1,900,0\n3,2,3,1,60,1,900,0\n"


def town(folder, link, **more):
    return read(save(folder, **{"node": NODE, "config": CONFIG, "link": link} | more))


def test_capacity_is_per_lane_unless_a_total_is_given(tmp_path):
    scenario = town(tmp_path, f"{HEAD},VDF_cap1,VDF_fftt1\na,0,1,1,60,2,900,,\nb,1,2,1,60,2,900,1000,3\n")
    links = scenario.network.links
    np.testing.assert_allclose([links.capacity * 3600, links.free_flow_time], [[1800, 1000], [60, 180]])
    assert scenario.name == "Town" and formats.detect(tmp_path / "config.csv") == "gmns"


def test_blanks_get_defaults_that_are_reported(tmp_path):
    scenario = town(
        tmp_path, f"{HEAD},facility_type\na,0,1,1,60,1,900,\nb,1,2,,,,,residential\nb,2,3,1,NaN,3,,motorway\n"
    )
    links = scenario.network.links
    np.testing.assert_allclose([links.capacity * 3600, links.speed * 3.6], [[900, 900, 6600], [60, 30, 110]])
    assert links.length[1] == 1000 and links.id.tolist() == ["a", "b", "b-2"]
    for words in (
        "No capacity for 2 links",
        "No speed for 2 links",
        "No length for 1 link",
        "new ids for 1 link",
    ):
        assert noted(scenario, words)


def test_links_closed_to_cars_and_loops_are_dropped(tmp_path):
    rows = [
        'a,0,1,"WALK, BIKE",',
        "b,0,1,motors,",
        "c,1,2,walk;auto,",
        "d,2,3,,sidewalk",
        "e,2,3,,",
        "f,3,3,,",
    ]
    link = "link_id,from_node_id,to_node_id,allowed_uses,facility_type,length\n" + "\n".join(
        f"{row},1" for row in rows
    )
    scenario = town(tmp_path, link, use_group='use_group,uses\nmotors,"light, bus"\nlight,sov\n')
    assert scenario.network.links.id.tolist() == ["b", "c", "e"]
    assert noted(scenario, "2 links closed to cars") and noted(scenario, "1 link that end")


@pytest.mark.parametrize(
    ("columns", "cells", "expected"),
    [
        ("directed,dir_flag", ",-1", [("0", "1")]),
        ("directed,dir_flag", "FALSE,1", [("0", "1"), ("1", "0")]),
        ("dir_flag", "-1", [("1", "0")]),
        ("dir_flag", "0", [("0", "1"), ("1", "0")]),
    ],
)
def test_direction(tmp_path, columns, cells, expected):
    assert ends(town(tmp_path, f"{HEAD},{columns}\na,0,1,1,60,1,900,{cells}\n")) == expected


def test_a_shared_shape_is_turned_for_each_direction(tmp_path):
    geometry = 'geometry_id,geometry\ng,"MULTILINESTRING ((0 0, 100 50), (900 60, 1000 0))"\n'
    scenario = town(
        tmp_path, f"{HEAD},geometry_id\na,0,1,1,60,1,900,g\nb,1,0,1,60,1,900,g\n", geometry=geometry
    )
    assert [shape[0].tolist() for shape in scenario.network.links.shape] == [[100, 50], [900, 60]]


def test_a_shape_in_another_system_is_dropped(tmp_path):
    line = "LINESTRING (322754 4698346, 322787 4698317, 322857 4698216)"
    scenario = town(tmp_path, f'{HEAD},geometry\na,0,1,1,60,1,900,"{line}"\n')
    assert scenario.network.links.shape[0] is None and noted(scenario, "far from the nodes")


def test_a_config_that_the_lengths_contradict(tmp_path):
    scenario = town(tmp_path, f"{HEAD}\na,0,1,1000,25,1,900\n", config="long_length,speed\nmile,mph\n")
    assert scenario.network.links.length[0] == pytest.approx(304.8) and noted(scenario, "cannot be in mi")


def test_a_zone_of_several_nodes_gets_a_centroid(tmp_path):
    node = "node_id,x_coord,y_coord,zone_id\n0,0,0,3\n1,1000,0,3\n2,2000,0,8\n3,3000,0,0\n"
    scenario = town(tmp_path, CHAIN, node=node, demand="o_zone_id,d_zone_id,volume\n3,8,50\n")
    nodes, links = scenario.network.nodes, scenario.network.links
    assert trips(scenario) == {("zone 3", "2"): 50} and nodes.id[nodes.zone].tolist() == ["2", "zone 3"]
    assert (nodes.x[-1], nodes.through[-1]) == (500, False)
    assert sorted(ends(scenario)[-4:]) == [("0", "zone 3"), ("1", "zone 3"), ("zone 3", "0"), ("zone 3", "1")]
    assert not links.free_flow_time[-4:].any()
    save(tmp_path, back="o,d,trips\n8,3,5\n")
    assert trips(add_table(scenario, "demand", tmp_path / "back.csv")) == {("2", "zone 3"): 5}


@pytest.mark.parametrize(("centroids", "closed"), [("03", True), ("013", False)])
def test_centroids_are_closed_unless_trips_must_pass(tmp_path, centroids, closed):
    rows = [f"{n},{n}000,0,{'centroid' * (n in centroids)}" for n in "0123"]
    node = "node_id,x_coord,y_coord,node_type\n" + "\n".join(rows)
    scenario = town(tmp_path, CHAIN, node=node, demand="orig_taz,dest_taz,total\n0,3,5\n")
    assert (~scenario.network.nodes.through).tolist() == [closed, False, False, closed]


def test_turns_that_a_node_does_not_list_are_banned(tmp_path):
    link = f"{HEAD}\na,0,1,1,60,1,900\nb,1,2,1,60,1,900\nc,1,3,2,60,1,900\nd,2,3,1,60,1,900\n"
    turns = town(
        tmp_path, link, movement="mvmt_id,node_id,ib_link_id,ob_link_id\n1,1,a,b\n"
    ).network.banned_turns
    assert (turns.from_link.tolist(), turns.to_link.tolist()) == ([0], [2])


def test_the_demand_period_is_the_profile(tmp_path):
    profile = town(tmp_path, CHAIN, settings__yml="demand_periods:\n  - time_period: 0700-0830\n").profile
    assert (profile.start[0], profile.end[0]) == (7 * 3600, 8.5 * 3600)


def test_demand_that_matches_nothing_is_refused(tmp_path):
    save(tmp_path, node=NODE, link=CHAIN, demand="o_zone_id,d_zone_id,volume\n70,80,5\n")
    assert "match no node (70, 80)" in refusal(tmp_path)
