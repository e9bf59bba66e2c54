"""Path generation and shortest paths. Numba is imported on first use."""

from .generate import DEFAULT_COUNT, GENERATORS, MAX_COUNT, generate_paths

__all__ = ["DEFAULT_COUNT", "GENERATORS", "MAX_COUNT", "generate_paths"]
