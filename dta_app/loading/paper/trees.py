"""Paths merged where they agree: by their ends for moving vehicles, by their beginnings for timing."""

from typing import NamedTuple

import numpy as np

from dta_app.compiled import kernel
from dta_app.model import Ints, Links, Paths

from .layout import Layout


class Streams(NamedTuple):
    """A stream is the vehicles on one approach that have the same route ahead. On a queue it is one path.

    Streams are sorted by approach, and within it by turn: the link or destination that they go on to.
    """

    first_turn: Ints  # (approaches + 1,)
    turn_to: Ints  # (turns,) a link, or the number of links plus a destination
    first_stream: Ints  # (turns + 1,)
    onward: Ints  # (streams,) its place among the streams of the next link
    path: Ints  # (streams,) the path of a queue's stream


class Prefixes(NamedTuple):
    """A tree of path beginnings for each origin, numbered together, each after its parent."""

    first: Ints  # (origins + 1,)
    parent: Ints  # (prefixes,) -1: the origin's queue
    link: Ints  # (prefixes,) its last link
    of_path: Ints  # (paths,) the prefix that is the whole path


def merge_suffixes(layout: Layout, links: Links, paths: Paths) -> Streams:
    destination = np.searchsorted(layout.destinations, paths.destinations(links))
    rest, link, whole = _grow_trees(paths.offsets, paths.links, np.argsort(destination), destination, True)
    ends_at = layout.links + np.searchsorted(layout.destinations, links.head[link])
    queue = layout.links + np.searchsorted(layout.origins, paths.origins(links))
    approach = np.concatenate([link, queue])
    goes_to = np.concatenate([np.where(rest >= 0, link[rest], ends_at), link[whole]])
    outlets = layout.links + len(layout.destinations)

    key = approach * outlets + goes_to
    order = np.argsort(key, kind="stable")
    first_stream = np.flatnonzero(np.diff(key[order], prepend=-1, append=-1))
    turn_from, turn_to = np.divmod(key[order[first_stream[:-1]]], outlets)
    first_turn = np.searchsorted(turn_from, np.arange(len(layout.delay) + 1))
    place = np.empty(len(order), np.int64)
    place[order] = np.arange(len(order)) - first_stream[first_turn[approach[order]]]
    return Streams(
        first_turn=first_turn,
        turn_to=turn_to,
        first_stream=first_stream,
        onward=place[np.concatenate([rest, whole])[order]].astype(np.uint32),
        path=np.maximum(order - len(link), 0).astype(np.uint32),
    )


def merge_prefixes(paths: Paths, origin: Ints, origins: int) -> Prefixes:
    """`origin` numbers each path's origin from 0 to `origins` - 1."""
    parent, link, whole = _grow_trees(paths.offsets, paths.links, np.argsort(origin), origin, False)
    first = np.zeros(origins + 1, np.int64)
    np.maximum.at(first, origin + 1, whole + 1)
    return Prefixes(np.maximum.accumulate(first), parent, link, whole)


@kernel
def _grow_trees(
    offsets: Ints, links: Ints, order: Ints, root: Ints, backward: bool
) -> tuple[Ints, Ints, Ints]:
    """Each branch's parent (-1 at a root) and link, and each path's last branch. `order` sorts `root`."""
    size = len(links) + 1
    top = size - 1
    parent, link = np.empty(size, np.int32), np.empty(size, np.int32)
    child, sibling = np.empty(size, np.int32), np.empty(size, np.int32)
    last = np.empty(len(order), np.int32)
    count = 0
    for rank in range(len(order)):
        path = order[rank]
        if rank == 0 or root[path] != root[order[rank - 1]]:
            child[top] = -1
        at = top
        for place in range(offsets[path + 1] - offsets[path]):
            wanted = links[offsets[path + 1] - 1 - place if backward else offsets[path] + place]
            branch = child[at]
            while branch >= 0 and link[branch] != wanted:
                branch = sibling[branch]
            if branch < 0:
                branch = count
                count += 1
                parent[branch] = -1 if at == top else at
                link[branch], child[branch], sibling[branch] = wanted, -1, child[at]
                child[at] = branch
            at = branch
        last[path] = at
    return parent[:count], link[:count], last
