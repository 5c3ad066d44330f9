"""The three kinds of figure that show a study: a sheet of images, curves, and bars."""

import numpy as np
from bokeh.core.properties import field, value
from bokeh.models import (
    CustomJSTickFormatter,
    FactorRange,
    FixedTicker,
    HoverTool,
    Legend,
    LegendItem,
    Range1d,
)
from bokeh.plotting import figure

from dashboard.figures.contest import GREY, show_only
from dashboard.figures.map import INK, PAPER, TOOLTIP, Sources
from dashboard.figures.viewport import Viewport
from dashboard.layers.columns import IMAGE
from dashboard.layers.sheet import Sheet
from dashboard.layers.studies import Chart, Gains
from interp.studies.fields import TARGETS

_FRAME = {"tools": "", "toolbar_location": None, "sizing_mode": "stretch_both"}
# Okabe and Ito's colours. Markers are a second cue, and dashes set the second four apart.
_CURVES = [
    (colour, marker, dash)
    for dash in ("solid", "dashed")
    for colour, marker in (
        ("#56B4E9", "circle"),
        ("#E69F00", "square"),
        ("#009E73", "triangle"),
        ("#CC79A7", "diamond"),
    )
]
_BARS = {
    "before": ("Before", GREY, 0.27),
    "random": ("With random sites", "#E69F00", 0),
    "suggested": ("With suggested sites", "#3b9ad9", -0.27),
}


class SheetFigure:
    def __init__(self) -> None:
        self._viewport = viewport = Viewport(lambda: None)
        self.plot = plot = figure(
            name="sheet",
            x_range=viewport.x,
            y_range=viewport.y,
            x_axis_type=None,
            y_axis_type=None,
            outline_line_width=0,
            min_border=0,
            **_FRAME,
        )
        viewport.follow([plot])
        self._sources = sources = Sources()
        plot.block(
            *IMAGE,
            source=sources.add("mesh", *IMAGE),
            fill_color=None,
            line_color=GREY,
            hatch_pattern="+",
            hatch_scale=14,
            hatch_color=GREY,
            hatch_alpha=0.7,
            level="image",
        )
        source = sources.add("tiles", *IMAGE, "rgba", "value", "name", "unit")
        tiles = plot.image_rgba("rgba", *IMAGE, source=source)
        dots = sources.add("dots", "x", "y", "size")
        plot.scatter("x", "y", size="size", source=dots, color=PAPER, line_color=INK)
        self._texts = [
            plot.text(
                source=sources.add(layer, "x", "y", "dx", "dy", "angle", "text", "anchor"),
                x_offset="dx",
                y_offset="dy",
                angle="angle",
                anchor=field("anchor"),
                text_font_size=f"{size}px",
                text_font_style=style,
            ).glyph
            for layer, size, style in (
                ("ticks", 11, "normal"),
                ("captions", 13, "normal"),
                ("headings", 14, "bold"),
            )
        ]
        tip = f"<div style='{TOOLTIP}'>@value{{0.00}} @unit</div>"
        plot.add_tools(HoverTool(renderers=[tiles], tooltips=tip))

    def show(self, sheet: Sheet) -> None:
        self._viewport.go(sheet.bounds)
        show_only(self._sources, sheet.picture())

    def set_ink(self, colour: str) -> None:
        for text in self._texts:
            text.text_color = colour


class CurvesFigure:
    def __init__(self) -> None:
        self.plot = plot = figure(
            name="chart",
            x_range=Range1d(1, 10),
            y_range=Range1d(1, 10),
            x_axis_type="log",
            y_axis_type="log",
            min_border_left=70,
            **_FRAME,
        )
        plot.axis.formatter = CustomJSTickFormatter(code="return `${Number(tick.toPrecision(6))}`")
        self._x, self._y = FixedTicker(), FixedTicker()
        plot.xaxis.ticker, plot.yaxis.ticker = self._x, self._y
        self._sources, self._items, dots = Sources(), [], []
        for i, (colour, marker, dash) in enumerate(_CURVES):
            look = {"source": self._sources.add(f"curve{i}", "x", "y", "label"), "color": colour}
            line = plot.line("x", "y", line_width=2.5, line_dash=dash, **look)
            hollow = {"fill_alpha": int(dash == "solid"), "line_width": 2}
            dots.append(plot.scatter("x", "y", marker=marker, size=9, **hollow, **look))
            self._items.append(LegendItem(visible=False, renderers=[line, dots[-1]]))
        doubts = self._sources.add("doubts", "x", "y")
        rings = plot.scatter(
            "x", "y", source=doubts, size=22, fill_color=None, line_color="#e5484d", line_width=1.5
        )
        self._doubts = LegendItem(label="ill-conditioned\nor wild fits", renderers=[rings])
        items = [*self._items, self._doubts]
        plot.add_layout(Legend(items=items, location="top_left"), "right")
        tip = f"<div style='{TOOLTIP}'>@label at @x{{0.[0]}}: <b>@y{{0.00[00]}}</b></div>"
        plot.add_tools(HoverTool(renderers=dots, tooltips=tip))

    def show(self, chart: Chart) -> None:
        rms, doubtful = chart.curves
        x, errors = rms.index.to_numpy(float), rms.to_numpy()
        rows, columns = np.nonzero(doubtful.to_numpy())
        picture = {"doubts": {"x": x[rows], "y": errors[rows, columns]}}
        for i, label in enumerate(rms):
            picture[f"curve{i}"] = {"x": x, "y": rms[label].to_numpy(), "label": [label] * len(x)}
        show_only(self._sources, picture)
        labels = iter(rms)
        for item in self._items:
            label = next(labels, "")
            item.update(label=value(label), visible=bool(label))
        self._doubts.visible = bool(len(rows))
        low, high = errors.min() / 1.25, errors.max() * 1.25
        steps = (1, 2, 5) if high > 20 * low else (1, 1.5, 2, 3, 5, 7)
        self._x.ticks = x.tolist()
        self._y.ticks = [step * 10.0**power for power in range(-6, 6) for step in steps]
        self.plot.x_range.update(start=x[0] / 1.1, end=x[-1] * 1.1)
        self.plot.y_range.update(start=low, end=high)
        self.plot.xaxis.axis_label, self.plot.yaxis.axis_label = chart.x_label, chart.y_label


class GainsFigure:
    def __init__(self) -> None:
        self.plot = plot = figure(
            name="gains",
            x_range=Range1d(0, 120),
            y_range=FactorRange(*[target.title for target in TARGETS.values()][::-1]),
            x_axis_label="RMS error (% of the error before the sites were added)",
            **_FRAME,
        )
        plot.ygrid.visible = False
        self._sources, self._texts, items = Sources(), [], []
        for kind, (label, colour, _) in _BARS.items():
            source = self._sources.add(kind, "y", "share", "text")
            bars = plot.hbar("y", 0.25, "share", source=source, color=colour, line_color=None)
            look = {"anchor": "center_left", "x_offset": 5, "text_font_size": "12px"}
            self._texts.append(plot.text("share", "y", "text", source=source, **look).glyph)
            items.append(LegendItem(label=label, renderers=[bars]))
        plot.add_layout(Legend(items=items, location="top_left"), "right")

    def show(self, gains: Gains) -> None:
        shares = []
        for kind, (_, _, offset) in _BARS.items():
            bars = gains.bars(kind)
            self._sources[kind].data = bars | {"y": [(name, offset) for name in bars["y"]]}
            shares += bars["share"]
        self.plot.x_range.end = 1.15 * max(shares)

    def set_ink(self, colour: str) -> None:
        for text in self._texts:
            text.text_color = colour
