"""The settings in the authors' MAIN.m. The script is read as text and never run."""

import re
from pathlib import Path
from typing import Any

from dta_app.model import InputError, Parameters

SETTINGS = {
    "dt": "time_step",
    "threshold": "paper_epsilon",
    "tolerence": "br_tolerance",  # so spelt there
    "Max_iteration": "paper_max_iterations",
    "alpha": "paper_alpha",
}
"""The script's variables, and the parameters that they set."""

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_POWER = rf"({_NUMBER})(?:\s*\^\s*\(?\s*({_NUMBER})\s*\)?)?"
_ASSIGNMENT = re.compile(r"(?:^|[;,])[ \t]*(\w+)[ \t]*=(?!=)[ \t]*(\[[^\]\n]*\]|[^;,\n]*)", re.MULTILINE)
_COMMENT = re.compile(r"^[ \t]*%\{[ \t]*$.*?^[ \t]*%\}[ \t]*$|%[^\n]*", re.MULTILINE | re.DOTALL)


def find_script(folder: Path) -> Path | None:
    return next((path for path in sorted(folder.iterdir()) if path.name.lower() == "main.m"), None)


def apply_script(script: Path, parameters: Parameters, notes: list[str]) -> Parameters:
    """The parameters with the last plain number that the script gives to each setting."""
    code = _COMMENT.sub("", script.read_text(encoding="latin-1"))
    values: dict[str, dict[str, Any]] = {}
    for variable, text in _ASSIGNMENT.findall(code):
        if variable == "time_horizon" and (
            ends := re.fullmatch(rf"\[\s*({_NUMBER})[\s,;]+({_NUMBER})\s*\]", text)
        ):
            values[variable] = {"start_time": float(ends[1]), "horizon": float(ends[2]) - float(ends[1])}
        elif variable in SETTINGS and (number := _number(text.strip())) is not None:
            values[variable] = {SETTINGS[variable]: number}
        elif variable in SETTINGS or variable == "time_horizon":
            notes.append(f"{script.name}: “{variable} = {text.strip()}” is no plain number, and was ignored.")
    for variable, settings in values.items():
        try:
            parameters = parameters.replace(**settings)
        except InputError as error:
            raise InputError(f"{script.name}, {variable}: {error}") from error
    return parameters


def script_text(parameters: Parameters) -> str:
    """The assignments that `apply_script` reads."""
    paper = parameters.replace(method="paper")
    own = parameters.method == "paper"
    values = {
        "dt": parameters.time_step,
        "tolerence": parameters.br_tolerance,
        "threshold": paper.threshold if own else parameters.paper_epsilon,
        "Max_iteration": paper.iteration_limit if own else parameters.paper_max_iterations,
        "alpha": paper.step_size if own else parameters.paper_alpha,
    }
    lines = [f"{variable} = {value!r};" for variable, value in values.items() if value is not None]
    return "\n".join([*lines, f"time_horizon = [0, {parameters.horizon!r}];", ""])


def _number(text: str) -> float | None:
    """`150`, `1e-4` or `10^(-4)`."""
    match = re.fullmatch(_POWER, text)
    if match is None or (match[2] and float(match[1]) <= 0):
        return None
    try:
        return float(float(match[1]) ** float(match[2] or 1))
    except OverflowError:
        return None
