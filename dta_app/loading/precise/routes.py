"""Paths as trees: vehicles with the same remaining route are one commodity, and timing shares prefixes."""

from typing import NamedTuple

import numpy as np

from dta_app.compiled import kernel
from dta_app.model import Ints, Links, Paths

from .layout import Layout

NEXT, TURN, NEXT_TURN = 0, 1, 2


class Walks(NamedTuple):
    """Paths as sequences of approaches: the origin's queue, then the links."""

    offsets: Ints
    approaches: Ints  # uint32


class Routes(NamedTuple):
    """A route is an approach and all that follows it. Routes are sorted by approach."""

    first: Ints  # (approaches + 1,) bounds of each approach's routes
    onward: Ints  # (routes, 3) uint32: the NEXT route, the TURN towards it (0 arrives) and its NEXT_TURN
    of_path: Ints  # (paths,) the route in the origin's queue
    queue: Ints  # (paths,) the origin's row


def build_walks(paths: Paths, links: Links, origins: Ints) -> Walks:
    queues = len(links) + np.searchsorted(origins, paths.origins(links))
    approaches = np.insert(paths.links.astype(np.uint32), paths.offsets[:-1], queues)
    return Walks(paths.offsets + np.arange(len(paths) + 1), approaches)


def build_routes(walks: Walks, layout: Layout) -> Routes:
    approach, following, of_path = grow_tree(walks, len(layout.delay), True)
    order = np.argsort(approach, kind="stable")
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order))
    goes_on = following >= 0
    turn = np.zeros(len(order), np.int64)
    turn[goes_on] = layout.turn_into[approach[following[goes_on]]]
    onward = np.stack([rank[following], turn, turn[following]], axis=1).astype(np.uint32)
    first = np.searchsorted(approach[order], np.arange(len(layout.delay) + 1))
    queue = walks.approaches[walks.offsets[:-1]].astype(np.int64) - layout.links
    return Routes(first, onward[order], rank[of_path], queue)


def prefix_order(walks: Walks, approaches: int) -> Ints:
    """The walks by origin, with those that begin alike next to each other."""
    _, parent, last = grow_tree(walks, approaches, False)
    return np.lexsort((_depth_first_rank(parent)[last], walks.approaches[walks.offsets[:-1]]))


@kernel
def grow_tree(walks: Walks, approaches: int, backwards: bool) -> tuple[Ints, Ints, Ints]:
    """The tree of the walks' prefixes or suffixes: each node's approach and parent, and each walk's node."""
    size = len(walks.approaches)
    approach, parent = np.empty(size, np.int32), np.empty(size, np.int32)
    child, sibling = np.empty(size, np.int32), np.empty(size, np.int32)
    root, leaf = np.empty(approaches, np.int32), np.empty(len(walks.offsets) - 1, np.int32)
    for label in range(approaches):
        root[label] = -1
    count = 0
    for walk in range(len(leaf)):
        begin, end = walks.offsets[walk], walks.offsets[walk + 1]
        above = -1
        for place in range(end - begin):
            label = np.int64(walks.approaches[end - 1 - place if backwards else begin + place])
            node = root[label] if above < 0 else child[above]
            while node >= 0 and approach[node] != label:
                node = sibling[node]
            if node < 0:
                node, count = count, count + 1
                approach[node], parent[node], child[node] = label, above, -1
                if above < 0:
                    root[label] = node
                else:
                    sibling[node], child[above] = child[above], node
            above = node
        leaf[walk] = above
    return approach[:count], parent[:count], leaf


@kernel
def _depth_first_rank(parent: Ints) -> Ints:
    """Each node's place in a walk round a forest in which parents come before their children."""
    size, rank, used = np.empty_like(parent), np.empty_like(parent), np.empty_like(parent)
    for node in range(len(parent)):
        size[node] = used[node] = 1
    for node in range(len(parent) - 1, -1, -1):
        if parent[node] >= 0:
            size[parent[node]] += size[node]
    roots = 0
    for node in range(len(parent)):
        above = parent[node]
        if above < 0:
            rank[node], roots = roots, roots + size[node]
        else:
            rank[node] = rank[above] + used[above]
            used[above] += size[node]
    return rank
