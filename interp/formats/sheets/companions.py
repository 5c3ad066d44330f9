"""Columns that belong with others: a variable's errors and slopes, a flow's speed and direction."""

import re
from dataclasses import replace

import numpy as np

from interp.errors import InputError, counted
from interp.formats.sheets.columns import key
from interp.formats.sheets.readings import Readings
from interp.formats.sheets.reports import Reports
from interp.formats.sheets.sheet import Sheet
from interp.observations import usable
from interp.series import paired
from interp.units import conversion, is_usual
from interp.variables import KNOWN, VECTORS, Variable

# For each kind: its names beside the variable's name V, and its names in a file of one variable.
_SPELLINGS = {
    "error": (r"V_(standard_)?err(or)?", r"(standard_)?error"),
    "dx": (r"(d_?V|V_?)[_/]?dx|V_grad(ient)?_x", r"(d[a-z]?[_/]?)?dx|(grad(ient)?|slope)_?x"),
    "dy": (r"(d_?V|V_?)[_/]?dy|V_grad(ient)?_y", r"(d[a-z]?[_/]?)?dy|(grad(ient)?|slope)_?y"),
    "slope": (r"V_slope", r"directional_derivative"),
    "azimuth": (r"V_(slope_)?azimuth", r"(slope_)?azimuth"),
}

Parts = dict[str, Readings]


def link(sheet: Sheet, reports: Reports, parts: Parts) -> None:
    """Rename each companion after its variable, as in depth_dx, and put it in that one's unit.

    A companion that names no unit is in the one that its variable came in.
    """
    bare = "|".join(alone for _, alone in _SPELLINGS.values())
    measured = [name for name in parts if not re.fullmatch(bare, key(name))]
    ending = re.compile(rf".*(err(or)?|[dt_][xy]|slope|azimuth|derivative)|{bare}")
    names = [name for name in parts if ending.fullmatch(key(name))]
    for owner in measured if names else ():
        free = [name for name in names if name in parts]
        found = _beside(sheet, parts[owner], free, len(measured) == 1) if owner in parts else {}
        for kind, name in found.items():
            part = parts.pop(name)
            scale, unit = _in_unit(sheet, reports, kind, part.variable, parts[owner])
            linked = Variable(f"{owner}_{kind}", unit)
            if kind == "error" and (negative := part.values < 0).any():
                problem = f"{name} is negative. Give a standard error, or rename the column."
                raise sheet.error(problem, part.rows[np.argmax(negative)])
            if name != linked.name:
                sheet.notes.append(f"Took {name} to be {linked.name}.")
            parts[linked.name] = replace(
                part, variable=linked, values=(part.values * scale).round(12)
            )


def _beside(sheet: Sheet, readings: Readings, names: list[str], alone: bool) -> dict[str, str]:
    """The name of each kind of companion that a variable has."""
    owner = readings.variable.name
    called = "|".join({re.escape(key(name)) for name in (owner, *readings.aliases)})
    found: dict[str, str] = {}
    for kind, (own, bare) in _SPELLINGS.items():
        pattern = own.replace("V", f"(?:{called})") + f"|{bare}" * alone
        for name in (name for name in names if re.fullmatch(pattern, key(name))):
            if found.setdefault(kind, name) != name:
                raise sheet.error(
                    f"both {found[kind]!r} and {name!r} could be the {kind} of {owner}. "
                    "Rename or remove one."
                )
    return usable(found)


def _in_unit(
    sheet: Sheet, reports: Reports, kind: str, companion: Variable, readings: Readings
) -> tuple[float, str]:
    """The factor that converts a companion, and the unit that it then has."""
    name, given, geographic = companion.name, companion.unit, reports.geographic
    owner, came_in = readings.variable, readings.came_in
    across = sheet.roles.get("x")
    try:
        if kind == "azimuth":
            return _to_degrees(given), "degree"
        rise, run = given, ""
        if kind != "error":
            rise, run = given.rsplit("/", 1) if "/" in given else ("", "")
            projected = geographic and across and "lon" not in sheet.roles
            if (given or projected) and not run and (geographic or given != "1"):
                raise InputError(f"Write its unit as a rise over a length, as in {owner.unit}/km.")
        rise, run = rise.strip("() "), run.strip()
        if owner.name in KNOWN or came_in != owner.unit:
            scale = conversion(rise or came_in, owner.unit)[0]
        elif rise in ("", "1", owner.unit) or not owner.unit:
            scale = 1
        else:
            raise InputError(f"It is in {rise} but {owner.name} in {owner.unit}. Use one unit.")
        if kind == "error":
            return scale, owner.unit
        if geographic:
            return scale / conversion(run, "km")[0], f"{owner.unit or 1}/km"
        if run and across and across.unit not in ("", run):
            raise InputError(f"It is per {run} but x is in {across.unit}. Use one unit.")
        return scale, f"{owner.unit or 1}/{run}" if run else ""
    except InputError as error:
        raise sheet.error(f"{name}: {error}") from None


def _to_degrees(unit: str) -> float:
    if not is_usual(re.sub(r"^(10'?s?|tens)( of)? ", "", unit) or "degree", "degree"):
        raise InputError(f"Cannot use a direction in {unit!r}. Give degrees from true north.")
    return conversion(unit, "degree")[0]


def resolve(sheet: Sheet, reports: Reports, parts: Parts) -> None:
    """Add the components of a flow that is given as speed and direction."""
    for flow, vector in VECTORS.items():
        speeds, directions = (
            next((part for name, part in parts.items() if re.fullmatch(pattern, key(name))), None)
            for pattern in (vector.speed, vector.direction)
        )
        if not speeds or not directions or set(vector.components) & set(parts):
            continue
        try:
            speed = speeds.values * conversion(speeds.variable.unit, "m s-1")[0]
            turn = _to_degrees(directions.variable.unit)
        except InputError as error:
            sheet.notes.append(f"Made no {flow} vectors. {error}")
            continue
        if not speeds.variable.unit:
            sheet.notes.append(
                f"Took {speeds.variable.name} to be in m s-1, as it names no unit (see --units)."
            )
        degrees = turn * _with(sheet, reports, speeds, directions)
        degrees[speed <= 0] = 0  # a calm has no direction
        low, high = vector.variable.plausible
        whole = (degrees >= 0) & (degrees <= 360) & (speed >= low) & (speed <= high)
        if lacking := int((~whole).sum()):
            sheet.notes.append(
                f"Made no {flow} vector of {counted(lacking, 'speed')}: "
                "the direction is missing, or one of the two is impossible."
            )
        toward = np.radians(degrees[whole] + 180 * vector.coming)
        for name, share in zip(vector.components, (np.sin, np.cos), strict=True):
            if whole.any():
                values = (speed[whole] * share(toward)).round(9) + 0.0  # no negative zero
                parts[name] = Readings(KNOWN[name], speeds.rows[whole], values)


def _with(sheet: Sheet, reports: Reports, these: Readings, others: Readings) -> np.ndarray:
    """For each of these readings, the other in the same report; NaN if it has none."""
    if "variable" in sheet.roles:
        beside = reports.frame(others.rows).assign(value=others.values)
        return paired(reports.frame(these.rows), beside).to_numpy()
    column = np.full(len(sheet), np.nan)
    column[others.rows] = others.values
    return column[these.rows]
