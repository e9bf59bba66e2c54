"""The modules that the double-click app leaves out to save space."""

import re
from collections.abc import Iterable
from pathlib import Path

UNUSED_MODULES = [
    *("tkinter", "sqlite3", "curses", "readline", "setuptools", "pkg_resources", "pip", "yaml", "jinja2"),
    *("pytest", "_pytest", "hypothesis", "mypy", "IPython", "matplotlib", "pandas"),
    *(
        "OpenGL",
        "pyqtgraph.opengl",
        "pyqtgraph.examples",
        "pyqtgraph.jupyter",
        "numba.tests",
        "numba.testing",
    ),
    *("PIL.ImageTk", "PIL.ImageQt", "PIL._avif", "PIL._imagingft", "PIL._imagingcms", "PIL._webp"),
    *(f"PySide6.Qt{name}" for name in ("Network", "Qml", "Quick", "Sql", "Test", "Xml", "UiTools", "DBus")),
    *(f"scipy.{name}" for name in ("cluster", "datasets", "fft", "fftpack", "integrate", "interpolate")),
    *(f"scipy.{name}" for name in ("odr", "optimize", "signal", "stats")),
]


def wrongly_unused(sources: Iterable[Path]) -> list[str]:
    """A message for each import of a module that would be left out."""
    return [
        f"{source} imports {name}: take it out of UNUSED_MODULES."
        for source in sources
        for name in re.findall(r"^ *(?:from|import) ([\w.]+)", source.read_text("utf-8"), re.MULTILINE)
        if any(f"{name}.".startswith(f"{unused}.") for unused in UNUSED_MODULES)
    ]
