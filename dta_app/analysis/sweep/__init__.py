"""Many solves of one scenario, with some parameters varied."""

from .study import MEASURES, Run, Sweep
from .values import format_value, parameter_name, parse_values

__all__ = ["MEASURES", "Run", "Sweep", "format_value", "parameter_name", "parse_values"]
