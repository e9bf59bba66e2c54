"""A journalled loading, run backwards: the adjoint of `transmission`, `packets` and `junction`.

The worth of a quantity is the derivative by it of a weighted sum of the cumulative curves.
"""

from typing import NamedTuple

import numpy as np

from dta_app.compiled import lean_kernel
from dta_app.model import Floats, Ints

from .journal import BLOCKED, CARRIED, NOTES, PARTS, RESUMED, UNFINISHED, Journal
from .junction import LEAST_CLAIM, claim
from .layout import Layout
from .packets import DUST, SLACK, TINY
from .pointers import as_pointers


class Worth(NamedTuple):
    """The curves' and copies' worths are all zero again after a pass, but for the queues' packets."""

    entered: Floats  # (rows × approaches,) of each sample of the curves, to begin with the weights
    exited: Floats
    entering: Floats  # (approaches,) of a vehicle that enters in the step at hand
    exiting: Floats
    taken: Floats  # (approaches,) of the part of the oldest packet that has moved on
    head_turn: Floats  # (all turns,)
    held: Floats  # (routes,) of a vehicle in a head
    sent: Floats  # (routes + 1,) of a vehicle that joins the route in the step at hand; the last is zero
    copies: Floats  # of each place of the journal's copies
    departing: Floats  # (intervals × queues,) of a vehicle's entering its queue


class Trail(NamedTuple):
    """Where vehicles went, and where the pass has got to."""

    onward: Ints  # (routes,) the next route; for one that arrives, the number of routes
    turn: Ints  # (routes,)
    current: Ints  # (approaches,) the copy that the head was last filled from
    upcoming: Ints  # the one before it


class Desk(NamedTuple):
    """For the junction at hand: by turn, and by place among its ready approaches."""

    supply: Floats
    supply_worth: Floats
    approach: Ints
    turns_at: Ints  # where the head's turns are in the notes
    listed: Ints  # whether the head's routes have their worth in `held`
    fraction: Floats
    fraction_worth: Floats
    total: Floats
    binding: Ints
    round: Ints


def new_desk(layout: Layout) -> Desk:
    turns, places = int(layout.turns.max()), int(np.diff(layout.junction_in).max())
    return Desk(
        np.zeros(turns), np.zeros(turns), *np.zeros((3, places), np.int64), *np.zeros((3, places)),
        *np.zeros((2, places), np.int64),
    )  # fmt: skip


@lean_kernel
def run_backwards(
    layout: Layout,
    journal: Journal,
    trail: Trail,
    worth: Worth,
    desk: Desk,
    first: int,
    rows: int,
    leak: float,
) -> None:
    """Turn the worth of the curves' `rows` + 1 samples into that of the departures."""
    pointers = (
        as_pointers(layout), as_pointers(journal), as_pointers(trail), as_pointers(worth), as_pointers(desk)
    )  # fmt: skip
    count, top = len(layout.delay), journal.top[NOTES]
    queues = count - layout.links
    for row in range(rows - 1, -1, -1):
        _gather(pointers[3], (row + 1) * count, count)
        while top and journal.notes[top - 1] == row:
            top = _uncross(*pointers, top, count, leak)
        begin = (first + row) // layout.substeps * queues
        if begin < len(worth.departing):
            for queue in range(queues):
                worth.departing[begin + queue] += worth.entering[layout.links + queue] / layout.substeps
    for approach in range(count):
        worth.entered[approach] = worth.exited[approach] = 0.0


@lean_kernel
def _gather(worth: Worth, begin: int, count: int) -> None:
    """A vehicle counts in every later sample of a cumulative curve."""
    for approach in range(count):
        worth.entering[approach] += worth.entered[begin + approach]
        worth.entered[begin + approach] = 0.0
    for approach in range(count):
        worth.exiting[approach] += worth.exited[begin + approach]
        worth.exited[begin + approach] = 0.0


@lean_kernel
def _uncross(
    layout: Layout,
    journal: Journal,
    trail: Trail,
    worth: Worth,
    desk: Desk,
    top: int,
    count: int,
    leak: float,
) -> int:
    """Undo one step of one junction. Returns the new top of the notes."""
    notes = journal.notes
    row, junction = int(notes[top - 1]), int(notes[top - 2])
    contested, places = notes[top - 3] > 0, int(notes[top - 4])
    exits = layout.junction_out[junction] - 1
    turns, top = layout.junction_out[junction + 1] - exits, top - 4
    for turn in range(turns - 1, 0, -1):
        top -= 2
        desk.supply[turn], desk.supply_worth[turn] = notes[top], 0.0
        if notes[top + 1] >= 0:
            _unsend(layout, journal, trail, worth, layout.exits[exits + turn], int(notes[top + 1]))
    for place in range(places - 1, -1, -1):
        top = _unrelease(layout, journal, trail, worth, desk, top, place, turns, contested)
    if contested:
        for settled in range(places - 1, -1, -1):
            for place in range(places):
                if desk.round[place] == settled and 0 < desk.fraction[place] < 1:
                    _uncompete(layout, journal, worth, desk, place, places, turns)
    for place in range(places - 1, -1, -1):
        top = _unfill(layout, journal, trail, worth, desk, top, place, turns)
    for turn in range(1, turns):
        if desk.supply_worth[turn] != 0:
            link = layout.exits[exits + turn]
            if leak * layout.capacity[link] < desk.supply[turn] < layout.capacity[link]:
                _unsupply(layout, worth, link, row, count, desk.supply_worth[turn])
    return top


@lean_kernel
def _unsupply(layout: Layout, worth: Worth, link: int, row: int, count: int, value: float) -> None:
    worth.entered[row * count + link] -= value
    then = row + 1 - layout.wave_delay[link]
    if then > 0:
        sample = int(then)
        worth.exited[sample * count + link] += (sample + 1 - then) * value
        worth.exited[min(sample + 1, row) * count + link] += (then - sample) * value


@lean_kernel
def _unsend(layout: Layout, journal: Journal, trail: Trail, worth: Worth, link: int, copy: int) -> None:
    entries, entering = copy + 1 + layout.turns[link], worth.entering[link]
    for entry in range(entries, entries + journal.route[copy + 1]):
        route = journal.route[entry]
        worth.sent[route] = worth.copies[entry] + worth.copies[copy + 1 + trail.turn[route]] + entering
        worth.copies[entry] = 0.0
    for place in range(copy + 1, entries):
        worth.copies[place] = 0.0


@lean_kernel
def _unrelease(
    layout: Layout, journal: Journal, trail: Trail, worth: Worth, desk: Desk,
    top: int, place: int, turns: int, contested: bool,
) -> int:  # fmt: skip
    notes = journal.notes
    approach = desk.approach[place] = int(notes[top - 1])
    first_turn, exiting = layout.first_turn[approach], worth.exiting[approach]
    if not contested:
        desk.listed[place] = 0
        for turn in range(turns):
            worth.head_turn[first_turn + turn] = exiting
        return top - 1
    fraction = desk.fraction[place] = notes[top - 4]
    desk.binding[place], desk.round[place] = int(notes[top - 3]), int(notes[top - 2])
    top = desk.turns_at[place] = top - 4 - turns
    value, total = 0.0, 0.0
    for turn in range(turns):
        gain = exiting - worth.head_turn[first_turn + turn]
        value, total = value + notes[top + turn] * gain, total + notes[top + turn]
        worth.head_turn[first_turn + turn] = exiting - (1 - fraction) * gain
    size = desk.listed[place] = int(notes[top - 1])
    top -= 1 + 2 * size
    for entry in range(size):
        route, held = int(notes[top + 2 * entry]), notes[top + 2 * entry + 1]
        sent = worth.sent[trail.onward[route]]
        gain = sent - worth.held[route] if held > DUST else 0.0
        value += held * gain
        worth.held[route] = sent - (1 - fraction) * gain
    desk.fraction_worth[place], desk.total[place] = value, total
    return top


@lean_kernel
def _uncompete(
    layout: Layout, journal: Journal, worth: Worth, desk: Desk, place: int, places: int, turns: int
) -> None:
    """Pass on the worth of a head's fraction. It is a product, so each factor gets it in proportion."""
    value, turn = desk.fraction_worth[place] * desk.fraction[place], abs(desk.binding[place])
    first_turn = layout.first_turn[desk.approach[place]]
    if turn == 0:
        for other in range(turns):
            worth.head_turn[first_turn + other] -= value / desk.total[place]
        return
    worth.head_turn[first_turn + turn] -= value / journal.notes[desk.turns_at[place] + turn]
    if desk.binding[place] < 0:
        desk.supply_worth[turn] += value / desk.supply[turn]
        return
    room, claims = desk.supply[turn], 0.0
    for rival in range(places):
        turning = journal.notes[desk.turns_at[rival] + turn]
        if desk.round[rival] < desk.round[place]:
            room -= desk.fraction[rival] * turning
        elif turning > SLACK:
            claims += claim(layout.weight[desk.approach[rival]], turning, desk.total[rival])
    room = max(room, SLACK)
    desk.supply_worth[turn] += value / room
    for rival in range(places):
        turning, total = journal.notes[desk.turns_at[rival] + turn], desk.total[rival]
        first_turn = layout.first_turn[desk.approach[rival]]
        if desk.round[rival] < desk.round[place]:
            desk.fraction_worth[rival] -= value / room * turning
            worth.head_turn[first_turn + turn] -= value / room * desk.fraction[rival]
        elif turning > SLACK and turning > LEAST_CLAIM * total:
            own = claim(layout.weight[desk.approach[rival]], turning, total)
            part = value * ((rival == place) - own / claims)
            worth.head_turn[first_turn + turn] += part / turning
            for other in range(turns):
                worth.head_turn[first_turn + other] -= part / total


@lean_kernel
def _slowest(
    desk: Desk, amounts: Floats, first: int, turns: int, limit: float, share: float
) -> tuple[float, int]:
    """`passing_time`, and the turn that sets it: 0 for the approach's own limit."""
    time, slowest, total = 0.0, 0, 0.0 + amounts[first]
    for turn in range(1, turns):
        needed = (amounts[first + turn] - SLACK) / (max(desk.supply[turn], TINY) * max(share, TINY))
        total += amounts[first + turn]
        if needed > time:
            time, slowest = needed, turn
    return (time, slowest) if time > total / max(limit, TINY) else (total / max(limit, TINY), 0)


@lean_kernel
def _untime(
    desk: Desk, worths: Floats, first: int, turns: int, limit: float, share: float,
    time: float, slowest: int, value: float,
) -> None:  # fmt: skip
    """Pass the worth of a passing time on to the turns' amounts and the supply."""
    if slowest:
        worths[first + slowest] += value / (desk.supply[slowest] * share)
        desk.supply_worth[slowest] -= value * time / desk.supply[slowest]
    else:
        for turn in range(turns):
            worths[first + turn] += value / limit


@lean_kernel
def _unfill(
    layout: Layout, journal: Journal, trail: Trail, worth: Worth, desk: Desk, top: int, place: int, turns: int
) -> int:
    notes, approach = journal.notes, desk.approach[place]
    flags, first_turn = int(notes[top - 1]), layout.first_turn[approach]
    top, parts, limit, share = top - 1, flags // PARTS, 0.0, 0.0
    if flags & BLOCKED:
        top -= 2
        limit, share = notes[top], notes[top + 1]
    top -= parts
    used, taken = 0.0, 0.0  # the worths of the step's time, and of the part taken before the step
    for use in range(parts - 1, -1, -1):
        last, part = use == parts - 1, notes[top + use]
        if not (last and flags & UNFINISHED):
            trail.current[approach] = trail.upcoming[approach]
            trail.upcoming[approach] = journal.route[trail.current[approach]]
        copy, cut = trail.current[approach], last and flags & BLOCKED > 0
        value = _unmix(journal, trail, worth, copy, first_turn, turns, part, desk.listed[place] > 0)
        if cut:
            taken = worth.taken[approach] if use == 0 else 0.0
        if (cut and part > 0) or used != 0:
            time, slowest = _slowest(desk, journal.amount, copy + 1, turns, limit, share)
            if cut:
                used = -(value + worth.taken[approach]) / time
            value += used * time
            _untime(desk, worth.copies, copy + 1, turns, limit, share, time, slowest, used * part)
        if use == 0 and flags & RESUMED and not cut:
            taken = -value
    worth.taken[approach] = taken
    if flags & CARRIED:
        top -= turns
        if used != 0:
            time, slowest = _slowest(desk, notes, top, turns, limit, share)
            _untime(desk, worth.head_turn, first_turn, turns, limit, share, time, slowest, used)
    return top


@lean_kernel
def _unmix(
    journal: Journal,
    trail: Trail,
    worth: Worth,
    copy: int,
    first_turn: int,
    turns: int,
    part: float,
    listed: bool,
) -> float:
    """Give a packet the worth of the `part` of it that joined a head. Returns the worth of the whole."""
    whole, entries = 0.0, copy + 1 + turns
    for turn in range(turns):
        whole += journal.amount[copy + 1 + turn] * worth.head_turn[first_turn + turn]
        worth.copies[copy + 1 + turn] += part * worth.head_turn[first_turn + turn]
    for entry in range(entries, entries + journal.route[copy + 1]):
        route = journal.route[entry]
        value = worth.held[route] if listed else worth.sent[trail.onward[route]]
        whole += journal.amount[entry] * value
        worth.copies[entry] += part * value
    return whole
