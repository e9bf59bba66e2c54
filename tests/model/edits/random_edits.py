"""A scenario that uses every table, and seeded edits of every kind to make to it."""

import numpy as np
from scipy.sparse import csr_array

from dta_app.model import (
    CapacityChanges,
    Classes,
    Departures,
    InputError,
    Links,
    Network,
    Nodes,
    Scenario,
    SignalPlans,
    Tolls,
    edits,
)
from dta_app.model.edits.paths import append_routes, departure_grid
from dta_app.model.edits.routes import RouteFinder


def town(side=3):
    """A two-way grid with demand, paths, departures, a banned turn and measures."""
    x, y = np.divmod(np.arange(side * side), side)
    scenario = Scenario(network=Network(Nodes(x=1000.0 * x, y=1000.0 * y), Links()))
    for node in range(side * side):
        if y[node] + 1 < side:
            scenario = edits.add_link(scenario, node, node + 1, two_way=True)
        if x[node] + 1 < side:
            scenario = edits.add_link(scenario, node, node + side, two_way=True)
    last = side * side - 1
    scenario = edits.set_turn(scenario, 0, 4, banned=True)
    scenario = append_routes(scenario, RouteFinder(scenario.network).between([0], [last]))
    scenario = edits.add_demand(scenario, [0, last, 1, side - 1], [last, 0, last - 1, last - side + 1], 500.0)
    rates = np.zeros((len(scenario.paths), scenario.parameters.intervals))
    rates[::2, 10:20] = 0.1
    window = {"start": 3600.0, "end": 7200.0}
    return scenario.replace(
        departures=Departures(scenario.parameters.time_step, csr_array(rates)),
        tolls=Tolls(link=[2, 9], amount=[1.0, 2.0], **window),
        capacity_changes=CapacityChanges(link=[5, 12], factor=0.5, **window),
        signal_plans=SignalPlans(link=[7], share=0.5, **window),
        classes=Classes(name=["work", "leisure"]),
    )


def random_edit(scenario, seed):
    """One edit, chosen by the seed. A refused one leaves the scenario as it is."""
    random = np.random.default_rng(seed)
    network = scenario.network

    def some(table, most=2):
        return random.permutation(len(table))[: random.integers(1, most + 1)]

    def one(table):
        return int(random.integers(len(table)))

    def point():
        return random.uniform(-500, 2500, 2)

    def ban():
        link = one(network.links)
        onward = np.flatnonzero(network.links.tail == network.links.head[link])
        return (
            edits.set_turn(scenario, link, random.choice(onward), random.random() < 0.8)
            if len(onward)
            else scenario
        )

    nodes, links = network.nodes, network.links
    choices = [lambda: edits.add_node(scenario, *point())]
    if len(nodes):
        choices += [
            lambda: edits.move_nodes(scenario, some(nodes), *point()),
            lambda: edits.add_link(scenario, one(nodes), one(nodes), random.random() < 0.5),
            lambda: edits.delete(scenario, nodes=some(nodes, 1)),
            lambda: edits.merge_nodes(scenario, some(nodes), one(nodes)),
            lambda: edits.set_nodes(scenario, some(nodes), through=random.random() < 0.3),
            lambda: edits.set_trips(scenario, one(nodes), one(nodes), 100.0 * random.integers(3)),
            lambda: edits.add_demand(
                scenario, one(nodes), one(nodes), 10.0, traveller_class=len(scenario.classes) - 1
            ),
            lambda: edits.paste_part(scenario, edits.copy_part(scenario, some(nodes, 8)), point()),
            lambda: edits.delete(scenario, demand=some(scenario.demand, 1), paths=some(scenario.paths)),
            lambda: edits.delete_rows(scenario, "classes", some(scenario.classes, 1)),
            lambda: scenario.with_parameters(early=random.random()),
        ]
    if len(links):
        choices += [
            lambda: edits.delete(scenario, links=some(links, 3)),
            lambda: edits.split_link(scenario, one(links), point() if random.random() < 0.5 else None),
            lambda: edits.reverse_links(scenario, some(links)),
            lambda: edits.straighten_links(scenario, some(links, 20)),
            lambda: edits.add_opposites(scenario, some(links)),
            lambda: edits.bend_link(scenario, one(links), [point(), point()]),
            lambda: edits.set_links(scenario, some(links), length=random.uniform(100, 3000)),
            lambda: edits.add_rows(scenario, "tolls", link=some(links), start=0.0, end=60.0, amount=1.0),
            lambda: edits.add_paths(scenario, [[one(links)]]),
            lambda: edits.set_departures(
                scenario, some(scenario.paths), random.random(departure_grid(scenario)[1])
            ),
            ban,
        ]
    try:
        return choices[random.integers(len(choices))]()
    except InputError:
        return scenario
