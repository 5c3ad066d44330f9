"""The shared pan and zoom of one or more maps."""

from collections.abc import Callable, Sequence
from typing import Any

from bokeh.events import RangesUpdate
from bokeh.models import Range1d

from interp.analysis import Bounds
from interp.drawing.view import View

_ZOOM_IN, _ZOOM_OUT = 1e-8, 1e3  # what a URL may ask for, relative to the home view


class Viewport:
    """Keeps one scale in x and y, whatever the shape of the window, and reports each change."""

    def __init__(self, changed: Callable[[], None]) -> None:
        self.x, self.y = Range1d(0, 1), Range1d(0, 1)
        self.zoomed: Bounds | None = None  # what the viewer went to; None while at home
        self._home: Bounds = (0, 1, 0, 1)
        self._size = (900, 700)  # until the browser has laid the page out
        self._changed = changed
        self._apply()

    @property
    def view(self) -> View:
        return View.fitting(self.zoomed or self._home, *self._size)

    def follow(self, plots: Sequence[Any]) -> None:
        """Listen to plots of equal size that were made on this viewport's ranges."""
        first = plots[0]
        for side in "inner_width", "inner_height":
            first.on_change(side, lambda attr, old, new: self._resized(first))
        for plot in plots:
            plot.on_event(RangesUpdate, self._moved)

    def go(self, home: Bounds, zoomed: Bounds | None = None) -> None:
        self._home, self.zoomed = home, zoomed
        if zoomed and not _ZOOM_IN < _side(zoomed) / _side(home) < _ZOOM_OUT:
            self.zoomed = None
        self._apply()

    def go_home(self) -> None:
        self.go(self._home)
        self._changed()

    def _apply(self) -> None:
        now, home = self.view.bounds, View.fitting(self._home, *self._size).bounds
        for axis, i in (self.x, 0), (self.y, 2):
            axis.update(start=now[i], end=now[i + 1], reset_start=home[i], reset_end=home[i + 1])

    def _resized(self, plot: Any) -> None:
        try:
            size = plot.inner_width, plot.inner_height
        except ValueError:  # the browser has reported only one of the two so far
            return
        if min(size) > 10 and size != self._size:
            self._note_zoom()  # longer tick labels can resize the map in the middle of a zoom
            self._size = size
            self._apply()
            self._changed()

    def _moved(self, event: Any) -> None:
        self._note_zoom()
        self._changed()

    def _note_zoom(self) -> None:
        shown = self.x.start, self.x.end, self.y.start, self.y.end
        if not _same(shown, self.view):
            self.zoomed = None if _same(shown, View.fitting(self._home, *self._size)) else shown


def _same(bounds: Bounds, view: View) -> bool:
    return all(abs(a - b) < view.pixel / 2 for a, b in zip(bounds, view.bounds, strict=True))


def _side(bounds: Bounds) -> float:
    return max(bounds[1] - bounds[0], bounds[3] - bounds[2])
