"""How quickly the precise method loads a network once, beside UXsim's C++ engine.

    pip install ".[benchmark]"
    DTA_TEST_DATA=FOLDER python benchmarks/loading.py

Ours loads the departures of an equilibrium. UXsim gets the same links, horizon and trips, each pair's spread
evenly over the time in which it departs, and chooses routes by its own rule. It is a different model, so only
the times compare. Both sides' set-up is left out, and UXsim logs no trajectories. Times are medians.
The exit status is 1 if a target is missed.
"""

import math
import statistics
import sys
import time

import numpy as np
import uxsim
from measuring import Verdicts, read

from dta_app import equilibrium
from dta_app.loading.precise import Loader
from dta_app.model import HOUR, Result

REPEATS = 7
PLATOON = 5
LANE_CAPACITY = 1800 / HOUR


def ours(result: Result) -> tuple[float, float]:
    """Seconds, and vehicles that arrived."""
    loading, time_step = result.loading, result.departures.time_step
    loader = Loader(result.scenario, loading.origins, loading.destinations, round(time_step / loading.step))
    loader.set_paths(result.paths)
    cells = result.departures.rates.tocoo()
    path, interval, vehicles = cells.row.astype(np.int32), cells.col.astype(np.int32), cells.data * time_step
    seconds = []
    for _ in range(REPEATS):
        began = time.perf_counter()
        loader.run(path, interval, vehicles)
        seconds.append(time.perf_counter() - began)
    return statistics.median(seconds), loader.loading().arrived


def world_of(result: Result) -> uxsim.World:
    scenario, pairs, time_step = result.scenario, result.pairs, result.departures.time_step
    links = scenario.network.links
    world = uxsim.World(
        cpp=True, deltan=PLATOON, tmax=scenario.parameters.horizon * HOUR, random_seed=0,
        print_mode=0, save_mode=0, show_progress=0, vehicle_logging_timestep_interval=-1,
    )  # fmt: skip
    for node in range(len(scenario.network.nodes)):
        world.addNode(str(node), node, 0)
    for link, capacity in enumerate(links.capacity):
        world.addLink(
            f"link {link}", str(links.tail[link]), str(links.head[link]), links.length[link],
            free_flow_speed=links.length[link] / links.free_flow_time[link],
            number_of_lanes=math.ceil(capacity / LANE_CAPACITY), capacity_out=capacity,
        )  # fmt: skip
    cells = result.departures.rates.tocoo()
    first, last = np.full(len(pairs), np.inf), np.zeros(len(pairs))
    np.minimum.at(first, result.path_pair[cells.row], cells.col * time_step)
    np.maximum.at(last, result.path_pair[cells.row], (cells.col + 1) * time_step)
    platoons = np.diff(np.round(np.cumsum(pairs.trips) / PLATOON), prepend=0)  # keeps the total
    for pair in np.flatnonzero(platoons):
        ends = str(pairs.origin[pair]), str(pairs.destination[pair])
        world.adddemand(*ends, first[pair], last[pair], volume=PLATOON * platoons[pair] + 0.5)
    return world


def theirs(result: Result) -> tuple[float, float]:
    seconds = []
    for _ in range(REPEATS):
        world = world_of(result)
        world.finalize_scenario()
        began = time.perf_counter()
        world.exec_simulation()
        seconds.append(time.perf_counter() - began)
    return statistics.median(seconds), PLATOON * sum(each.state == "end" for each in world.VEHICLES.values())


def main() -> int:
    verdicts = Verdicts()
    for name in ("sioux-falls", "anaheim"):
        result = equilibrium.solve(read(f"han2019/{name}").with_parameters(epsilon=1e-3))
        runs = {"precise": ours(result), f"UXsim {uxsim.__version__}": theirs(result)}
        print(f"\n{name}")
        for engine, (seconds, arrived) in runs.items():
            print(f"{engine:14}{1000 * seconds:9.2f} ms{arrived:10,.0f} arrived")
        (own, _), (other, _) = runs.values()
        print(f"{other / own:.0f} times as fast: {verdicts.at_least(other / own, 10)}", flush=True)
    return int(verdicts.missed)


if __name__ == "__main__":
    sys.exit(main())
