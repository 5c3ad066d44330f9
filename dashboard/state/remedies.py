"""The readers' messages name command-line options. On a page they name its controls."""

import re

LABELS = {
    "columns": "Taken as",
    "units": "Unit",
    "stations": "Station table",
    "date_order": "Date order",
    "timezone": "Time zone",
    "month": "Month",
    "crs": "Coordinate system",
    "decimal": "Decimal mark",
    "encoding": "Encoding",
    "sheet": "Sheet",
    "level": "Level",
}
_OPTION = "|".join(name.replace("_", "-") for name in LABELS)
_EXAMPLE = (
    r"'.*?=[^']*'|'[^']*'|\w+(?:[=,]\w*)*[=,]\w+|\w+=|[A-Z]{4,}(?:[:-]\w+)?|\d[\w-]*"
    r"|[dmy]{3}(?: or [dmy]{3})*\b|\. or --decimal ,"
)
_MENTION = re.compile(
    r"(?P<lead>,? as (?:with|in) | with |: | like |\b[Gg]ive )?"
    rf"(?<![\w-])--(?P<option>{_OPTION})\b(?: (?P<example>{_EXAMPLE}))?"
)
_AGAIN = re.compile(r"(--[a-z-]+), as in \1 [^.]*")  # examples of how the option is typed


def controls_in(message: str) -> set[str]:
    """The controls that would settle what a message speaks of."""
    return {found["option"].replace("-", "_") for found in _MENTION.finditer(message)}


def on_page(message: str) -> str:
    said = _MENTION.sub(_reworded, _AGAIN.sub(r"\1", message))
    said = said.replace("as --background", "on the command line, as --background")
    return said + "." * said.endswith("”")


def _reworded(found: re.Match[str]) -> str:
    name, lead = found["option"].replace("-", "_"), found["lead"] or ""
    label, value = f"“{LABELS[name]}”", (found["example"] or "").strip("'").rpartition("=")[2]
    if value.isupper() and not re.search(r"\d", value):  # a stand-in, such as UNIT
        value = ""
    if lead.lower() == "give ":
        verb = "Set" if lead.istitle() else "set"
        return lead + label if name == "stations" else f"{verb} {label}{value and f' to {value}'}"
    if value and name not in ("columns", "units", "date_order", "decimal"):
        return f"{lead}{value} under {label}"
    return f" under {label}" if lead else label
