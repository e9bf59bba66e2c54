"""The effective delay Ψ of a departure: travel time, schedule penalty and tolls, in hours."""

from typing import NamedTuple

import numpy as np

from dta_app.compiled import lean_kernel
from dta_app.loading.precise.routes import Walks
from dta_app.loading.precise.timing import Times, exit_time, sample_at
from dta_app.model import HOUR, Floats, Ints, Pairs, Scenario


class Tastes(NamedTuple):
    """What each pair minds. Clock times are in loading steps from the horizon's start."""

    target: Floats
    early: Floats
    late: Floats
    value_of_time: Floats
    quadratic: bool
    hours: float  # in a loading step
    substeps: float  # loading steps in a departure interval


class Charges(NamedTuple):
    """Tolls, sampled on the loading step so that cost stays continuous in the time of entry."""

    row: Ints  # (approaches,) in the table, or -1
    table: Floats  # (rows, samples) money


def build_tastes(scenario: Scenario, pairs: Pairs, step: float) -> Tastes:
    """Travellers who choose only their route pay no schedule penalty."""
    parameters = scenario.parameters
    minded = float(parameters.choice != "route")
    return Tastes(
        (pairs.target_arrival - scenario.start) / step, pairs.early * minded, pairs.late * minded,
        pairs.value_of_time.copy(), parameters.penalty == "quadratic",
        step / HOUR, parameters.time_step / step,
    )  # fmt: skip


def dawdling_ends(tastes: Tastes) -> Floats:
    """By pair, the arrival time before which a slower trip is a cheaper one, or -inf."""
    if not tastes.quadratic:
        return np.where(tastes.early > 1, tastes.target, -np.inf)
    with np.errstate(divide="ignore"):
        return tastes.target - 0.5 / (tastes.early * tastes.hours)


def build_charges(scenario: Scenario, approaches: int, step: float) -> Charges:
    tolls = scenario.tolls
    links, rows = np.unique(tolls.link, return_inverse=True)
    span = min(tolls.end.max(initial=scenario.start) - scenario.start, 100 * HOUR)
    times = scenario.start + step * np.arange(int(span / step) + 3)
    table = np.zeros((len(links), len(times)))
    final = np.where(np.isnan(tolls.end_amount), tolls.amount, tolls.end_amount)
    for row, start, end, first, last in zip(rows, tolls.start, tolls.end, tolls.amount, final, strict=True):
        within = (start <= times) & (times < end)
        table[row, within] += first + (last - first) * (times[within] - start) / (end - start)
    row = np.full(approaches, -1)
    row[links] = np.arange(len(links))
    return Charges(row, table)


@lean_kernel
def penalty(tastes: Tastes, pair: int, arrival: float) -> float:
    off = (arrival - tastes.target[pair]) * tastes.hours
    weight = tastes.late[pair] if off > 0 else tastes.early[pair]
    return weight * (off * off if tastes.quadratic else abs(off))


@lean_kernel
def penalty_slope(tastes: Tastes, pair: int, arrival: float) -> float:
    off = (arrival - tastes.target[pair]) * tastes.hours
    weight = tastes.late[pair] if off > 0 else tastes.early[pair]
    return weight * (2 * off if tastes.quadratic else 1.0 if off > 0 else -1.0)


@lean_kernel
def effective_delay(tastes: Tastes, pair: int, departure: float, arrival: float, paid: float) -> float:
    return (
        (arrival - departure) * tastes.hours
        + penalty(tastes, pair, arrival)
        + paid / tastes.value_of_time[pair]
    )


@lean_kernel
def travel(times: Times, charges: Charges, walks: Walks, path: int, departure: float) -> tuple[float, float]:
    """The arrival time and the tolls paid."""
    time, paid = departure, 0.0
    for place in range(walks.offsets[path], walks.offsets[path + 1]):
        approach = walks.approaches[place]
        if len(charges.table) and charges.row[approach] >= 0:
            paid += sample_at(charges.table, charges.row[approach], time)
        time = exit_time(times, approach, time)
    return time, paid


@lean_kernel
def split_costs(
    times: Times,
    charges: Charges,
    walks: Walks,
    tastes: Tastes,
    path: Ints,
    pair: Ints,
    interval: Ints,
    parts: Floats,
) -> None:
    """Fill `parts` (3, cells) with each cell's travel time, penalty and tolls, in hours."""
    for cell in range(len(path)):
        departure = (interval[cell] + 1) * tastes.substeps
        arrival, paid = travel(times, charges, walks, path[cell], departure)
        parts[0, cell] = (arrival - departure) * tastes.hours
        parts[1, cell] = penalty(tastes, pair[cell], arrival)
        parts[2, cell] = paid / tastes.value_of_time[pair[cell]]


@lean_kernel
def affordable_intervals(
    tastes: Tastes, pair: int, free_flow: float, ceiling: float, intervals: int
) -> tuple[int, int]:
    """The range of intervals in which a trip of at least `free_flow` steps could cost under `ceiling`."""
    slack = ceiling - free_flow * tastes.hours
    if not slack > 0:
        return 0, 0
    early, late = tastes.early[pair], tastes.late[pair]
    # A delay can be cheaper than the earliness that it takes away.
    if not tastes.quadratic:
        before, after = slack / min(early, 1.0), slack / late
    elif 4 * early * slack > 1:
        before, after = slack + 0.25 / early, np.sqrt(slack / late)
    else:
        before, after = np.sqrt(slack / early), np.sqrt(slack / late)
    punctual = tastes.target[pair] - free_flow
    first = (punctual - before / tastes.hours) / tastes.substeps
    last = (punctual + after / tastes.hours) / tastes.substeps
    return int(min(max(first, 0.0), intervals)), int(min(max(last, 0.0), intervals))
