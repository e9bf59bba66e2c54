"""The fixed-point method of Han, Eve and Friesz (2019), faults included."""

from .solver import PaperSolver, load
from .stored import cost_parts, path_costs

__all__ = ["PaperSolver", "cost_parts", "load", "path_costs"]
