"""The derivative of a weighted sum of travel times by the departures, at about the price of a loading."""

import numpy as np

from dta_app.compiled import lean_kernel
from dta_app.model import Floats, Ints

from .journal import COPIES, Journal, copy_departures, new_journal, step_room, with_room
from .layout import Layout
from .reverse import Trail, Worth, new_desk, run_backwards
from .routes import Routes, RouteTree
from .state import Curves, Traffic
from .timing import Times

LEAST_SERVICE = 1e-6
"""Vehicles a step under which a queue stands still, and its time has no useful derivative."""


class Recording:
    """Give it to a loading, then ask for gradients."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.journal = layout, new_journal(len(layout.delay))
        self._desk = new_desk(layout)
        self._entered = self._exited = self._copies = np.zeros(0)

    def start(
        self, tree: RouteTree, routes: Routes, traffic: Traffic, path: Ints, interval: Ints, leak: float
    ) -> None:
        """For the loader to call once it has queued the departures."""
        count = int(routes.first[-1])
        turn = routes.turns[6 : 8 * count : 8].copy()
        self._routes = np.where(turn > 0, routes.following[2 : 4 * count : 4], count).astype(np.uint32), turn
        self._cells, self._leak = (interval, tree.queue[path]), leak
        self.journal.top[:] = self.journal.last[:] = 0
        self.journal = with_room(self.journal, step_room(self.layout, traffic))
        self._packets = np.zeros(traffic.cursor.shape, np.int64)
        copy_departures(self.layout, traffic, self.journal, self._packets)
        self._departures = int(self.journal.top[COPIES])

    def gradient(self, curves: Curves, times: Times, weights: Floats) -> Floats:
        """Of the table of times, under `weights` of its shape, by the vehicles of each cell.

        Every cell must have had some, and the network must have emptied.
        """
        size = times.table.shape[1] * len(times.row)
        if len(self._entered) < size:
            self._entered, self._exited = np.zeros((2, size * 5 // 4))
        _weigh_curves(curves, times, weights, self._entered, self._exited)
        layout, journal, (onward, turn) = self.layout, self.journal, self._routes
        if len(self._copies) < journal.top[COPIES]:
            self._copies = np.zeros(journal.top[COPIES] * 5 // 4)
        by_approach, by_route = np.zeros((3, len(layout.delay))), np.zeros((2, len(turn) + 1))
        worth = Worth(
            self._entered, self._exited, by_approach[0], by_approach[1], by_approach[2],
            np.zeros(layout.turns.sum()), by_route[0], by_route[1], self._copies,
            np.zeros(self._packets.size),
        )  # fmt: skip
        trail = Trail(onward, turn, journal.last.copy(), journal.last.copy())
        run_backwards(
            layout, journal, trail, worth, self._desk, times.first, times.table.shape[1] - 1, self._leak
        )
        out = np.empty(len(self._cells[0]))
        _collect(
            layout, journal, trail, worth, self._packets, np.zeros_like(self._packets), *self._cells, out
        )
        self._copies[: self._departures] = 0.0
        return out


@lean_kernel
def _weigh_curves(curves: Curves, times: Times, weights: Floats, entered: Floats, exited: Floats) -> None:
    """The adjoint of `fill_times`. A rate of service that no queue uses up is taken as fixed."""
    count, steps = len(times.row), times.table.shape[1] - 1
    for approach in range(count):
        row = times.row[approach]
        for entry in range(steps + 1 if row >= 0 else 0):
            if weights[row, entry] == 0 or times.table[row, entry] <= times.delay[approach] + 1e-9:
                continue
            leaves = entry + times.table[row, entry]
            step = int(leaves - 1e-10)
            if step >= steps or curves.service[step, approach] < LEAST_SERVICE:
                continue
            service = curves.service[step, approach]
            outflow = curves.exited[step + 1, approach] - curves.exited[step, approach]
            value, late = weights[row, entry] / service, (leaves - step) * (service < outflow + 1e-10)
            entered[entry * count + approach] += value
            exited[step * count + approach] -= (1 - late) * value
            exited[(step + 1) * count + approach] -= late * value


@lean_kernel
def _collect(
    layout: Layout, journal: Journal, trail: Trail, worth: Worth, packets: Ints, seen: Ints,
    interval: Ints, queue: Ints, out: Floats,
) -> None:  # fmt: skip
    """The cells are in their packets in their own order."""
    for cell in range(len(out)):
        k, origin = interval[cell], queue[cell]
        copy = packets[k, origin]
        entry = copy + 1 + layout.turns[layout.links + origin] + seen[k, origin]
        seen[k, origin] += 1
        turning = worth.copies[copy + 1 + trail.turn[journal.route[entry]]]
        out[cell] = worth.copies[entry] + turning + worth.departing[k * packets.shape[1] + origin]
