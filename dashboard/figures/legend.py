"""A colour scale, with transparency as its second dimension where a map fades."""

from bokeh.models import ColumnDataSource, FixedTicker, NumeralTickFormatter, PlainText, Range1d
from bokeh.plotting import figure

from dashboard.figures.map import draw_mesh
from dashboard.layers.columns import IMAGE, image
from interp.drawing.colours import Fade, Scale

_BAR = 84  # pixels, of a legend without a second dimension


class Legend:
    def __init__(self, name: str, height: int, with_confidence: bool) -> None:
        self._height, self._fade = height, Fade() if with_confidence else None
        self._source = ColumnDataSource({column: [] for column in (*IMAGE, "rgba")})
        self._shown: tuple[Scale, str, Fade | None] | None = None
        self._title = PlainText(" ")  # or Bokeh would take $$...$$ in a column's name for TeX
        self._fading = PlainText("Confidence")
        self.plot = plot = figure(
            name=name,
            height=height,
            sizing_mode="stretch_width",
            x_range=Range1d(0, 1),
            y_range=Range1d(0, 1),
            tools="",
            toolbar_location=None,
            min_border_left=36,
            min_border_right=18,
            min_border_top=8,
        )
        plot.image_rgba("rgba", *IMAGE, source=self._source)
        draw_mesh(plot)
        plot.xaxis.axis_label = self._title
        plot.xaxis.ticker.desired_num_ticks = 5
        plot.xaxis.ticker.mantissas = [1, 2, 5]
        plot.yaxis.update(
            visible=with_confidence,
            axis_label=self._fading,
            ticker=FixedTicker(ticks=[0, 0.5, 1]),
            formatter=NumeralTickFormatter(format="0.0"),
        )

    def fade(self, fade: Fade | None) -> None:
        """What the second dimension is from the next `show` on; None for a map that is opaque."""
        self._fade = fade

    def show(self, scale: Scale, title: str, unitless: str = "no unit") -> None:
        if (scale, title, fade := self._fade) == self._shown:
            return
        self._shown = scale, title, fade
        ticks, meaning = (fade.ticks, fade.meaning) if fade else ({}, "Confidence")
        self._source.data = image((scale.low, scale.high, 0, 1), rgba=scale.swatch(fade))
        self.plot.x_range.update(start=scale.low, end=scale.high)
        self.plot.yaxis.update(visible=bool(fade), major_label_overrides=ticks)
        self.plot.height = self._height if fade else min(self._height, _BAR)
        self._title.text, self._fading.text = f"{title} ({scale.unit or unitless})", meaning
