"""What each command does."""

import sys
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from interp import (
    InputError,
    Observations,
    Surface,
    analysis,
    comparison,
    disagreement,
    formats,
    siting,
)
from interp.errors import counted, unknown
from interp.formats.delimited import read_sheet, write_table
from interp.formats.readings import elevations, readings_of
from interp.guides import Guides
from interp.methods import METHODS, methods_from
from interp.schedule import iso


def read(arguments: Namespace) -> None:
    write_table(_observations(arguments).table, sys.stdout)


def predict(arguments: Namespace) -> None:
    sheet = read_sheet(formats.load(arguments.at), arguments.at.name, keep_short_rows=True)
    observations, guides = _guided(arguments)
    surface = _surface(arguments, observations, guides)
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
    elevation = elevations(sheet)
    covariate = None
    if isinstance(name := guides.covariate, str):
        covariate = readings_of(sheet, observations._find(name).variable, name)
        if covariate is None:
            sheet.notes.append(f"It has no {name}, so that is interpolated as well.")
    _tell(f"{sheet.source}: {note}" for note in sheet.notes)

    threshold = arguments.threshold
    added = surface._at(points, surface._wanted(None, threshold), elevation, covariate, threshold)
    if arguments.gradient:
        added["dx"], added["dy"] = surface.gradient(points).T
    # Points that are themselves readings keep their own columns, under other names.
    header = [f"input_{name}" if name.lower() in added else name for name in sheet.header]
    table = sheet.cells.set_axis(header, axis=1)
    write_table(pd.concat([table, pd.DataFrame(added, table.index)], axis=1), sys.stdout)


def grid(arguments: Namespace) -> None:
    formats.writer_for(arguments.output)  # refuse a bad name before the work, not after
    inputs = arguments.file, arguments.terrain, arguments.background, arguments.covariate
    if arguments.output.resolve() in {Path(each).resolve() for each in inputs if each}:
        raise InputError(f"{arguments.output} is the input file. Give the output another name.")
    observations, guides = _guided(arguments)
    surface = _surface(arguments, observations, guides)
    cells = analysis.grid_for(surface.samples, arguments.bounds, arguments.shape)
    offered = surface._wanted(None, arguments.threshold)
    layers = _names(arguments.layers) or offered
    for name in layers:
        if name == "probability" and arguments.threshold is None:
            raise InputError("A probability needs a threshold. Give --threshold.")
        if name not in (*offered, "disagreement"):
            raise unknown("layer", name, (*offered, "disagreement"))
    own = [name for name in layers if name != "disagreement"]
    field = surface.grid(cells, own, threshold=arguments.threshold)
    if "disagreement" in layers:
        field["disagreement"] = disagreement(surface, cells, **guides.grids)
        _tell([field["disagreement"].attrs["comment"]])
    if "confidence" in field and not field["confidence"].any():
        _tell(["No sample reaches this grid: confidence is 0 throughout. Check --bounds."])
    formats.write(field, arguments.output)


def compare(arguments: Namespace) -> None:
    settings = _settings(arguments)
    methods = methods_from(_names(arguments.method) or list(METHODS), settings)
    observations, guides = _guided(arguments)
    samples = guides.samples(observations, arguments.var, arguments.time)
    contest = comparison.Contest.of(samples, **guides.grids)
    _tell([*samples.notes, contest.describe()])
    entries = comparison.ranked(contest.entries(methods))
    if entries[0].refusal:
        raise InputError(entries[0].refusal)
    _tell(f"{entry.method.name}: {entry.refusal}" for entry in entries if entry.refusal)
    table = comparison.table(entry for entry in entries if not entry.refusal).drop(
        columns="refusal"
    )
    if arguments.json:
        print(table.to_json(orient="records", indent=1, double_precision=12))
        return
    styles = dict.fromkeys(("rmse", "mae"), "{:#.4g}") | {"bias": "{:+#.3g}", "seconds": "{:.2f}"}
    styles |= dict.fromkeys(("coverage", "answered"), "{:.0%}")
    print(table.to_string(index=False, formatters={k: v.format for k, v in styles.items()}))
    unit = samples._origin.variable.unit
    _tell(
        [
            f"Errors are estimate minus reading{unit and f', in {unit}'}. Coverage is of the 90% "
            "interval. Where a method gives no answer, the nearest sample's value is scored."
        ]
    )


def sites(arguments: Namespace) -> None:
    surface = _surface(arguments, *_guided(arguments))
    area = siting.area_of(surface, arguments.bounds, arguments.over)
    if arguments.losses:
        table = siting.key_stations(surface, area)
    else:
        table = siting.next_sites(surface, arguments.count, area)
    _tell([siting.describe(surface, arguments.bounds, arguments.over)])
    table.insert(0, "rank", range(1, len(table) + 1))
    write_table(table, sys.stdout)


def reproduce(arguments: Namespace) -> None:
    from dashboard.cli.reproduce import print_reports  # only this command loads the studies

    print_reports(arguments.paper)


def serve(arguments: Namespace) -> None:
    from dashboard import server  # the other commands never load the dashboard's libraries
    from dashboard.state.nowcast import NowcastChoices, Source

    if arguments.columns and not arguments.file:
        raise InputError("--columns names the columns of a file. Give FILE too.")
    source = Source.of(_observations(arguments)) if arguments.file else Source.replay()
    opening = NowcastChoices.opening(
        source, arguments.var, arguments.time, arguments.method, _settings(arguments)
    )
    aids = arguments.terrain, arguments.background, arguments.covariate
    if any(aids):
        guides = Guides.read(source.observations, opening.variable, *aids)
        opening.source = source.guided_by(guides, opening.variable)
        _tell(opening.analyse().notes)  # a grid that does not suit is refused now, not on the page
    server.serve(opening, arguments.port)


def _observations(arguments: Namespace) -> Observations:
    observations = formats.read(arguments.file, columns=arguments.columns)
    _tell(f"{observations.source}: {note}" for note in observations.notes)
    return observations


def _settings(arguments: Namespace) -> dict[str, str]:
    for setting in arguments.set:
        if "=" not in setting:
            raise InputError(f"--set {setting} has no value. Write KEY=VALUE, as in power=2.")
    return {name.strip(): value for name, value in (text.split("=", 1) for text in arguments.set)}


def _names(text: str | None) -> list[str]:
    return list(dict.fromkeys(filter(None, (name.strip() for name in (text or "").split(",")))))


def _guided(arguments: Namespace) -> tuple[Observations, Guides]:
    observations = _observations(arguments)
    aids = arguments.terrain, arguments.background, arguments.covariate
    return observations, Guides.read(observations, arguments.var, *aids)


def _surface(arguments: Namespace, observations: Observations, guides: Guides) -> Surface:
    settings = _settings(arguments)
    surface = analysis.analyse(
        observations, arguments.var, arguments.time, arguments.method, settings, guides
    )
    _tell([*surface.notes, analysis.summary(surface)])
    return surface


def _tell(notes: Iterable[str]) -> None:
    for note in notes:
        print(note, file=sys.stderr)
