"""How work reports bad input and progress, and how it is cancelled."""

from collections.abc import Callable


class InputError(ValueError):
    """Something that the user can mend. The message names the place and the cause, and is shown as it is."""


class Cancelled(Exception):
    """Raised by a progress callback to abandon the work that called it."""


Progress = Callable[[str, float], None]
"""Called with a stage, such as "Finding paths", and the fraction done (0 to 1). May raise `Cancelled`."""


def no_progress(stage: str, fraction: float) -> None:
    """The progress callback of a caller that does not watch."""


def require_type(name: str, value: object, *kinds: type) -> None:
    """For the public API, where a wrong argument would otherwise fail far from the call, or not at all."""
    if not isinstance(value, kinds):
        wanted = " or ".join("None" if kind is type(None) else kind.__name__ for kind in kinds)
        raise TypeError(f"{name} must be {wanted}, not {type(value).__name__}")
