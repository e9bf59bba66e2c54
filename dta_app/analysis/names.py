"""Pairs, paths and figures as people read them. Everything here is plain text."""

import math

import numpy as np

from dta_app.model import Objects, Result


def describe_place(result: Result, kind: str, row: int) -> str:
    """`Link 7 (3 → 4) High Street` or `Origin 3`, for a row of the result's links or nodes."""
    network = result.scenario.network
    if kind == "link":
        return f"L{network.describe_link(row)[1:]} {network.links.name[row]}".strip()
    return f"Origin {network.nodes.id[row]} {network.nodes.name[row]}".strip()


def route_nodes(result: Result, path: int) -> list[str]:
    """The ids of the nodes along a row of `result.paths`."""
    network, links = result.scenario.network, result.paths[path]
    return list(network.nodes.id[[network.links.tail[links[0]], *network.links.head[links]]])


def class_names(result: Result) -> Objects:
    """Each pair's class; empty where there are none."""
    return np.append(result.scenario.classes.name, "").astype(object)[result.pairs.traveller_class]


def format_number(value: float, signed: bool = False) -> str:
    """About four significant digits, never fewer than the whole part has. NaN is a dash."""
    if math.isnan(value):
        return "–"
    sign, size = "+" if signed else "", abs(value)
    if size == 0:
        return "0"
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if size < 1e-3:
        return f"{value:{sign}.1e}".replace("e-0", "e-")
    if size >= 1000 or float(value).is_integer():
        return f"{value:{sign},.0f}"
    return f"{value:{sign}.{min(4, max(0, 3 - math.floor(math.log10(size))))}f}"
