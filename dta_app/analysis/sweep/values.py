"""The values that a parameter takes in a sweep."""

from collections.abc import Iterable
from typing import Any

from dta_app.model import HOUR, SPECS, InputError, format_clock

MAX_RUNS = 10_000
ELLIPSES = ("...", "…")


def parameter_name(text: str) -> str:
    """The name of a parameter, from that or from its option: `--demand-scale`."""
    name = text.strip().lower().lstrip("-").replace("-", "_")
    if name not in SPECS or SPECS[name].hidden:
        known = ", ".join(name.replace("_", "-") for name, spec in SPECS.items() if not spec.hidden)
        raise InputError(f"There is no parameter “{text.strip()}” to vary. The parameters are: {known}.")
    return name


def parse_values(name: str, given: str | Iterable[Any]) -> tuple[Any, ...]:
    """Checked values, each once. Text is a list such as `0.5, 1, 2`, or `1, 1.25, ..., 2` for even steps."""
    spec = SPECS[name]
    if isinstance(given, str):
        given = [item.strip() for item in given.split(",") if item.strip()]
    elif not isinstance(given, Iterable):
        given = [given]
    items, values = list(given), list[Any]()
    for place, item in enumerate(items):
        if isinstance(item, str) and item in ELLIPSES:
            values += map(
                spec.check, _steps(spec.label, [*values[-2:], *map(spec.check, items[place + 1 :][:1])])
            )
        else:
            values.append(spec.check(item))
    if not values:
        raise InputError(f"{spec.label} needs at least one value.")
    return tuple(dict.fromkeys(values))


def _steps(label: str, around: list[Any]) -> list[float]:
    """What lies between the second and the third number, in the step from the first to the second."""
    if len(around) < 3 or any(type(value) not in (int, float) for value in around):
        raise InputError(f"{label}: “...” needs two numbers before it and one after, as in 1, 1.25, ..., 2.")
    first, second, last = around
    steps = (last - first) / (second - first) if second != first else 0
    if steps > MAX_RUNS:
        raise InputError(f"{label} would take {steps + 1:,.0f} values, past the limit of {MAX_RUNS:,} runs.")
    if steps < 1 or abs(steps - round(steps)) > 1e-6:
        raise InputError(f"{label}: steps of {second - first:g} from {first:g} do not reach {last:g}.")
    return [float(f"{first + (second - first) * step:.14g}") for step in range(2, round(steps))]


def format_value(name: str, value: Any) -> str:
    """As a user would type it."""
    spec = SPECS[name]
    if value is None:
        return spec.automatic
    if spec.kind == "switch":
        return "on" if value else "off"
    if spec.kind == "clock":
        return format_clock(value * HOUR, with_seconds=round(value * HOUR) % 60 != 0)
    return value if isinstance(value, str) else f"{value:.10g}"
