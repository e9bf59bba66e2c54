"""Units as files spell them, and their size in SI."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from dta_app.model import Floats, InputError


@dataclass(frozen=True)
class Unit:
    """`size / per` in SI. The two are kept apart so that 1,800 veh/h is exactly 0.5 veh/s."""

    name: str
    size: float
    per: float = 1.0
    per_lane: bool = False

    @property
    def factor(self) -> float:
        return self.size / self.per

    def to_si(self, values: Floats) -> Floats:
        return values * self.size / self.per

    def from_si(self, values: Floats) -> Floats:
        """The inverse, as a round number wherever one reads back as the same value."""
        exact = values * self.per / self.size
        rounded = np.array([float(f"{value:.13g}") for value in exact.tolist()])
        return np.where(self.to_si(rounded) == values, rounded, exact)


@lru_cache(maxsize=4096)
def squeeze(text: str) -> str:
    """Lower-case letters and digits alone: the form in which headers and units are compared."""
    return re.sub(r"[\W_]+", "", text.casefold())


def _spellings(*units: tuple[Unit, str]) -> dict[str, Unit]:
    return {word: unit for unit, words in units for word in (squeeze(unit.name), *words.split())}


MILE, FOOT = 1609.344, 0.3048

_TIMES = _spellings(
    (Unit("s", 1), "sec secs second seconds"),
    (Unit("min", 60), "mins minute minutes"),
    (Unit("h", 3600), "hr hrs hour hours"),
)
UNITS: dict[str, dict[str, Unit]] = {
    "length": _spellings(
        (Unit("m", 1), "meter meters metre metres"),
        (Unit("km", 1000), "kms kilometer kilometers kilometre kilometres"),
        (Unit("ft", FOOT), "foot feet"),
        (Unit("mi", MILE), "mile miles"),
    ),
    "time": _TIMES,
    "clock": _TIMES | _spellings((_TIMES["h"], "hhmm hhmmss hmm clock hofday")),
    "speed": _spellings(
        (Unit("km/h", 1000, 3600), "kph kmph kmhr kmperh kmperhour"),
        (Unit("mph", MILE, 3600), "mih mihr milesperhour"),
        (Unit("m/s", 1), "mps msec"),
        (Unit("ft/s", FOOT), "fps"),
        (Unit("ft/min", FOOT, 60), ""),
    ),
    "capacity": _spellings(
        (Unit("veh/h", 1, 3600), "vph vehhr vehhour vehperhour vehiclesh vehicleshour vehiclesperhour pcuh "
         "pceh pcph perhour alllanes total"),
        (Unit("veh/h/lane", 1, 3600, per_lane=True), "vphpl vehhln vehhrlane vehhperlane pcphpl pcuhlane "
         "perlane"),
        (Unit("veh/s", 1), "vps vehsec vehpersecond"),
        (Unit("veh/min", 1, 60), "vpm"),
        (Unit("veh/day", 1, 86400), "vpd vehd perday"),
    ),
    "density": _spellings(
        (Unit("veh/km", 1, 1000), "vpk vpkm"),
        (Unit("veh/km/lane", 1, 1000, per_lane=True), "vpkpl vehkmln"),
        (Unit("veh/mi", 1, MILE), "vehmile"),
        (Unit("veh/mi/lane", 1, MILE, per_lane=True), "vpmpl vehmilelane"),
        (Unit("veh/m", 1), ""),
    ),
}  # fmt: skip


def unit_names(quantity: str) -> list[str]:
    return list(dict.fromkeys(unit.name for unit in UNITS[quantity].values()))


def find_unit(quantity: str, name: str | float) -> Unit:
    """The unit of that name. A time unit may also be a number of seconds. Raises InputError."""
    if quantity == "time":
        try:
            seconds = float(str(name).strip().removesuffix("s"))
            if 0 < seconds < math.inf:
                return Unit(f"{seconds:g} s", seconds)
        except ValueError:
            pass
    if unit := UNITS[quantity].get(squeeze(str(name))):
        return unit
    known = ", ".join(unit_names(quantity)) + (", or a number of seconds" if quantity == "time" else "")
    raise InputError(f"“{name}” is not a unit of {quantity}. The units are {known}.")
