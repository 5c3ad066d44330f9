"""Quality control on the Nowcast page: its switch, and the table of flagged stations."""

from html import escape

import panel_material_ui as pmui

from dashboard.figures.nowcast import FLAG_COLOURS
from dashboard.layers.flags import LEFT_OUT, SUSPECT, Flags
from dashboard.pages.shell import MUTED, small_print
from dashboard.state.nowcast import NowcastChoices
from interp.drawing.colours import INK, PAPER

MOST = 40  # rows
_SHAPES = {LEFT_OUT: "M3 3L11 11M11 3L3 11", SUSPECT: "M7 2L12.5 12H1.5Z"}  # as on the map
_CELL = "padding:5px 4px 0 0;text-align:left;vertical-align:top"


def switch(choices: NowcastChoices) -> pmui.Switch:
    widget = pmui.Switch(label="Quality control", value=choices.checked, margin=(4, 10))
    widget.param.watch(lambda event: choices.choose_checked(event.new), "value")
    choices.param.watch(lambda *_: setattr(widget, "value", choices.checked), ["qc", "source"])
    return widget


def summary(flags: Flags | None) -> str:
    """For the title."""
    if flags is None:
        return "not quality-checked"
    counts = [f"{count:,} {flag}" for flag in (LEFT_OUT, SUSPECT) if (count := flags.count(flag))]
    return f"quality control: {', '.join(counts) or 'no flags'}"


def table(flags: Flags | None) -> str:
    """Each reason has a line of its own, since the column is narrow."""
    if flags is None or flags.table.empty:
        return ""
    head = "".join(f"<th style='{_CELL}'>{name}</th>" for name in ("Station", "Value", "Flag"))
    body = "".join(
        f"<tbody><tr><td style='{_CELL};font-weight:700'>{escape(name)}</td>"
        f"<td style='{_CELL};white-space:nowrap'>{escape(reading)}</td>"
        f"<td style='{_CELL};white-space:nowrap'>{_mark(flag)} {flag}</td></tr>"
        f"<tr><td colspan='3' style='padding:0;color:{MUTED}'>{escape(reason)}</td></tr></tbody>"
        for name, reading, _, flag, reason in flags.table.head(MOST).itertuples(index=False)
    )
    style = "width:100%;font-size:13px;line-height:1.4;overflow-wrap:anywhere;color:inherit"
    more = len(flags.table) - MOST
    rest = [f"{more:,} more are marked on the map. `nowmap check` lists them all."] * (more > 0)
    return (
        "<div id='flags' style='max-height:250px;overflow-y:auto;margin-bottom:6px'>"
        f"<table style='{style};border-spacing:0'><thead><tr>{head}</tr></thead>{body}</table>"
        f"{small_print(rest)}</div>"
    )


def _mark(flag: str) -> str:
    colour = FLAG_COLOURS[flag]
    strokes = [(PAPER, 5), (colour, 2.5)] if flag == LEFT_OUT else [(INK, 1)]
    paths = "".join(
        f"<path d='{_SHAPES[flag]}' fill='{colour}' stroke='{ink}' stroke-width='{width}'/>"
        for ink, width in strokes
    )
    return f"<svg width='14' height='14' style='vertical-align:-2px'>{paths}</svg>"
