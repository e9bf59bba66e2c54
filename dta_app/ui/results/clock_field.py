"""A field for a time of day."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLineEdit

from dta_app.model import HOUR, format_clock, parse_hours


class ClockField(QLineEdit):
    """Takes `8:30` or `8.5`, and hours past 24. Anything else puts the last good time back."""

    entered = Signal(float)  # clock, s

    def __init__(self, name: str, time: float = 0.0) -> None:
        super().__init__(alignment=Qt.AlignmentFlag.AlignCenter)
        self.setAccessibleName(name)
        self.setToolTip(f"{name}, as HH:MM")
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("00:00") + 22)
        self.show_time(time)
        self.editingFinished.connect(self._take)

    def show_time(self, time: float) -> None:
        """What the user is in the middle of typing stays."""
        self.time = time
        if not self.isModified():
            self.setText(format_clock(time))

    def _take(self) -> None:
        if not self.isModified():
            return
        self.setModified(False)
        try:
            time = parse_hours(self.text()) * HOUR
        except ValueError:
            time = -1.0
        accepted = 0 <= time < 1000 * HOUR
        self.show_time(time if accepted else self.time)
        if accepted:
            self.entered.emit(time)
