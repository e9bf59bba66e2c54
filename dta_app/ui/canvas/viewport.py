"""Which part of the world a map shows."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from dta_app.model import Floats

SCALE_RANGE = (1e-7, 1e9)


@dataclass(frozen=True)
class Viewport:
    """World y points up and screen y down."""

    centre: tuple[float, float] = (0.0, 0.0)
    scale: float = 0.08  # pixels to a world unit
    width: int = 800
    height: int = 600

    def to_screen(self, xy: ArrayLike) -> Floats:
        middle = (self.width / 2, self.height / 2)
        return (np.asarray(xy, float) - self.centre) * (self.scale, -self.scale) + middle

    def to_world(self, xy: ArrayLike) -> Floats:
        middle = (self.width / 2, self.height / 2)
        return (np.asarray(xy, float) - middle) / (self.scale, -self.scale) + self.centre

    def panned(self, right: float, down: float) -> "Viewport":
        """With the picture moved by so many pixels."""
        x, y = self.centre
        return replace(self, centre=(x - right / self.scale, y + down / self.scale))

    def zoomed(self, factor: float, about: tuple[float, float] | None = None) -> "Viewport":
        """Enlarged, with the screen point `about` staying where it is."""
        zoomed = replace(self, scale=float(np.clip(self.scale * factor, *SCALE_RANGE)))
        if about is None:
            return zoomed
        return zoomed.panned(*map(float, about - zoomed.to_screen(self.to_world(about))))

    def fitted(self, points: Floats, margin: float = 30.0) -> "Viewport":
        """Showing all the points. A single one is centred at the present scale."""
        low, high = points.min(axis=0), points.max(axis=0)
        room = np.array([self.width, self.height], float)
        room = np.maximum(room - 2 * margin, room / 2).clip(1)
        units_per_pixel = float(((high - low) / room).max())
        scale = float(np.clip(1 / units_per_pixel, *SCALE_RANGE)) if units_per_pixel > 0 else self.scale
        x, y = (low + high) / 2
        return replace(self, centre=(float(x), float(y)), scale=scale)

    def fitted_beside(self, points: Floats, left: int, bottom: int) -> "Viewport":
        """Like `fitted`, but clear of a box in the bottom left corner if that costs little."""
        plain = self.fitted(points)
        x, y = plain.to_screen(points).T
        if not ((x < left + 25) & (y > self.height - bottom - 25)).any():
            return plain
        beside = self.resized(max(1, self.width - left), self.height).fitted(points).panned(left / 2, 0)
        above = self.resized(self.width, max(1, self.height - bottom)).fitted(points).panned(0, -bottom / 2)
        best = max(beside, above, key=lambda view: view.scale)
        return best.resized(self.width, self.height) if best.scale > 0.7 * plain.scale else plain

    def resized(self, width: int, height: int) -> "Viewport":
        return replace(self, width=width, height=height)

    def contains(self, screen: Floats, margin: float = 0.0) -> np.ndarray:
        x, y = screen[..., 0], screen[..., 1]
        return (x >= -margin) & (x <= self.width + margin) & (y >= -margin) & (y <= self.height + margin)
