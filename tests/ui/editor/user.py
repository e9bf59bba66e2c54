"""Somebody at the window, with nothing but a mouse and a keyboard."""

from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QGuiApplication, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog

from dta_app.ui.editor import Editor

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
PLAIN, SHIFT = Qt.KeyboardModifier.NoModifier, Qt.KeyboardModifier.ShiftModifier


class User:
    """A place is an (x, y) pair of the map's pixels."""

    def __init__(self, window, scenario=None):
        self.window, self.document, self.map = window, window.document, window.map
        self.editor = window.findChild(Editor)
        if scenario is not None:
            window.open_scenario(scenario)
        self.map.setFocus()
        self.settle()

    @property
    def scenario(self):
        return self.document.scenario

    @property
    def links(self):
        return self.scenario.network.links

    @property
    def steps(self):
        return self.document.undo_stack.index()

    @property
    def notice(self):
        return self.window.banner.notice.text

    @property
    def dialog(self):
        return next((each for each in self.window.findChildren(QDialog) if each.isVisible()), None)

    def settle(self):
        for _ in range(3):
            QApplication.processEvents()

    def node(self, row):
        return tuple(self.map.to_screen(self.map.world.node_xy[row]))

    def link(self, row, fraction=0.4):
        tail, head = self.map.to_screen(self.map.world.link_points(row)[:2])
        step = head - tail
        right = step[::-1] * (-1, 1) / (step @ step) ** 0.5
        return tuple(tail + fraction * step + 3 * right)

    def _mouse(self, act, place, button=LEFT, keys=PLAIN, widget=None):
        point = (widget or self.map).mapTo(self.window, QPointF(*place).toPoint())
        if act is QTest.mouseMove:
            act(self.window.windowHandle(), point)
        else:
            act(self.window.windowHandle(), button, keys, point)
        self.settle()

    def click(self, *places, **how):
        for place in places:
            self._mouse(QTest.mouseClick, place, **how)

    def double_click(self, place):
        self._mouse(QTest.mouseDClick, place)

    def hold(self, start, end):
        self._mouse(QTest.mousePress, start)
        for place in (((start[0] + end[0]) / 2, (start[1] + end[1]) / 2), end):
            self._mouse(QTest.mouseMove, place)

    def let_go(self, place):
        self._mouse(QTest.mouseRelease, place)

    def drag(self, start, end):
        self.hold(start, end)
        self.let_go(end)

    def press(self, *keys):
        for key in keys:
            combination = QKeySequence(key)[0]
            QTest.keyClick(self._focus(), combination.key(), combination.keyboardModifiers())
            self.settle()

    def type(self, text):
        for letter in text:
            QTest.keyClicks(self._focus(), letter)
        self.settle()

    def _focus(self):
        return (self.dialog or self.window).focusWidget()

    def choose(self, text):
        """From the open context menu."""
        menu = QApplication.activePopupWidget()
        action = next(action for action in menu.actions() if action.text().replace("&", "") == text)
        QTest.mouseClick(menu, LEFT, PLAIN, menu.actionGeometry(action).center())
        self.settle()

    def click_cell(self, view, row, column, keys=PLAIN):
        index = view.model().index(row, column)
        view.scrollTo(index)
        self.settle()
        point = view.visualRect(index).topLeft() + QPoint(10, 10)
        self.click(point.toTuple(), widget=view.viewport(), keys=keys)

    def paste(self, text):
        QGuiApplication.clipboard().setText(text)
        self.press("Ctrl+V")

    def table(self, name):
        page = self.editor.show_table(name)
        self.settle()
        return page

    def inspector(self):
        self.editor.inspect()
        self.settle()
        return self.window.panel("inspector").sections

    def fill(self, form, key, text):
        form.focus(key)
        self.press("Ctrl+A", "Backspace")
        self.type(text)

    def enter(self, key, text):
        """Into a field of the inspector."""
        self.fill(self.inspector()[0].form, key, text)
        self.press("Return")
