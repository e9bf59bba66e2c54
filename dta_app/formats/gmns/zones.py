"""Zones of GMNS. A node's `zone_id` says which zone it lies in, and does not make it a centroid."""

from dataclasses import replace

import numpy as np

from dta_app.model import Links, Network, Nodes, Scenario
from dta_app.model.checks import unreachable_pairs

from ..options import Reading
from ..sheet import Sheet, whole_id
from ..tables.network import distinct_ids
from ..text import count, some
from ..trips import Trips, with_trips

CONNECTOR_CAPACITY = 999_999 / 3600


class Zones:
    """The node that stands for each zone."""

    def __init__(self, sheet: Sheet | None, nodes: Nodes) -> None:
        ids = [whole_id(text) for text in sheet.texts("zone_id")] if sheet is not None else []
        self.members: dict[str, list[int]] = {}
        for row, zone in enumerate(ids):
            if zone.lower() not in ("", "nan", "-1") and (
                zone != "0" or (ids.count("0") == 1 if nodes.id[row] == "0" else False)
            ):
                self.members.setdefault(zone, []).append(row)
        types = sheet.texts("node_type") if sheet is not None else [""] * len(nodes)
        self.typed = np.array([text.lower() == "centroid" for text in types], dtype=bool)
        self.own = {zone: row for zone, rows in self.members.items() for row in rows if nodes.id[row] == zone}
        self.by_node_id = len(self.own) > 0.9 * len(self.members)  # zones are numbered as their centroids are
        self.settled = sheet is not None and "through" in sheet

    def node(self, zone: str) -> int | None:
        """None if the zone has several nodes and none stands out."""
        rows = self.members[zone]
        centroids = [row for row in rows if self.typed[row]] or rows
        if zone in self.own and (
            self.by_node_id or (self.own[zone] in centroids and self.typed[self.own[zone]])
        ):
            return self.own[zone]
        return centroids[0] if len(centroids) == 1 else None


def with_zones(scenario: Scenario, zones: Zones, trips: Trips | None, reading: Reading) -> Scenario:
    """Mark the zones and match the demand, giving a centroid to each zone in use that lacks one."""
    nodes = scenario.network.nodes
    used = [whole_id(zone) for zone in trips.zones] if trips else []
    chosen = {zone: zones.node(zone) for zone in zones.members}
    strays = [
        name
        for name in used
        if name in nodes.row_of and name not in zones.own and (zones.by_node_id or name not in chosen)
    ]
    if strays and zones.members:
        reading.note(
            f"{count(len(strays), 'id')} of the demand matched by node_id, not zone_id ({some(strays)})."
        )
    spread = [zone for zone in used if chosen.get(zone, 0) is None and zone not in strays]
    if spread:
        scenario = scenario.replace(
            network=_add_centroids(scenario.network, {z: zones.members[z] for z in spread})
        )
        chosen |= {zone: len(nodes) + place for place, zone in enumerate(spread)}
        reading.note(
            f"Added a centroid to {count(len(spread), 'zone')} of several nodes, joined to each in no time."
        )
    marked = [zones.members[zone][0] if row is None else row for zone, row in chosen.items()]
    all_nodes = scenario.network.nodes.set(marked, zone=True)
    scenario = scenario.with_network(nodes=all_nodes)
    if trips:
        row_of = {zone: row for zone, row in chosen.items() if row is not None}
        row_of = nodes.row_of | row_of | {name: nodes.row_of[name] for name in strays}
        scenario = with_trips(scenario, trips, reading, row_of)
    if zones.settled:
        return scenario
    if zones.typed.any():
        return _close(scenario, np.flatnonzero(zones.typed).tolist(), "of type centroid", reading)
    if zones.by_node_id and len(zones.own) < len(nodes) / 2:
        rows = sorted({*zones.own.values(), *(nodes.row_of[name] for name in strays)})
        return _close(scenario, rows, "with a zone's id", reading)
    return scenario


def _close(scenario: Scenario, rows: list[int], which: str, reading: Reading) -> Scenario:
    """Close centroids to through traffic, unless some trips have no other way."""
    closed = scenario.with_network(nodes=scenario.network.nodes.set(rows, through=False))
    if len(unreachable_pairs(closed)) > len(unreachable_pairs(scenario)):
        reading.note(f"Routes may pass through the {count(len(rows), 'node')} {which}, as some trips must.")
        return scenario
    reading.note(f"Routes may start or end at the {count(len(rows), 'node')} {which}, but not pass through.")
    return closed


def _add_centroids(network: Network, members: dict[str, list[int]]) -> Network:
    nodes, links = network.nodes, network.links
    centroids = Nodes(
        id=distinct_ids([*nodes.id, *(f"zone {zone}" for zone in members)])[len(nodes) :],
        x=[nodes.x[rows].mean() for rows in members.values()],
        y=[nodes.y[rows].mean() for rows in members.values()],
        through=False,
    )
    inner = [len(nodes) + place for place, rows in enumerate(members.values()) for _ in rows]
    outer = [row for rows in members.values() for row in rows]
    nodes = nodes.append(centroids)
    tail, head = inner + outer, outer + inner
    ids = [f"{nodes.id[a]} to {nodes.id[b]}" for a, b in zip(tail, head, strict=True)]
    connectors = Links(
        id=distinct_ids([*links.id, *ids])[len(links) :],
        tail=tail,
        head=head,
        capacity=CONNECTOR_CAPACITY,
        length=0.0,
        free_flow_time=0.0,
    )
    return replace(network, nodes=nodes, links=links.append(connectors))
