"""The extragradient step."""

import numpy as np

from dta_app.compiled import kernel
from dta_app.model import Bools, Floats, Ints

from .cells import Cells, Prices
from .market import Market
from .measures import Groups, Measures


class Stepper:
    def __init__(self, market: Market, flow: Floats, trips: Floats) -> None:
        self.flow, self.anchor, self.previous = flow, flow, flow
        self.cost = np.full(len(flow), np.nan)
        self.step = 0.15 * trips
        self.tolerance = market.pairs.br_tolerance

    @property
    def in_play(self) -> Bools:
        return (self.flow > 0) | (self.anchor > 0) | (self.previous > 0)

    def carry(self, source: Ints) -> None:
        self.flow, self.anchor, self.previous, self.cost = (
            np.append(values, 0.0)[source] for values in (self.flow, self.anchor, self.previous, self.cost)
        )

    def advance(
        self, cells: Cells, groups: Groups, prices: Prices, measures: Measures, trips: Floats
    ) -> None:
        group = np.repeat(np.arange(len(trips)), np.diff(groups.first))
        cost = np.maximum(prices.cost, (measures.least + self.tolerance[groups.pair])[group])
        if not np.isnan(self.cost).any():
            used = (self.flow > 0) | (self.previous > 0)
            change = (cost - self.cost) * used
            change = (change - (np.bincount(group, change) / np.bincount(group, used))[group]) * used
            moved = np.sqrt(np.bincount(group, (self.flow - self.previous) ** 2)) + 1e-14 * trips
            ratio = self.step * np.sqrt(np.bincount(group, change**2)) / moved
            self.step = np.minimum(self.step * np.clip(0.4 / (ratio + 1e-30), 0.7, 1.05), 1e3 * trips)
        self.previous, self.cost = self.flow, cost
        self.anchor = project(groups.first, self.anchor - self.step[group] * cost, trips)
        self.flow = project(groups.first, self.anchor - self.step[group] * cost, trips)


@kernel
def project(first: Ints, values: Floats, trips: Floats) -> Floats:
    out = np.empty_like(values)
    for group in range(len(trips)):
        shift, before = np.inf, len(values) + 1
        while True:
            total, count = 0.0, 0
            for cell in range(first[group], first[group + 1]):
                if values[cell] + shift > 0:
                    total, count = total + values[cell], count + 1
            if count >= before:
                break
            shift, before = (trips[group] - total) / count, count
        for cell in range(first[group], first[group + 1]):
            out[cell] = max(values[cell] + shift, 0.0)
    return out
