"""The steps and the figures of docs/tutorial.md."""

import pytest
from PySide6.QtWidgets import QInputDialog

from tests.ui.conftest import COMPILE_MS
from tests.ui.editor.user import SHIFT, User


def test_closing_the_drawn_shortcut_lowers_the_cost(window, qtbot, monkeypatch):
    def solve():
        user.press("F5")
        qtbot.waitUntil(lambda: not window.busy, timeout=COMPILE_MS)
        assert user.document.result.converged
        return user.document.result

    monkeypatch.setattr(QInputDialog, "getText", lambda *_, text: (text, True))
    user = User(window)
    user.press("Ctrl+N")
    middle = user.map.to_world(user.map.rect().center())
    left, top, right, bottom = (
        tuple(user.map.to_screen(middle + step)) for step in ((-3500, 0), (0, 1500), (3500, 0), (0, -1500))
    )
    for chain in ((left, top, right), (left, bottom, right), (top, bottom)):
        user.click(*chain)
        user.press("Esc")
    user.press("S")
    user.click(user.link(1))
    user.click(user.link(2), keys=SHIFT)
    user.enter("free_flow_time", "10")
    user.press("D")
    user.click(left, right)
    user.type("3000")
    user.press("Return")
    before = solve()
    assert 60 * before.mean_cost == pytest.approx(30, abs=1)
    assert (before.departures.vehicles > 500).sum() == 3

    user.press("Ctrl+K", "S")
    user.click(user.link(4))
    user.press("Del")
    assert 60 * solve().mean_cost == pytest.approx(24, abs=1)
    assert user.document.runs == (("Base", before),)
