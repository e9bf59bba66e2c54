"""The parts that add themselves to the main window, in the order of their menu entries and tabs."""

from typing import TYPE_CHECKING

from . import editor, importing, policy, results, sweep

if TYPE_CHECKING:
    from .window import MainWindow


def install_all(window: "MainWindow") -> None:
    """Each part's package has an `install(window)`."""
    policy.install(editor.install(window))
    importing.install(window)
    results.install(window)
    sweep.install(window)
