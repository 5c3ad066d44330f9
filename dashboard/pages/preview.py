"""An upload as HTML: what was understood, in a form where it can be corrected."""

import re
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass
from html import escape

import pandas as pd

from dashboard.state.remedies import LABELS
from dashboard.state.transfer import MAX_UPLOAD
from dashboard.state.understood import Field, Tally, Understood
from dashboard.state.upload import READINGS, STATIONS, Outcome, Sent, Upload
from interp.errors import counted
from interp.schedule import iso
from interp.variables import KNOWN

PAGE = 50  # columns that are shown at a time
OWN = "*"  # stands for a column's own name, in the list of what it may be taken as

_MEANINGS = {
    "Who, when and where": {
        "station": "Station",
        "time": "Time",
        "date": "Date",
        "lon": "Longitude",
        "lat": "Latitude",
        "x": "x, or easting",
        "y": "y, or northing",
        "elevation": "Elevation",
    },
    "Variables": {name: variable.label for name, variable in KNOWN.items()}
    | {"wind_speed": "Wind speed", "wind_from_direction": "Wind direction"},
    "Parts of a time": {each: each.title() for each in ("year", "month", "day", "hour", "minute")},
    "Long tables": {"variable": "Variable's name", "value": "Value", "unit": "Value's unit"},
}
_LISTED = {name for group in _MEANINGS.values() for name in group}
_UNITS = "degC degF K hPa Pa inHg m/s cm/s km/h kt mph mm in % m ft km"
# The choices of a setting, or an example of what is typed.
_SETTINGS: dict[str, dict[str, str] | str] = {
    "date_order": {"": "As found", "dmy": "Day first", "mdy": "Month first", "ymd": "Year first"},
    "timezone": "Europe/Vienna",
    "month": "2019-07",
    "crs": "EPSG:32610",
    "decimal": {"": "As found", ".": "Point: 1.5", ",": "Comma: 1,5"},
    "encoding": "cp1250",
    "sheet": "Sheet2",
    "level": "500hPa",
}


class Html(str):
    """Markup. Any other text is escaped on its way into an element."""


def _tag(element: str, *children: object, **attributes: object) -> Html:
    """`class_` is class and `data_key` is data-key. False and None leave an attribute out."""
    written = "".join(
        f' {name.strip("_").replace("_", "-")}="{escape(str(value))}"'
        for name, value in attributes.items()
        if value is not None and value is not False
    )
    return Html(f"<{element}{written}>{_join(children)}" + f"</{element}>" * (element != "input"))


def _join(parts: Iterable[object]) -> Html:
    return Html("".join(each if isinstance(each, Html) else escape(str(each)) for each in parts))


def _button(label: str, name: str, value: object = "", **attributes: object) -> Html:
    return _tag("button", label, name=name, value=value, **attributes)


def _options(labels: Mapping[str, str], chosen: str) -> Html:
    return _join(
        _tag("option", label, value=value, selected=value == chosen)
        for value, label in labels.items()
    )


def _table(id: str, headings: Mapping[str, str | None], rows: Iterable[Html]) -> Html:
    head = _tag("tr", *(_tag("th", text, width=width) for text, width in headings.items()))
    return _tag("table", _tag("tbody", head, *rows), id=id)


def summary(upload: Upload, outcome: Outcome | None, opened: bool, doing: str, refusal: str) -> str:
    """What is always in sight."""
    said: list[str] = [f"Or drop them on the page: up to {MAX_UPLOAD >> 20} MB."]
    if doing:
        said = [_tag("span", doing, role="status")]
    elif upload.files:
        tally = outcome and outcome.tally
        said = [_tag("b", upload.name), f": {_counts(tally)}" if tally else ""]
    buttons = []
    if outcome and outcome.tally:
        notes = f" ({counted(len(outcome.assumed), 'assumption')})" * bool(outcome.assumed)
        label = "Hide the preview" if opened else f"Preview and correct{notes}"
        buttons.append(_button(label, "preview", class_="wide", aria_expanded=str(opened).lower()))
    if upload.files or doing:
        buttons.append(_button("Close the upload", "close", class_="wide quiet"))
    return _join(
        [
            _tag("div", _button("Upload files", "choose", "new", class_="wide"), class_="row"),
            _tag("div", refusal and _tag("p", refusal, role="alert")),
            _tag("p", *said, id="upload"),
            _tag("div", *buttons, class_="row"),
        ]
    )


def _counts(tally: Tally) -> str:
    times = counted(tally.times, "time") if tally.times else "no times"
    return f"{counted(tally.stations, 'station')}, {times}, {counted(tally.readings, 'reading')}"


@dataclass(frozen=True)
class Preview:
    upload: Upload
    outcome: Outcome
    index: int  # of the file that is shown
    page: int = 0

    @property
    def sent(self) -> Sent:
        return self.upload.files[self.index]

    @property
    def file(self) -> Understood:
        return self.outcome.files[self.index]

    @property
    def alike(self) -> list[int]:
        """The other files with these headings."""
        headings, files = self.file.headings, enumerate(self.outcome.files)
        return [i for i, each in files if i != self.index and each.headings == headings]

    @property
    def asked(self) -> frozenset[str]:
        """The controls to mark."""
        return self.outcome.controls if self.outcome.culprit in (None, self.index) else frozenset()

    @property
    def suspects(self) -> list[Field]:
        """The columns that the problem names, or else all."""
        said = self.outcome.problem.removeprefix(self.sent.name).partition(". ")[0]
        named = [
            each
            for each in self.file.fields
            for name in {each.heading, each.name} - {""}
            if name in said and re.search(rf"(?<!\w){re.escape(name)}(?!\w)", said)
        ]
        return named or list(self.file.fields)

    def html(self) -> str:
        problem, tally = self.outcome.problem, self.outcome.tally
        urgent = self.asked & _SETTINGS.keys()
        # Each section keeps its place, so that the browser can keep what has not changed.
        sections = [
            [_tag("p", problem, role="alert")] if problem else [],
            [self._settings(urgent)] if urgent else [],
            self._files(),
            _notes("Assumed", self.outcome.assumed),
            self._columns() if self.file.fields else [],
            [_tag("h3", "Settings"), self._settings(_SETTINGS.keys() - urgent)],
            _readings(tally) if tally else [],
            _notes("Notes", self.outcome.notes),
        ]
        return _tag("div", *(_tag("section", *each) for each in sections), id="preview")

    def _control(self, element: str, name: str, label: str, *inside: Html, **more: object) -> Html:
        return _tag(element, *inside, name=name, aria_label=label, data_file=self.index, **more)

    def _files(self) -> list[Html]:
        files, file, row = self.upload.files, self.file, []
        if len(files) > 1:
            names = {str(i): each.name for i, each in enumerate(files)}
            row.append(self._control("select", "file", "File", _options(names, str(self.index))))
        if len(files) > 1 or self.sent.use:
            uses = {READINGS: "Holds readings", STATIONS: "Is the station table"}
            use = STATIONS if self.outcome.table == self.index else READINGS
            row.append(self._control("select", "use", "Use of the file", _options(uses, use)))
        wanted = "stations" in self.outcome.controls
        buttons = [
            _button(f"{LABELS['stations']}…", "choose", STATIONS, class_=wanted and "asked"),
            _button("Add files…", "choose", "more"),
        ]
        own = {"data_file": self.index, "class_": "quiet"}
        if len(files) > 1:
            buttons.append(_button("Remove this file", "remove", **own))
        if self.sent.corrected:
            buttons.append(_button("Undo the corrections", "undo", **own))
        models = [i for i in (self.index, *self.alike) if files[i].corrected]
        if models and self.alike:
            label = f"Correct all {len(self.alike) + 1} like {files[models[0]].name[:30]}"
            buttons.append(_button(label, "spread", data_file=models[0]))
        shape = f"{counted(file.rows, 'row')} of {counted(len(file.headings), 'column')}"
        return [
            _tag("div", *(_tag("span", each, class_="wide") for each in row), class_="row"),
            _tag("p", file.format and f"Format: {file.format}; {shape}.", id="format"),
            _tag("div", *buttons, class_="row"),
        ]

    def _columns(self) -> list[Html]:
        fields, suspects = self.file.fields, set(self.suspects)
        pages = {
            str(start // PAGE): f"{start + 1} to {min(start + PAGE, len(fields))} of "
            f"{len(fields)}, from {fields[start].heading[:40]}"
            for start in range(0, len(fields), PAGE)
        }
        page = min(self.page, len(pages) - 1)
        pager = self._control("select", "page", "Columns shown", _options(pages, str(page)))
        headings = {
            "Heading": "22%",
            "First values": None,
            LABELS["columns"]: "22%",
            "Name": "20%",
            LABELS["units"]: "12%",
        }
        rows = (self._column(each, each in suspects) for each in fields[page * PAGE :][:PAGE])
        return [
            _tag("h3", "Columns"),
            _tag("div", pager if len(pages) > 1 else ""),
            _table("columns", headings, rows),
            _tag("datalist", *(_tag("option", value=unit) for unit in _UNITS.split()), id="units"),
        ]

    def _column(self, field: Field, suspect: bool) -> Html:
        def control(element: str, name: str, label: str, *inside: Html, **more: object) -> Html:
            marked = suspect and name in self.asked and "asked"
            label = f"{field.heading}: {label}"
            return self._control(
                element, name, label, *inside, data_key=field.key, class_=marked, **more
            )

        meaning = self.sent.names.get(field.key, field.meaning)
        unit = self.sent.units.get(field.key, field.unit)
        # Such as a second name of a station, which is neither its role nor a variable.
        idle = meaning in _LISTED and not field.role and meaning not in _MEANINGS["Variables"]
        own = bool(meaning) and (meaning not in _LISTED or (idle and not self.outcome.problem))
        chosen = OWN if own else meaning
        choices = [
            _options({"": "Left out", OWN: "Its own name"}, chosen),
            *(_tag("optgroup", _options(g, chosen), label=title) for title, g in _MEANINGS.items()),
        ]
        cells, tally = " · ".join(field.cells), self.outcome.tally
        assumed = KNOWN[meaning].unit if meaning in KNOWN else None
        measure: str = control(
            "input", "units", "unit", value=unit, list="units", placeholder=assumed
        )
        if own and field.is_text and tally and meaning not in tally.names:
            measure = _tag("span", "text: ignored", class_="muted")
        return _tag(
            "tr",
            _tag("td", field.heading[:100]),
            _tag("td", cells, title=cells),
            _tag("td", control("select", "columns", "taken as", *choices)),
            _tag(
                "td", control("input", "name", "name", value=meaning, title=meaning) if own else ""
            ),
            _tag("td", measure if meaning not in ("", "station") else ""),
            class_=not meaning and "out",
        )

    def _settings(self, names: Container[str]) -> Html:
        values, labelled = {**self.sent.settings, "level": self.upload.level}, []
        for name, kind in _SETTINGS.items():
            label, value = LABELS[name], values.get(name, "")
            marked = name in self.asked and "asked"
            if isinstance(kind, str):
                hint = f"such as {kind}"
                box = self._control(
                    "input", name, label, value=value, placeholder=hint, class_=marked
                )
            else:
                box = self._control("select", name, label, _options(kind, value), class_=marked)
            labelled.append(
                _tag("label", label, box) if name in names else _tag("label", hidden="")
            )
        return _tag("div", *labelled, class_="settings")


def _readings(tally: Tally) -> list[Html]:
    table = tally.first.loc[:, (tally.first.notna() & (tally.first != "")).any()]
    rows = (
        _tag("tr", *(_tag("td", _cell(each)) for each in row)) for row in table.to_numpy(object)
    )
    span = "The times run from {} to {}.".format(*map(iso, tally.span)) if tally.span else ""
    return [
        _tag("h3", "First readings, after conversion"),
        _table("readings", dict.fromkeys(table.columns), rows),
        _tag("p", span),
    ]


def _cell(value: object) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, pd.Timestamp):
        return iso(value)
    return f"{value:.8g}" if isinstance(value, float) else str(value)


def _notes(title: str, notes: tuple[str, ...]) -> list[Html]:
    items = (_tag("li", note) for note in notes)
    return [_tag("h3", title), _tag("ul", *items, id=title.lower())] if notes else []
