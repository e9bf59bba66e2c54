"""Paths as trees: vehicles with the same remaining route are one commodity, and timing shares prefixes."""

from typing import NamedTuple

import numpy as np

from dta_app.compiled import kernel, lean_kernel
from dta_app.model import Floats, Ints, Paths

from .layout import Layout


class Walks(NamedTuple):
    """Paths as sequences of approaches: the origin's queue, then the links."""

    offsets: Ints
    approaches: Ints  # uint32


class RouteTree(NamedTuple):
    """A route is an approach and all that follows it. Routes are sorted by approach."""

    first: Ints  # (approaches + 1,) bounds of each approach's routes
    following: Ints  # the next route, or -1
    turn: Ints  # towards the next route; 0 arrives
    of_path: Ints  # (paths,) the route in the origin's queue
    queue: Ints  # (paths,) the row among the queues


class Routes(NamedTuple):
    """The routes that one loading uses, renumbered and packed so that they stay in the processor's cache.

    A route's record is 16 bytes, seen through three views: `held[2 * r]` is its amount in its approach's
    head, `following[4 * r + 2]` the next route, and `turns[8 * r + 6]` and `turns[8 * r + 7]` its own turn
    and the next route's.
    """

    number: Ints  # (routes of the tree,) the new number, or -1
    first: Ints  # (approaches + 1,)
    held: Floats
    following: Ints
    turns: Ints


def build_walks(paths: Paths, queues: Ints) -> Walks:
    """`queues` holds the approach in which each path begins."""
    approaches = np.insert(paths.links.astype(np.uint32), paths.offsets[:-1], queues)
    return Walks(paths.offsets + np.arange(len(paths) + 1), approaches)


def build_route_tree(walks: Walks, layout: Layout) -> RouteTree:
    approach, following, of_path = grow_tree(walks, len(layout.delay), True)
    order = np.argsort(approach, kind="stable")
    rank = np.full(len(order) + 1, -1, np.int32)
    rank[order] = np.arange(len(order))
    goes_on = following >= 0
    turn = np.zeros(len(order), np.uint16)
    turn[goes_on] = layout.turn_into[approach[following[goes_on]]]
    first = np.searchsorted(approach[order], np.arange(len(layout.delay) + 1))
    queue = walks.approaches[walks.offsets[:-1]].astype(np.int64) - layout.links
    return RouteTree(first, rank[following[order]], turn[order], rank[of_path], queue)


def new_routes(tree: RouteTree) -> Routes:
    records = np.zeros(2 * len(tree.turn))
    return Routes(
        np.empty_like(tree.following),
        np.empty_like(tree.first),
        records,
        records.view(np.uint32),
        records.view(np.uint16),
    )


@lean_kernel
def select_routes(tree: RouteTree, routes: Routes, path: Ints, vehicles: Floats) -> None:
    """Pack the routes of the paths that have vehicles."""
    for route in range(len(routes.number)):
        routes.number[route] = -1
    for cell in range(len(path)):
        route = tree.of_path[path[cell]] if vehicles[cell] > 0 else -1
        while route >= 0 and routes.number[route] < 0:
            routes.number[route] = 0
            route = tree.following[route]
    count = routes.first[0] = 0
    for approach in range(len(tree.first) - 1):
        for route in range(tree.first[approach], tree.first[approach + 1]):
            used = routes.number[route] == 0
            routes.number[route] = count if used else -1
            count += used
        routes.first[approach + 1] = count
    for route in range(len(routes.number)):
        new, following = routes.number[route], tree.following[route]
        if new >= 0:
            routes.held[2 * new], routes.turns[8 * new + 6] = 0.0, tree.turn[route]
            if following >= 0:
                routes.following[4 * new + 2], routes.turns[8 * new + 7] = (
                    routes.number[following],
                    tree.turn[following],
                )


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
            label = int(walks.approaches[end - 1 - place if backwards else begin + place])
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
