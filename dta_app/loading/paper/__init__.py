"""The network loading of Han, Eve and Friesz (2019), as their program discretises it.

It is written twice: `reference` in NumPy, to be read, and `loader` with compiled kernels, to be quick.
"""

from .timing import path_times

__all__ = ["path_times"]
