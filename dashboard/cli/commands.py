"""What each command does."""

import sys
from argparse import Namespace
from collections.abc import Iterable

import pandas as pd

from interp import InputError, Observations, Surface, analysis, formats
from interp.errors import counted
from interp.formats.delimited import read_sheet, write_table
from interp.schedule import iso


def read(arguments: Namespace) -> None:
    write_table(_observations(arguments).table, sys.stdout)


def predict(arguments: Namespace) -> None:
    sheet = read_sheet(formats.load(arguments.at), arguments.at.name, keep_short_rows=True)
    surface = _surface(arguments)
    axes = surface.samples._space.axes
    if not set(axes) <= set(sheet.roles):
        raise sheet.error(f"the observations are in {' and '.join(axes)}. Give points in the same.")
    points = sheet.positions(axes)
    if unplaced := int(points.isna().any(axis=1).sum()):
        sheet.notes.append(
            f"No estimate for {counted(unplaced, 'point')} without a valid position."
        )
    if (time := surface.samples._origin.time) and {"time", "date"} & set(sheet.roles):
        sheet.notes.append(f"Its times were not used: every estimate is for {iso(time)}.")
    _tell(f"{sheet.source}: {note}" for note in sheet.notes)

    added = {"value": surface.predict(points), "confidence": surface.confidence(points)}
    # Points that are themselves readings keep their own columns, under other names.
    header = [f"input_{name}" if name.lower() in added else name for name in sheet.header]
    table = sheet.cells.set_axis(header, axis=1)
    write_table(pd.concat([table, pd.DataFrame(added, table.index)], axis=1), sys.stdout)


def grid(arguments: Namespace) -> None:
    formats.writer_for(arguments.output)  # refuse a bad name before the work, not after
    if arguments.output.resolve() == arguments.file.resolve():
        raise InputError(f"{arguments.output} is the input file. Give the output another name.")
    surface = _surface(arguments)
    field = surface.grid(analysis.grid_for(surface.samples, arguments.bounds, arguments.shape))
    if not field["confidence"].any():
        _tell(["No sample reaches this grid: confidence is 0 throughout. Check --bounds."])
    formats.write(field, arguments.output)


def serve(arguments: Namespace) -> None:
    from dashboard import server  # the other commands never load the dashboard's libraries
    from dashboard.state.nowcast import NowcastChoices, Source

    if arguments.columns and not arguments.file:
        raise InputError("--columns names the columns of a file. Give FILE too.")
    source = Source.of(_observations(arguments)) if arguments.file else Source.replay()
    opening = NowcastChoices.opening(
        source, arguments.var, arguments.time, arguments.method, _settings(arguments)
    )
    server.serve(opening, arguments.port)


def _observations(arguments: Namespace) -> Observations:
    observations = formats.read(arguments.file, columns=arguments.columns)
    _tell(f"{observations.source}: {note}" for note in observations.notes)
    return observations


def _settings(arguments: Namespace) -> dict[str, str]:
    for setting in arguments.set:
        if "=" not in setting:
            raise InputError(f"--set {setting} has no value. Write KEY=VALUE, as in power=2.")
    return {key.strip(): value for key, value in (text.split("=", 1) for text in arguments.set)}


def _surface(arguments: Namespace) -> Surface:
    settings = _settings(arguments)
    surface = analysis.analyse(
        _observations(arguments), arguments.var, arguments.time, arguments.method, settings
    )
    _tell([*surface.notes, analysis.summary(surface)])
    return surface


def _tell(notes: Iterable[str]) -> None:
    for note in notes:
        print(note, file=sys.stderr)
