"""The smallest scenario that exercises every kernel."""

from dta_app.model import Demand, Links, Network, Nodes, Paths, Scenario


def tiny_scenario() -> Scenario:
    links = Links(tail=[0, 0, 1], head=[1, 2, 2], capacity=0.5, length=3600.0, free_flow_time=180.0)
    return Scenario(
        network=Network(Nodes(id=["a", "b", "c"]), links),
        demand=Demand(origin=[0], destination=[2], trips=[100.0]),
        paths=Paths.from_lists([[1], [0, 2]]),
    )
