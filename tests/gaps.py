"""An independent calculation of the relative gap."""

from itertools import pairwise

import networkx as nx
import numpy as np

from dta_app import equilibrium
from dta_app.loading import path_times
from dta_app.model import Paths


def every_path(scenario):
    links, demand = scenario.network.links, scenario.demand
    row = {ends: link for link, ends in enumerate(zip(links.tail.tolist(), links.head.tolist(), strict=True))}
    graph = nx.DiGraph(list(row))
    routes = [
        route
        for pair in zip(demand.origin, demand.destination, strict=True)
        for route in nx.all_simple_paths(graph, *pair)
    ]
    return Paths.from_lists([[row[step] for step in pairwise(route)] for route in routes])


def recomputed_gap(result, paths=None):
    """The relative gap from a fresh loading, with the costs of every path and interval written out."""
    scenario, pairs = result.scenario, result.pairs
    parameters, links = scenario.parameters, scenario.network.links
    given = scenario.replace(paths=result.paths, departures=result.departures)
    loading = equilibrium.load(
        given.with_parameters(demand_scale=1, loading_step=result.loading.step)
    ).loading
    ends = scenario.start + parameters.time_step * np.arange(1, parameters.intervals + 1)

    def costs(paths):
        pair_of = {pair: row for row, pair in enumerate(zip(pairs.origin, pairs.destination, strict=True))}
        pair = np.array(
            [pair_of[pair] for pair in zip(paths.origins(links), paths.destinations(links), strict=True)]
        )
        hours = path_times(loading, scenario.network, paths, parameters.time_step, len(ends)) / 3600
        off = (ends - pairs.target_arrival[pair, None]) / 3600 + hours
        size = off**2 if parameters.penalty == "quadratic" else np.abs(off)
        return hours + size * np.where(off < 0, parameters.early, parameters.late), pair

    rivals, rival_pair = costs(paths or result.paths)
    least = np.array([rivals[rival_pair == row].min() for row in range(len(pairs))])
    cost, pair = costs(result.paths)
    rates = result.departures.rates.toarray()
    return (rates * np.maximum(cost - least[pair, None] - parameters.br_tolerance, 0)).sum() / (
        rates * cost
    ).sum()
