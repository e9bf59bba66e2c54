"""What a loading writes down so that it can be differentiated backwards.

`notes` is a stack. A step of a junction pushes, in this order:

- for each approach that is ready: the head that it carries over, if any; the part of each packet that joins
  the head; the limit and share, if they block it; and a word of flags with the number of parts;
- for each of them again: the routes and amounts of the head, if it was carried over or stays in part; its
  turns and how it was settled, if the exits were contested; and the approach;
- for each exit: its supply, and where its new packet is among the copies, or -1;
- the number of approaches, whether they contested the exits, the junction and the row.
"""

from typing import NamedTuple, TypeVar

import numpy as np

from dta_app.compiled import lean_kernel
from dta_app.model import Floats, Ints

from .layout import Layout
from .routes import Routes
from .state import Scratch, Traffic

CARRIED, RESUMED, UNFINISHED, BLOCKED, PARTS = 1, 2, 4, 8, 16
"""A head was left from the step before; vehicles waited then; the last packet is not used up; the step had no
time for all that were due."""
NOTES, COPIES = range(2)

Array = TypeVar("Array", Floats, Ints)


class Journal(NamedTuple):
    """`route` and `amount` hold a copy of each packet, whose first place points to the one before."""

    notes: Floats
    route: Ints  # uint32
    amount: Floats  # float32
    last: Ints  # (approaches,) the newest copy
    top: Ints  # (2,) the places in use of the notes and of the copies


def new_journal(approaches: int) -> Journal:
    return Journal(
        np.empty(0), np.empty(0, np.uint32), np.empty(0, np.float32),
        np.zeros(approaches, np.int64), np.zeros(2, np.int64),
    )  # fmt: skip


def step_room(layout: Layout, traffic: Traffic) -> int:
    """More places than one step can fill."""
    return 2 * traffic.pool_size + 4 * len(traffic.head_turn) + 16 * len(layout.delay)


def with_room(journal: Journal, room: int) -> Journal:
    """The journal, or a longer copy, with at least `room` places free."""

    def longer(array: Array, used: int) -> Array:
        if used + room <= len(array):
            return array
        out = np.empty(2 * (used + room), array.dtype)
        out[:used] = array[:used]
        return out

    notes, copies = journal.top
    return Journal(
        longer(journal.notes, notes), longer(journal.route, copies), longer(journal.amount, copies),
        journal.last, journal.top,
    )  # fmt: skip


@lean_kernel
def is_full(journal: Journal, room: int) -> bool:
    return min(len(journal.notes) - journal.top[NOTES], len(journal.route) - journal.top[COPIES]) < room


@lean_kernel
def note(journal: Journal, value: float) -> None:
    top = journal.top[NOTES]
    journal.notes[top] = value
    journal.top[NOTES] = top + 1


@lean_kernel
def note_turns(layout: Layout, traffic: Traffic, journal: Journal, approach: int) -> None:
    for turn in range(layout.turns[approach]):
        note(journal, traffic.head_turn[layout.first_turn[approach] + turn])


@lean_kernel
def open_fill(layout: Layout, traffic: Traffic, journal: Journal, approach: int, step: int) -> int:
    """Call before a head is filled. Returns what `close_fill` needs."""
    flags = RESUMED * (traffic.held_at[approach] == step - 1)
    if traffic.head_size[approach]:
        note_turns(layout, traffic, journal, approach)
        flags += CARRIED
    return int(flags - PARTS * journal.top[NOTES])


@lean_kernel
def close_fill(traffic: Traffic, journal: Journal, approach: int, opened: int, blocked: bool) -> int:
    """Returns the word of flags."""
    flags = opened + PARTS * journal.top[NOTES]
    if blocked:
        note(journal, traffic.limit[approach])
        note(journal, traffic.share[approach])
    flags += BLOCKED * blocked + UNFINISHED * (blocked or traffic.taken[approach] > 0)
    note(journal, flags)
    return int(flags)


@lean_kernel
def note_head(
    layout: Layout, routes: Routes, traffic: Traffic, scratch: Scratch, journal: Journal,
    approach: int, place: int, contested: bool,
) -> None:  # fmt: skip
    """Call before a head is released."""
    if contested:
        size = (
            traffic.head_size[approach]
            if scratch.flags[place] & CARRIED or scratch.fraction[place] < 1
            else 0
        )
        listed, top = routes.first[approach] + approach, journal.top[NOTES]
        for entry in range(size):
            route = traffic.head_routes[listed + entry]
            journal.notes[top + 2 * entry], journal.notes[top + 2 * entry + 1] = route, routes.held[2 * route]
        journal.top[NOTES] = top + 2 * size
        note(journal, size)
        note_turns(layout, traffic, journal, approach)
        note(journal, scratch.fraction[place])
        note(journal, scratch.binding[place])
        note(journal, scratch.round[place])
    note(journal, approach)


@lean_kernel
def copy_packet(layout: Layout, traffic: Traffic, journal: Journal, approach: int, packet: int) -> int:
    """Returns where the copy is."""
    size, copy = 1 + layout.turns[approach] + traffic.route[packet + 1], journal.top[COPIES]
    for place in range(1, size):
        journal.route[copy + place] = traffic.route[packet + place]
        journal.amount[copy + place] = traffic.amount[packet + place]
    journal.route[copy], journal.last[approach] = journal.last[approach], copy
    journal.top[COPIES] = copy + size
    return int(copy)


@lean_kernel
def copy_departures(layout: Layout, traffic: Traffic, journal: Journal, copies: Ints) -> None:
    """Start the journal with the queues' packets. `copies` (intervals, queues) hears where each is."""
    for k in range(traffic.cursor.shape[0]):
        for origin in range(traffic.cursor.shape[1]):
            if traffic.departing[k, origin] > 0:
                packet = traffic.cursor[k, origin]
                copies[k, origin] = copy_packet(layout, traffic, journal, layout.links + origin, packet)
