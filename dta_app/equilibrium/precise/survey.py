"""From departures to an iterate: load them, price them, and look for cheaper routes."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from dta_app.compiled import kernel
from dta_app.loading.precise.adjoint import Recording
from dta_app.model import Bools, Floats, Ints

from .cells import Cells, Prices
from .growth import Growth
from .market import Market
from .measures import groups_of, measure
from .report import Iterate

Number = TypeVar("Number", bound=np.floating)

LEAK = 0.02
"""An iterate that locks the network is priced as if full links still admitted this much of their capacity."""


class Priced(NamedTuple):
    iterate: Iterate
    prices: Prices
    source: Ints  # where each cell was among those loaded; -1 for an entrant


class Survey:
    def __init__(self, market: Market, growth: Growth) -> None:
        self.market, self.growth = market, growth
        self.grows = market.scenario.grows_paths
        self.tolerance = market.pairs.br_tolerance.copy()

    def load(
        self,
        cells: Cells,
        flow: Floats,
        tick: Callable[[float], None] | None = None,
        recording: Recording | None = None,
        leak: float = 0.0,
    ) -> bool:
        """Returns whether the departures lock the network. The market then holds a loading with a leak."""
        market, path_set = self.market, self.growth.path_set
        if market.paths is not path_set.paths:
            market.set_paths(path_set.paths, path_set.pair)
        market.load(cells, flow, leak, tick, recording)
        locked = not market.loader.emptied
        if locked and not leak:
            market.load(cells, flow, LEAK, tick, recording)
        return locked

    def price(self, cells: Cells, flow: Floats, keep: Bools, least: Floats | None = None) -> Priced:
        """The cells to `keep` and the entrants, in the latest loading."""
        market = self.market
        cells, prices, source = market.price(cells, flow, keep)
        flow, groups = carried(flow[None], source)[0], groups_of(cells, market.timed)
        time_step = market.scenario.parameters.time_step
        measures = measure(groups, flow, prices.cost, self.tolerance, time_step, least)
        return Priced(Iterate(self.growth.path_set, cells, flow, groups, measures), prices, source)

    def search(self, number: int, priced: Priced, keep: Bools) -> Priced:
        """Grow the paths, and measure against the whole network. `keep` is for the cells that were loaded."""
        least, cells = self.growth.grow(number, priced.iterate)
        kept = (priced.source >= 0) & keep[priced.source]
        again = self.price(cells, priced.iterate.flow, kept, least)
        return again._replace(source=np.where(again.source >= 0, priced.source[again.source], -1))


@kernel
def carried(state: NDArray[Number], source: Ints) -> NDArray[Number]:
    """Rows of values by cell, moved to a new list of cells. Entrants get zeros."""
    out = np.empty((len(state), len(source)), state.dtype)
    for row in range(len(state)):
        for cell in range(len(source)):
            out[row, cell] = state[row, source[cell]] if source[cell] >= 0 else 0.0
    return out
