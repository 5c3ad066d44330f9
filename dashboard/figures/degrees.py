"""Axes that read in degrees on a Mercator map."""

from typing import Any

from bokeh.models import BasicTicker, BasicTickFormatter, CustomJSTicker, CustomJSTickFormatter

_PROJECTION = """
const radian = Math.PI / 180
const degrees = (v) => latitude ? Math.atan(Math.sinh(v * radian)) / radian : v
const position = (d) => latitude ? Math.asinh(Math.tan(d * radian)) / radian : d
"""
_TICKS = """
const low = degrees(cb_data.start), high = degrees(cb_data.end)
const rough = (high - low) / 10, decade = 10 ** Math.floor(Math.log10(rough))
const steps = rough > 10 ? [15, 30, 60, 90, 180] : [1, 2, 5, 10].map((m) => m * decade)
const step = steps.find((s) => s >= rough), ticks = []
for (let k = Math.ceil(low / step); k * step <= high && ticks.length < 20; k++)
  ticks.push(position(k * step))
return ticks
"""
_LABEL = """
const d = latitude ? degrees(tick) : tick - 360 * Math.round(tick / 360)
const size = Number(Math.abs(d).toFixed(6))
return `${size}°${size % 180 == 0 ? "" : (latitude ? "NS" : "EW")[d > 0 ? 0 : 1]}`
"""


def label_axes(plot: Any, geographic: bool) -> None:
    """Degrees for a geographic map, the data's own x and y for any other."""
    for axis, name in (plot.xaxis, "x"), (plot.yaxis, "y"):
        if geographic:
            args = {"latitude": name == "y"}
            axis.ticker = CustomJSTicker(args=args, major_code=_PROJECTION + _TICKS)
            axis.formatter = CustomJSTickFormatter(args=args, code=_PROJECTION + _LABEL)
        else:
            axis.ticker, axis.formatter = BasicTicker(), BasicTickFormatter(use_scientific=False)
        axis.axis_label = "" if geographic else f"{name} (the file's unit)"
