"""One run of a sweep, as a worker does it. Only plain values cross between processes."""

import pickle
from collections.abc import Generator
from typing import Any, NamedTuple

from dta_app.equilibrium import solve
from dta_app.model import InputError, Scenario
from dta_app.model.figures import result_figures
from dta_app.version import __version__

POLL_SECONDS = 0.05

Values = dict[str, Any]
"""Parameters by name."""


class Outcome(NamedTuple):
    figures: dict[str, Any]  # those of `dta solve --json`; empty if the run failed
    error: str = ""


Outcomes = Generator[tuple[int, Outcome], None, None]
"""Each run's index and outcome, in any order. Closing it ends the work."""


def pack(scenario: Scenario) -> bytes:
    """Protocol 5 keeps arrays read-only, which is how the kernels were compiled."""
    return pickle.dumps(scenario, protocol=5)


def run_job(packed: bytes, values: Values, version: str) -> Outcome:
    """Never raises: whatever goes wrong is the outcome."""
    if version != __version__:
        return Outcome({}, f"The worker has dta-app {__version__}, and the sweep needs {version}.")
    try:
        return Outcome(result_figures(solve(pickle.loads(packed).with_parameters(**values))))
    except InputError as error:
        return Outcome({}, str(error))
    except MemoryError:
        return Outcome({}, "The run ran out of memory. Use fewer processes.")
    except Exception as error:
        return Outcome({}, f"Unexpected error: {type(error).__name__}: {error}")
