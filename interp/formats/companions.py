"""Columns that belong with others: a variable's errors and slopes, a flow's speed and direction."""

import re

import numpy as np
import pandas as pd

from interp.errors import InputError, counted
from interp.formats.sheet import Sheet, key
from interp.observations import paired, usable
from interp.variables import KNOWN, VECTORS, Variable, conversion

# For each kind: its names beside the variable's name V, and its names in a file of one variable.
_SPELLINGS = {
    "error": (r"V_(standard_)?err(or)?", r"(standard_)?error"),
    "dx": (r"(d_?V|V_?)[_/]?dx|V_grad(ient)?_x", r"(d[a-z]?[_/]?)?dx|(grad(ient)?|slope)_?x"),
    "dy": (r"(d_?V|V_?)[_/]?dy|V_grad(ient)?_y", r"(d[a-z]?[_/]?)?dy|(grad(ient)?|slope)_?y"),
    "slope": (r"V_slope", r"directional_derivative"),
    "azimuth": (r"V_(slope_)?azimuth", r"(slope_)?azimuth"),
}

Parts = dict[str, pd.DataFrame]  # the rows of each variable


def link(sheet: Sheet, parts: Parts, variables: dict[str, Variable], units: dict[str, str]) -> None:
    """Rename each companion after its variable, as in depth_dx, and put it in that one's unit.

    `units` are those that the variables came in. A companion that names none is in the same.
    """
    bare = "|".join(alone for _, alone in _SPELLINGS.values())
    measured = [name for name in parts if not re.fullmatch(bare, key(name))]
    for owner in measured:
        found = (
            _beside(sheet, owner, list(parts), alone=len(measured) == 1) if owner in parts else {}
        )
        for kind, name in found.items():
            given = variables[name].unit
            scale, unit = _in_unit(sheet, kind, name, given, variables[owner], units[owner])
            rows, linked = parts.pop(name), Variable(f"{owner}_{kind}", unit)
            if kind == "error" and (negative := rows.value < 0).any():
                problem = f"{name} is negative. Give a standard error, or rename the column."
                raise sheet.error(problem, negative.idxmax())
            if name != linked.name:
                sheet.notes.append(f"Took {name} to be {linked.name}.")
            parts[linked.name] = rows.assign(
                variable=linked.name, value=rows.value * scale, unit=unit
            )
            variables[linked.name] = linked


def _beside(sheet: Sheet, owner: str, names: list[str], alone: bool) -> dict[str, str]:
    """The name of each kind of companion that a variable has."""
    found: dict[str, str] = {}
    for kind, (own, bare) in _SPELLINGS.items():
        pattern = own.replace("V", re.escape(key(owner))) + f"|{bare}" * alone
        for name in (name for name in names if re.fullmatch(pattern, key(name))):
            if found.setdefault(kind, name) != name:
                raise sheet.error(
                    f"both {found[kind]!r} and {name!r} could be the {kind} of {owner}. "
                    "Rename or remove one."
                )
    return usable(found)


def _in_unit(
    sheet: Sheet, kind: str, name: str, given: str, owner: Variable, came_in: str
) -> tuple[float, str]:
    """The factor that converts a companion, and the unit that it then has."""
    geographic = "lon" in sheet.axes
    try:
        if kind == "azimuth":
            _require_degrees(given)
            return 1, "degree"
        rise, run = given, ""
        if kind != "error":
            rise, run = given.rsplit("/", 1) if "/" in given else ("", "")
            if given and not run and (geographic or given != "1"):
                raise InputError(f"Write its unit as a rise over a length, as in {owner.unit}/km.")
        rise, run = rise.strip("() "), run.strip()
        if owner.name in KNOWN:
            scale = conversion(rise or came_in, owner.unit)[0]
        elif rise in ("", "1", owner.unit) or not owner.unit:
            scale = 1
        else:
            raise InputError(f"It is in {rise} but {owner.name} in {owner.unit}. Use one unit.")
        if kind == "error":
            return scale, owner.unit
        if geographic:
            return scale / conversion(run, "km")[0], f"{owner.unit or 1}/km"
        across = sheet.roles["x"].unit
        if run and across and run != across:
            raise InputError(f"It is per {run} but x is in {across}. Use one unit.")
        return scale, f"{owner.unit or 1}/{run}" if run else ""
    except InputError as error:
        raise sheet.error(f"{name}: {error}") from None


def _require_degrees(unit: str) -> None:
    if not re.fullmatch(r"(deg(rees?)?|°)?[ _]?(t|true)?", unit.lower()):
        raise InputError(f"Cannot use a direction in {unit!r}. Give degrees from true north.")


def resolve(sheet: Sheet, parts: Parts, variables: dict[str, Variable]) -> None:
    """Add the components of a flow that is given as speed and direction."""
    for flow, vector in VECTORS.items():
        speeds, directions = (
            [name for name in parts if re.fullmatch(pattern, key(name))]
            for pattern in (vector.speed, vector.direction)
        )
        if not speeds or not directions or set(vector.components) & set(parts):
            continue
        rows, unit = parts[speeds[0]], variables[speeds[0]].unit
        try:
            speed = rows.value * conversion(unit, "m s-1")[0]
            _require_degrees(variables[directions[0]].unit)
        except InputError as error:
            sheet.notes.append(f"Made no {flow} vectors. {error}")
            continue
        if not unit:
            sheet.notes.append(f"Took {speeds[0]} to be in m s-1, as it names no unit.")
        degrees = paired(rows, parts[directions[0]]).where(speed > 0, 0.0)  # a calm has none
        whole = degrees.between(0, 360) & speed.between(*vector.variable.plausible)
        if lacking := int((~whole).sum()):
            sheet.notes.append(
                f"Made no {flow} vector of {counted(lacking, 'speed')}: "
                "the direction is missing, or one of the two is impossible."
            )
        toward = np.radians(degrees + 180 * vector.coming)
        for name, share in zip(vector.components, (np.sin(toward), np.cos(toward)), strict=True):
            if whole.any():
                value = (speed * share).round(9) + 0.0  # no negative zero
                parts[name] = rows.assign(variable=name, value=value, unit="m s-1")[whole]
                variables[name] = KNOWN[name]
