"""The standings as a table of plain HTML."""

import math
from html import escape

from dashboard.layers.contest import Standings
from dashboard.pages.shell import MUTED
from interp.comparison import Entry
from interp.drawing.labels import number
from interp.methods import METHODS

HONEST = 85, 95  # per cent of readings within a 90% interval

STYLE = f"""
table {{ width: 100%; border-collapse: collapse; font-size: 14px; line-height: 1.25 }}
th, td {{ padding: 2px 4px; text-align: right; white-space: nowrap;
          font-variant-numeric: tabular-nums; border-bottom: 1px solid #8a8f9840 }}
thead th {{ vertical-align: top; border-bottom-color: #8a8f98 }}
thead small {{ display: block; font-weight: 400; font-size: 12px; color: {MUTED} }}
tr > :first-child {{ text-align: left }}
tbody th {{ font-weight: inherit }}
td[colspan] {{ text-align: left; white-space: normal; overflow-wrap: anywhere; font-size: 13px }}
.best {{ font-weight: 700; background: #3b9ad926 }}
.unscored {{ color: {MUTED} }}
mark {{ color: inherit; background: #ed8c0250; padding: 0 4px; border-radius: 3px }}
"""


def leaderboard(now: Standings | None) -> str:
    """A row for every method, whether scored, refused or still to come."""
    unit = escape(now.scale.unit) if now else ""
    headings = {
        "Method": "best first",
        "RMSE": unit,
        "MAE": unit,
        "Bias": unit,
        "Coverage": "of 90% interval",
        "Answered": "",
        "Time": "s",
    }
    head = "".join(f"<th>{name}<small>{under}</small></th>" for name, under in headings.items())
    entries = now.entries if now else []
    rows = [_row(place, entry, _decimals(entries[0])) for place, entry in enumerate(entries, 1)]
    done = {entry.method.name for entry in entries}
    rows += [
        _unscored(kind.title, "not scored") for kind in METHODS.values() if kind.name not in done
    ]
    return f"<table id='leaderboard'><thead><tr>{head}</tr></thead><tbody>{''.join(rows)}</table>"


def titles(now: Standings) -> list[str]:
    """For the small maps."""
    return [
        f"{entry.method.title}{_flag(entry)}: {number(entry.rmse, _decimals(now.entries[0]))}"
        for entry in now.scored
    ]


def how_measured(now: Standings) -> str:
    each = ", of each component" if now.vectors else ""
    return (
        f"{now.contest.describe()} Errors are estimate − reading{each}; where a method gives no "
        "answer, the nearest station's reading is scored. Coverage is marked outside "
        f"{HONEST[0]}–{HONEST[1]}%: ▼\u00a0overconfident, ▲\u00a0too cautious. "
        "Time is that of one fit."
    )


def doubts(now: Standings) -> str:
    return " ".join(
        f"⚠ {entry.method.title}: {entry.surface._doubt}"
        for entry in now.entries
        if entry.surface and entry.surface._doubt
    )


def _row(place: int, entry: Entry, decimals: int) -> str:
    if entry.refusal:
        return _unscored(entry.method.title, f"Refused. {entry.refusal}")
    cells = (
        number(entry.rmse, decimals),
        number(entry.mae, decimals),
        f"{entry.bias:+z.{decimals}f}".replace("-", "−"),
        _coverage(entry.coverage),
        f"{math.floor(100 * entry.answered + 1e-9)}%",
        f"{entry.seconds:.2f}",
    )
    name = f"<th scope='row'>{place}. {entry.method.title}{_flag(entry)}</th>"
    scores = "".join(f"<td>{cell}</td>" for cell in cells)
    return f"<tr class='{'best' * (place == 1)}'>{name}{scores}</tr>"


def _unscored(title: str, why: str) -> str:
    return f"<tr class='unscored'><th scope='row'>{title}</th><td colspan=6>{escape(why)}</td></tr>"


def _coverage(share: float) -> str:
    if math.isnan(share):
        return "none"
    percent = round(100 * share)
    if HONEST[0] <= percent <= HONEST[1]:
        return f"{percent}%"
    return f"<mark>{'▼' if percent < HONEST[0] else '▲'} {percent}%</mark>"


def _flag(entry: Entry) -> str:
    return " ⚠" if entry.surface and entry.surface._doubt else ""


def _decimals(best: Entry) -> int:
    """Three digits of the best score."""
    return min(8, max(0, 2 - math.floor(math.log10(best.rmse)))) if best.rmse > 1e-12 else 2
