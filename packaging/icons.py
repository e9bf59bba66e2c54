"""The app's icon in the formats that systems want, from its one SVG file."""

from pathlib import Path

from bootstrap import ROOT
from PIL import Image
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

SOURCE = ROOT / "resources" / "dta-app.svg"


def write_icon(target: Path, size: int = 1024) -> Path:
    """PNG, ICO or ICNS, by the extension. The last two hold smaller sizes as well."""
    image = QImage(size, size, QImage.Format.Format_RGBA8888)
    image.fill(0)
    with QPainter(image) as painter:
        QSvgRenderer(str(SOURCE)).render(painter)
    target.parent.mkdir(parents=True, exist_ok=True)
    Image.frombytes("RGBA", (size, size), bytes(image.constBits())).save(target)
    return target
