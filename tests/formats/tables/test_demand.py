import numpy as np
import pytest

from tests.formats.samples import LINKS, noted, read, refusal, save, trips

WANTED = {("A", "B"): 10, ("A", "C"): 20.5, ("B", "C"): 30}


@pytest.mark.parametrize(
    "text",
    [
        "origin,destination,trips\nA,B,10\nA,C,20.5\nB,C,30\nC,A,0\n",
        "volume,d_zone_id,o_zone_id\n30,C,B\n20.5,C,A\n4,B,A\n6,B,A\n",
        ",A,B,C\nA,0,10,20.5\nB,0,0,30\nC,0,0,0\n",
        "from/to,C,A,B\nB,30,,\nC,,,\nA,20.5,-,10\n",
        "A,B,C\nA,0,10,20.5\nB,0,0,30\nC,0,0,0\n",
        "Morning trips;;;;\n\nO\\D;A;B;C;Total\nA;0;10;20,5;30,5\nB;0;0;30;30\nTotal;0;10;50,5;60,5\n",
        ",B,C\nA,10,20.5\nB,0,30\n",
        "origin,destination,trips\nA,B,10\nA,C,20.5\nB,C,30\nTotal,,60.5\n",
    ],
)
def test_lists_and_matrices_are_matched_by_id(tmp_path, text):
    assert trips(read(save(tmp_path, links=LINKS, demand=text))) == WANTED


def test_every_dropped_trip_is_counted(tmp_path):
    text = "origin,destination,trips\nA,C,100\nA,A,7\nA,Z,2.5\nY,C,1\nB,C,\n"
    scenario = read(save(tmp_path, links=LINKS, demand=text))
    assert trips(scenario) == {("A", "C"): 100}
    assert noted(scenario, "7 intrazonal trips") and noted(scenario, "3.5 trips", "2 zones", "Y", "Z")
    assert noted(scenario, "1 row with blank trips")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("origin,destination,trips\n1,2,10\n", "all trips have zones that match no node (1, 2)"),
        ("origin,destination,trips\nA,B,1\n1,2,10\n", "most trips have zones that match no node"),
        (",1,2\n1,0,5\n2,5,0\n", "match no node"),
        ("origin,destination,trips\nA,B,-1\n", "row 2: the trips must be at least 0"),
        ("origin,destination,people\nA,B,1\n", "no column “trips”"),
        ("origin,destination,trips\nA,B,\n", "row 2: the trips must be a number"),
        ("0,10,20\n0,0,30\n0,0,0\n", "a matrix needs zone ids"),
        (",A,B\nA,0,x\nB,1,0\n", "row 2: the trips “x” is not a number"),
        (",A,B\nA,0,-2\nB,1,0\n", "row 2: trips must be at least 0"),
        (",A,,C\nA,0,1,5\nB,1,0,2\n", "row 2: “1” stands in a column with no zone id"),
        (",A,A\nA,0,1\nB,1,0\n", "two columns of the matrix are headed “A”"),
        (",A,B\nA,0,1,5\nB,1,0\n", "row 2 has more cells"),
        (",A,B,C\nA,0,1,5\nB,1,0\n", "row 3 has fewer cells"),
    ],
)
def test_demand_that_cannot_be_used_is_refused(tmp_path, text, message):
    assert message in refusal(save(tmp_path, links=LINKS, demand=text))


def test_ids_stay_text_but_a_whole_float_finds_its_node(tmp_path):
    links = "from,to,capacity,time (min)\n007,7,900,2\n7.0,8,900,2\n"
    scenario = read(save(tmp_path, links=links, demand="o,d,trips\n007,8.0,5\n7,8,6\n"))
    assert trips(scenario) == {("007", "8"): 5, ("7", "8"): 6}


@pytest.mark.parametrize(
    "targets", ["origin,destination,time\nB,C,09:00\nA,B,8.5\n", ",B,C\nA,08:30,\nB,,09:00\n"]
)
def test_target_times_beside_a_matrix(tmp_path, targets):
    scenario = read(save(tmp_path, links=LINKS, demand=",B,C\nA,10,20.5\nB,0,30\n", targets=targets))
    np.testing.assert_array_equal(scenario.demand.target_arrival / 3600, [8.5, np.nan, 9])


@pytest.mark.parametrize("header", ["zone", "zone_id", "TAZ"])
def test_zones_that_the_nodes_name_come_before_node_ids(tmp_path, header):
    nodes = f"id,{header}\nA,C\nB,\nC,east\n"
    assert trips(read(save(tmp_path, links=LINKS, nodes=nodes, demand="o,d,trips\nC,east,5\n"))) == {
        ("A", "C"): 5
    }


def test_classes_by_name(tmp_path):
    save(tmp_path, links=LINKS, demand="o,d,trips,class\nA,C,5,van\nA,C,6,car\n")
    scenario = read(tmp_path)
    assert scenario.classes.name[scenario.demand.traveller_class].tolist() == ["van", "car"]
    scenario = read(save(tmp_path, classes="name,share,vot\ncar,80%,10\nvan,20%,30\n"))
    assert scenario.classes.value_of_time[scenario.demand.traveller_class].tolist() == [30, 10]
    assert scenario.classes.share.tolist() == [0.8, 0.2]
    assert "no class “van”" in refusal(save(tmp_path, classes="name\ncar\n"))
