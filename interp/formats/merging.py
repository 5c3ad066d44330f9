"""Several files as one network."""

from collections.abc import Sequence

import pandas as pd

from interp.errors import InputError
from interp.formats.sheets.readings import converted
from interp.observations import TEXT, Observations
from interp.units import converts
from interp.variables import Variable


def merged(parts: Sequence[Observations]) -> Observations:
    """All their readings. A variable takes the unit that it first came in."""
    if len(parts) == 1:
        return parts[0]
    _require_alike(parts)
    variables: dict[str, Variable] = {}
    homes: dict[str, str] = {}
    tables = []
    for part in parts:
        table = part.table
        for name in table.variable.unique():
            own = part._variables[name]
            first, home = variables.setdefault(name, own), homes.setdefault(name, part.source)
            if own.unit != first.unit:
                table = _in_unit(table, own, first, part.source, home)
        tables.append(table)
    for part in parts:
        aliases = {alias: variables.get(each.name, each) for alias, each in part._variables.items()}
        variables = aliases | variables
    table = pd.concat(tables, ignore_index=True).astype(dict.fromkeys(TEXT, "category"))
    if "confidence" in table:
        table["confidence"] = table.confidence.fillna(1.0)
    misplaced = [part._misplaced for part in parts if part._misplaced is not None]
    names = [part.source for part in parts]
    return Observations(
        table,
        ", ".join(names) if len(names) < 4 else f"{names[0]} and {len(names) - 1} more",
        tuple(f"{part.source}: {note}" for part in parts for note in part.notes),
        variables,
        pd.concat(misplaced, ignore_index=True) if misplaced else None,
    )


def _require_alike(parts: Sequence[Observations]) -> None:
    placed = {part.geographic: part.source for part in parts}
    if len(placed) > 1:
        raise InputError(
            f"{placed[True]} is in lon and lat, but {placed[False]} in x and y. "
            "Give the coordinate system of x and y with --crs."
        )
    timed = {bool(pd.notna(part.table.time.iloc[0])): part.source for part in parts}
    if len(timed) > 1:
        raise InputError(
            f"{timed[True]} gives times but {timed[False]} does not, so they may be of different "
            "days. Add a time column, or leave all times out with --columns time=."
        )


def _in_unit(
    table: pd.DataFrame, own: Variable, first: Variable, source: str, home: str
) -> pd.DataFrame:
    name, rows = own.name, table.variable == own.name
    if not (own.unit and first.unit and converts(own.unit, first.unit)):
        raise InputError(
            f"{name} is in {first.unit or 'no unit'} in {home} but in {own.unit or 'no unit'} in "
            f"{source}. Put the unit in each header, or give all one with --units '{name}=UNIT'."
        )
    values = converted(table.value.to_numpy(), own.unit, first.unit)
    if name.endswith("_error"):  # a difference takes no offset
        values = values - converted(0 * values, own.unit, first.unit)
    return table.assign(
        value=table.value.mask(rows, values), unit=table.unit.astype(object).mask(rows, first.unit)
    )
