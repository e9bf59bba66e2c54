import numpy as np
import pytest
from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor

from dta_app.ui.plots import Plot
from dta_app.ui.plots.items import Axis


@pytest.fixture
def plot(qtbot):
    plot = Plot("Flow")
    qtbot.addWidget(plot)
    plot.resize(400, 300)
    plot.show()
    return plot


def draw(plot, subject="a", end=4):
    plot.begin("Title", "A very long name for a flow (veh/h)", "Distance (km)")
    plot.curve(np.arange(5.0), np.array([10, 20, np.inf, 5]), QColor("red"), "Steps")
    plot.curve(np.array([0.0, 4]), np.array([0.0, 8]), QColor("blue"), "Line", minor=True)
    plot.finish((0, end), subject=subject)
    plot.grab()


def test_hovering_reads_steps_and_lines_with_their_units(plot):
    draw(plot)
    assert plot.box.viewRange()[1] == pytest.approx([0, 21.6])  # the infinite step is left out
    assert plot.read_out(1.5, 0) == ["Distance (km): 1.500", "Steps: 20 veh/h", "Line: 3 veh/h"]
    assert plot.describe(QPointF(1, 1)) == []


def test_a_zoom_lasts_until_the_subject_changes(plot):
    draw(plot)
    plot.zoom_to((1, 2))
    draw(plot, end=8)
    assert plot.box.viewRange()[0] == [1, 2]
    draw(plot, "b", end=8)
    assert plot.box.viewRange()[0] == [0, 8]


def test_a_low_plot_keeps_the_unit_of_its_axis(plot):
    draw(plot)
    assert plot.axes["left"].label.toPlainText().strip() == "A very long name for a flow (veh/h)"
    plot.resize(400, 120)
    draw(plot)
    assert plot.axes["left"].label.toPlainText().strip() == "veh/h"


@pytest.mark.parametrize(
    ("kind", "span", "labels"),
    [
        ("clock", (25000, 31000), ["07:00", "07:30", "08:00", "08:30"]),
        ("number", (-0.1, 6500), ["0", "2,000", "4,000", "6,000"]),
        ("number", (-1e-7, 6.5e-5), ["0", "2e-5", "4e-5", "6e-5"]),
        ("log", (-2.1, 0.1), ["1e-2", "1e-1", "1"]),
    ],
)
def test_ticks_fall_on_round_values(qapp, kind, span, labels):
    axis = Axis("bottom", kind)
    ((spacing, values),) = axis.tickValues(*span, 300)
    assert axis.tickStrings(values, 1, spacing) == labels
