"""Sweeps in the window: many solves with some parameters varied, as one table and a plot."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..window import MainWindow


def install(window: "MainWindow") -> None:
    def show() -> None:
        from .dialog import SweepDialog

        dialog = window.findChild(SweepDialog) or SweepDialog(window)
        dialog.show()
        dialog.raise_()
        dialog.activateWindow()

    tip = "Solve for many values of some parameters, and see one table and a plot."
    window.add_action("solve/more", "Sw&eep…", show, icon="chart", tip=tip, name="sweep")
