"""The precise method: an equilibrium of the conservative loading, with its gap stated."""

from .rehearsal import rehearse
from .single import load, surprise
from .solver import PreciseSolver
from .stored import cost_parts, path_costs

__all__ = ["PreciseSolver", "cost_parts", "load", "path_costs", "rehearse", "surprise"]
