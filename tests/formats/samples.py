"""Small inputs for the tests of formats."""

import numpy as np
import pytest
from scipy.sparse import csr_array

from dta_app import formats
from dta_app.formats import ReadOptions
from dta_app.model import (
    SIGNAL,
    CapacityChanges,
    Classes,
    Demand,
    Departures,
    InputError,
    Links,
    Network,
    Nodes,
    Parameters,
    Paths,
    Profile,
    Scenario,
    SignalPlans,
    Tolls,
    Turns,
)

NAN = np.nan

LINKS = "id,from,to,capacity (veh/h),length (km),speed (km/h)\na,A,B,1800,1.5,60\nb,B,C,900,2.25,45\n"
"""A → B → C, in 90 and 180 s."""


def save(folder, **tables):
    """Write text files. A name without an ending gets .csv, and `a__b` stands for `a.b`."""
    folder.mkdir(exist_ok=True, parents=True)
    for name, text in tables.items():
        path = folder / (name.replace("__", ".") if "__" in name else f"{name}.csv")
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder


def read(source, **options):
    return formats.read(source, ReadOptions(**options))


def refusal(source, **options):
    with pytest.raises(InputError) as caught:
        read(source, **options)
    return str(caught.value)


def noted(scenario, *words):
    return any(all(word in note for word in words) for note in scenario.notes)


def trips(scenario):
    ids, demand = scenario.network.nodes.id, scenario.demand
    return {
        (ids[a], ids[b]): n for a, b, n in zip(demand.origin, demand.destination, demand.trips, strict=True)
    }


def ends(scenario):
    ids, links = scenario.network.nodes.id, scenario.network.links
    return list(zip(ids[links.tail], ids[links.head], strict=True))


def assert_same_table(actual, expected, skip=()):
    """Equal, but for the last bit that a change of unit may cost."""
    assert len(actual) == len(expected)
    for name, values in expected.as_dict().items():
        found = getattr(actual, name)
        if name in skip:
            continue
        if values.dtype.kind == "f":
            np.testing.assert_allclose(found, values, rtol=1e-14, err_msg=name)
        else:
            assert all(np.array_equal(a, b) for a, b in zip(found, values, strict=True)), name


def everything():
    """A scenario that uses every column of every table, with awkward ids and names."""
    nodes = Nodes(
        id=["007", "Tor, Süd", "-3", "=D"],
        name=["=1+1", "<b>x</b>", 'The "Arch"', "東京"],
        x=[13.4, 13.41, 13.41, 13.43],
        y=[52.5, 52.51, 52.49, 52.5],
        junction=[0, SIGNAL, 0, 0],
        zone=[True, True, False, True],
        through=[False, True, True, True],
        source_priority=[NAN, 0.25, NAN, NAN],
        zone_id=["", "-3", "", ""],
    )
    links = Links(
        id=["1 2", "+b", "c;", "1e3", "05", "twin"],
        name=["@SUM(A1)", "'=x", "", "two\nlines", "-", "1,5"],
        tail=[0, 0, 1, 1, 2, 2],
        head=[1, 2, 2, 3, 3, 3],
        capacity=np.array([1800, 1234.5, 999_999, 3600, 900, 1000]) / 3600,
        length=[1500.125, 1300, 0, 1800, 1750, 1900],
        free_flow_time=[90, 100 / 3, 0, 120, 130.5, 200],
        wave_speed=[5, NAN, NAN, NAN, NAN, NAN],
        jam_density=[NAN, 0.15, NAN, NAN, NAN, NAN],
        priority=[1, 2.5, 1, 1, 1, 1],
        lanes=[1, 1, 1, 3, 2, 1],
        auto_length=[False, True, False, False, False, False],
        shape=[np.array([[13.401, 52.507], [13.405, 52.509]]), None, None, None, None, None],
    )
    rates = np.zeros((3, 60))
    rates[0, 10:20], rates[0, 20], rates[2, 59] = 0.25, 0.125, 1 / 3
    return Scenario(
        network=Network(nodes, links, Turns(from_link=[2], to_link=[5]), coordinates="lonlat"),
        demand=Demand(
            origin=[0, 0, 1],
            destination=[3, 3, 3],
            trips=[1000.5, 0.4, 300],
            target_arrival=[8.5 * 3600, NAN, 30_601.5],
            traveller_class=[0, 1, -1],
            elasticity=[NAN, 0.3, NAN],
            reference_cost=[NAN, 0.2, NAN],
        ),
        paths=Paths.from_lists([[0, 3], [1, 4], [2, 4]], ["north", "south", "3"]),
        parameters=Parameters(
            start_time=7,
            horizon=2,
            time_step=120,
            spillback=False,
            penalty="linear",
            epsilon=1e-6,
            paper_alpha=20,
        ),
        departures=Departures(120.0, csr_array(rates)),
        tolls=Tolls(
            link=[0, 3], start=[25_200, 27_000], end=[27_000, 90_000], amount=[0, 2.5], end_amount=[3, NAN]
        ),
        capacity_changes=CapacityChanges(link=[4], start=[28_830], end=[30_000], factor=[0]),
        signal_plans=SignalPlans(link=[1], start=[25_200], end=[28_800], share=[0.7]),
        classes=Classes(
            name=["commuters", "=vans"],
            share=[0.8, 0.2],
            value_of_time=[12, NAN],
            early=[NAN, 0.3],
            late=[2, NAN],
            target_arrival=[NAN, 32_400],
            br_tolerance=[0.05, NAN],
        ),
        profile=Profile(start=[25_200, 27_000], end=[27_000, 28_800], share=[1, 3]),
        name="Ünï, =city",
    )
