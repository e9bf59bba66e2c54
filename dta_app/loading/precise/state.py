"""The working memory of a loading. It is allocated once and reused by every loading of a solve."""

from typing import NamedTuple

import numpy as np

from dta_app.model import Bools, Floats, Ints

from .layout import Layout

NEVER = 2**40


class Traffic(NamedTuple):
    """The vehicles on each approach, first in, first out.

    Those that enter in one step (in a queue: one interval) form a packet in the approach's stretch of the
    pool. A packet at p has its step in `route[p]`, its number of entries in `route[p + 1]`, its total in
    `amount[p]` and its total for turn k in `amount[p + 1 + k]`; then come its entries, a route and an amount
    each. Vehicles that are about to leave move into the approach's head, where they mix.
    """

    route: Ints  # the pool, uint32
    amount: Floats
    pool_size: int
    pool_used: Ints  # (1,)
    begin: Ints  # of the approach's stretch of the pool
    end: Ints
    read: Ints  # the oldest packet
    write: Ints
    taken: Floats  # the fraction of the oldest packet that has moved to the head
    ready: Ints  # the first step at which the approach has something to send
    held_at: Ints  # the last step in which vehicles had to wait
    junction_ready: Ints
    head_routes: Ints  # (routes + approaches,) uint32: the routes in each head
    head_size: Ints
    head_turn: Floats  # (all turns,)
    head_total: Floats
    limit: Floats  # as in the layout, but changed by the schedule
    share: Floats
    entered: Floats  # cumulative
    exited: Floats
    known_exits: Floats  # exits whose backward wave is known to have reached the tail
    arrived: Floats  # (destinations,)
    departing: Floats  # (intervals, origins) vehicles
    cursor: Ints  # (intervals, origins) scratch for sorting the departures
    handled: Ints  # (1,) entries of heads, over the steps of a run


class Scratch(NamedTuple):
    """For the junction at hand: by turn, and by place among its approaches."""

    supply: Floats
    slowness: Floats  # 1 / supply
    flow: Floats
    level: Floats
    budget: Floats
    packet: Ints
    cursor: Ints
    fraction: Floats  # of the head that leaves
    densest: Floats  # the highest rate of the packets in the head; infinite if vehicles were held back
    used: Floats  # the part of the step that the head needs to pass alone
    undecided: Bools
    binding: Ints  # the turn that holds the head back: by its level, or negative by its share; else 0
    round: Ints  # in which the fraction was settled
    flags: Ints  # the journal's


class Curves(NamedTuple):
    """What a loading records. Row 0 is the first step with anything to do."""

    entered: Floats  # (steps + 1, approaches)
    exited: Floats
    service: Floats  # what the junction would have let out in the step
    arrived: Floats  # (steps + 1, destinations)
    delayed: Bools  # (approaches,) whether anyone waited at its exit


def new_traffic(layout: Layout, routes: int, destinations: int, intervals: int, pool: int) -> Traffic:
    count = len(layout.delay)

    def whole(size: int = count) -> Ints:
        return np.zeros(size, np.int64)

    grid = (intervals, count - layout.links)
    return Traffic(
        np.empty(pool, np.uint32), np.empty(pool), pool, whole(1), whole(), whole(), whole(), whole(),
        np.zeros(count), whole(), whole(), whole(len(layout.destination)),
        np.zeros(routes + count, np.uint32), whole(), np.zeros(layout.turns.sum()),
        np.zeros(count), np.zeros(count), np.zeros(count), np.zeros(count), np.zeros(count), np.zeros(count),
        np.zeros(destinations), np.zeros(grid), np.zeros(grid, np.int64), whole(1),
    )  # fmt: skip


def new_scratch(layout: Layout) -> Scratch:
    turns, places = int(layout.turns.max()), int(np.diff(layout.junction_in).max())
    return Scratch(
        np.zeros(turns), np.zeros(turns), np.zeros(turns), np.zeros(turns), np.zeros(turns),
        np.zeros(turns, np.int64), np.zeros(turns, np.int64),
        np.zeros(places), np.zeros(places), np.zeros(places), np.zeros(places, np.bool_),
        *np.zeros((3, places), np.int64),
    )  # fmt: skip


def new_curves(layout: Layout, destinations: int, samples: int) -> Curves:
    shape = (samples, len(layout.delay))
    return Curves(
        np.empty(shape), np.empty(shape), np.empty(shape), np.empty((samples, destinations)),
        np.zeros(shape[1], np.bool_),
    )  # fmt: skip
