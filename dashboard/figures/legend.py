"""A colour scale, with confidence as its second dimension where a map shows that."""

import numpy as np
from bokeh.models import ColumnDataSource, FixedTicker, NumeralTickFormatter, PlainText, Range1d
from bokeh.plotting import figure

from dashboard.figures.map import draw_mesh
from dashboard.layers.colours import Scale
from dashboard.layers.columns import IMAGE, image


class Legend:
    def __init__(self, name: str, height: int, with_confidence: bool) -> None:
        self._opacity = (np.arange(50)[:, None] + 0.5) / 50 if with_confidence else np.ones((1, 1))
        self._source = ColumnDataSource({column: [] for column in (*IMAGE, "rgba")})
        self._shown: tuple[Scale, str] | None = None
        self._title = PlainText(" ")  # or Bokeh would take $$...$$ in a column's name for TeX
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
            axis_label="Confidence",
            ticker=FixedTicker(ticks=[0, 0.5, 1]),
            formatter=NumeralTickFormatter(format="0.0"),
        )

    def show(self, scale: Scale, title: str, unitless: str = "no unit") -> None:
        if (scale, title) == self._shown:
            return
        self._shown = scale, title
        values = np.tile(np.linspace(scale.low, scale.high, 256), (len(self._opacity), 1))
        rgba = scale.rgba(values, self._opacity)
        self._source.data = image((scale.low, scale.high, 0, 1), rgba=rgba)
        self.plot.x_range.update(start=scale.low, end=scale.high)
        self._title.text = f"{title} ({scale.unit or unitless})"
