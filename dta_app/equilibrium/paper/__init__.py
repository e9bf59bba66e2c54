"""The fixed-point method of Han, Eve and Friesz (2019), faults included."""

from .solver import PaperSolver, load, path_costs

__all__ = ["PaperSolver", "load", "path_costs"]
