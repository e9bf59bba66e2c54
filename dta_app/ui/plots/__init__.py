"""Plots that follow the theme and the clock, and can be saved as pictures."""

from .plot import DASHED, DOTTED, Plot

__all__ = ["DASHED", "DOTTED", "Plot"]
