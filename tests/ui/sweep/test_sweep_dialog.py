import multiprocessing

from PySide6.QtCore import Qt

from dta_app.analysis.sweep import parse_values
from dta_app.model import SPECS
from dta_app.ui.sweep.dialog import SweepDialog
from dta_app.ui.sweep.variations import suggest
from tests.builders import diamond

PATIENCE = 300_000


def open_dialog(window):
    window.action("sweep").trigger()
    return window.findChild(SweepDialog)


def click(qtbot, button):
    qtbot.mouseClick(button, Qt.MouseButton.LeftButton)


def test_every_suggestion_is_valid():
    for name, spec in SPECS.items():
        if not spec.hidden:
            assert len(parse_values(name, suggest(name, diamond()))) > 1


def test_a_sweep_is_typed_run_saved_and_adopted(diamond_window, qtbot, tmp_path, monkeypatch):
    window, dialog = diamond_window, open_dialog(diamond_window)
    values = dialog.variations.rows[0].values
    values.selectAll()
    qtbot.keyClicks(values, "0.5, x")
    assert not dialog.run_button.isEnabled() and "must be a number" in dialog.status.text()
    qtbot.keyClick(values, Qt.Key.Key_Backspace)
    qtbot.keyClicks(values, "2")
    click(qtbot, dialog.variations.add_button)
    second = dialog.variations.rows[1].parameter
    second.setCurrentIndex(second.findData("spillback"))
    assert dialog.status.text().startswith("4 runs to solve.")
    dialog.processes.setValue(1)

    click(qtbot, dialog.run_button)
    qtbot.waitUntil(lambda: not window.busy, timeout=PATIENCE)
    dialog.outcomes.refresh_now()
    table = dialog.outcomes.table
    assert "2 failed" in dialog.status.text()
    assert [table.text(line, "Departed (veh)") for line in (1, 2, 3)] == ["–", "3,800", "–"]
    assert [series.name for series in dialog.outcomes.plot.series] == ["Spillback on", "Spillback off"]

    monkeypatch.setattr(window, "ask_save_path", lambda *_, **__: tmp_path / "sweep.csv")
    click(qtbot, dialog.table_button)
    qtbot.waitUntil(lambda: not window.busy)
    assert "point queues" in (tmp_path / "sweep.csv").read_text(encoding="utf-8")

    table.select_row(2)
    click(qtbot, dialog.adopt_button)
    qtbot.waitUntil(lambda: not window.busy, timeout=PATIENCE)
    assert window.document.result.mean_cost == dialog.outcomes.sweep.runs[2].figures["mean_cost_h"]
    assert "last sweep" in dialog.status.text()


def test_stopping_and_closing_end_the_processes(window, qtbot):
    dialog = open_dialog(window)
    assert not dialog.run_button.isEnabled()
    window.open_scenario(diamond(method="paper", epsilon=0, max_iterations=1_000_000))
    for end in (dialog.run_button.click, window.shut_down):
        click(qtbot, dialog.run_button)
        qtbot.waitUntil(lambda: bool(multiprocessing.active_children()))
        end()
        qtbot.waitUntil(lambda: not window.busy)
        assert multiprocessing.active_children() == []
        assert "5 not run" in dialog.status.text()
