"""Small results that the tests of the analysis and of its views share. Each is made once."""

from functools import cache

import numpy as np

from dta_app import equilibrium
from dta_app.model import CapacityChanges, Classes, Tolls
from tests.builders import build, diamond

HOSTILE = ("<b>x</b>", "=1+1", "<script>alert(1)</script>")


@cache
def solved(method="precise", **parameters):
    own = {"alpha": 150, "source_priority": 0.6} if method == "paper" else {}
    return equilibrium.solve(diamond(method=method, max_iterations=60, **own, **parameters))


@cache
def tolled():
    """Two classes, and a toll of 3 on link 2 all day."""
    scenario = diamond(max_iterations=60).replace(
        tolls=Tolls(link=[1], start=[0], end=[86400], amount=[3]),
        classes=Classes(name=["cars", "vans"], share=[3, 1], value_of_time=[12, 60]),
    )
    return equilibrium.solve(scenario)


@cache
def lane_drop(method="precise", spillback=True):
    """1,500 veh/h for half an hour along 6 km of 1,800 veh/h, into 1.2 km of 900 veh/h."""
    rates = np.zeros((1, 90))
    rates[0, :30] = 1500
    scenario = build(
        [(0, 1, 1800, 300), (1, 2, 900, 60)], [(0, 2, 750)], [[0, 1]], rates, time_step=60, horizon=1.5
    )
    return equilibrium.load(
        scenario.with_parameters(method=method, source_priority=1, spillback=spillback, loading_step=10)
    )


@cache
def relay():
    """Origin 1 sends 600 veh/h from 00:00 to 00:30, and origin 2 sends 300 veh/h from 00:15 to 00:45.

    They need 300 s and 600 s to link 3, which they share, and part again after it. Nobody queues.
    """
    rates = np.zeros((2, 60))
    rates[0, :30], rates[1, 15:45] = 600, 300
    links = [(0, 2, 1800, 300), (1, 2, 1800, 600), (2, 3, 3600, 120), (3, 4, 1800, 60), (3, 5, 1800, 60)]
    return equilibrium.load(
        build(links, [(0, 4, 300), (1, 5, 150)], [[0, 2, 3], [1, 2, 4]], rates, time_step=60, horizon=1)
    )


@cache
def fork():
    """For half an hour one origin sends 1,800 veh/h to a link of 900, and 600 veh/h to a link of 1,800."""
    rates = np.zeros((2, 90))
    rates[0, :30], rates[1, :30] = 1800, 600
    links = [(0, 1, 900, 60), (0, 2, 1800, 60)]
    return equilibrium.load(
        build(links, [(0, 1, 900), (0, 2, 300)], [[0], [1]], rates, time_step=60, horizon=1.5)
    )


@cache
def closed():
    """600 veh/h for an hour over a link whose exit is shut from 00:20 to 00:30."""
    rates = np.zeros((1, 90))
    rates[0, :60] = 600
    scenario = build(
        [(0, 1, 1800, 300)], [(0, 1, 600)], [[0]], rates, time_step=60, horizon=1.5, loading_step=10
    )
    return equilibrium.load(
        scenario.replace(capacity_changes=CapacityChanges(link=[0], start=[1200], end=[1800], factor=[0]))
    )


@cache
def gridlocked():
    """Three flows that each need two sides of a short triangle, and fill it."""
    links = [(0, 1, 1800, 20), (1, 2, 1800, 20), (2, 0, 1800, 20)]
    rates = np.zeros((3, 20))
    rates[:, :10] = 1800
    scenario = build(
        links, [(0, 2, 900), (1, 0, 900), (2, 1, 900)], [[0, 1], [1, 2], [2, 0]], rates, horizon=1
    )
    result = equilibrium.load(scenario.with_parameters(source_priority=0.9))
    assert len(result.loading.gridlocked) == 3
    return result


@cache
def hostile():
    """Every name that a user can give is markup or a formula."""
    bold, formula, script = HOSTILE
    scenario = diamond(max_iterations=10)
    nodes, links, paths = scenario.network.nodes, scenario.network.links, scenario.paths
    scenario = scenario.with_network(
        nodes=nodes.replace(id=[bold, formula, "3", script], name=bold),
        links=links.replace(id=[formula, bold, script, "4", "5"], name=formula),
    ).replace(
        paths=type(paths)(paths.offsets, paths.links, [bold, formula, script, "4", "5"]),
        classes=Classes(name=[bold, formula]),
        name=script,
        notes=(bold,),
    )
    return equilibrium.solve(scenario)
