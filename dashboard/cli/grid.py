"""`nowmap grid`: a field, written to a file."""

from argparse import Namespace
from pathlib import Path

from dashboard.cli.shared import guided, listed, surface_of, tell
from interp import InputError, analysis, export
from interp.formats import writers


def grid(arguments: Namespace) -> None:
    # Refuse a bad name or too many cells before the work, not after.
    writers.format_of(arguments.output).check(arguments.shape or ())
    aids = arguments.stations, arguments.terrain, arguments.background, arguments.covariate
    if arguments.output.resolve() in {
        Path(each).resolve() for each in (*arguments.files, *aids) if each
    }:
        raise InputError(f"{arguments.output} is the input file. Give the output another name.")
    observations, guides = guided(arguments)
    surface = surface_of(arguments, observations, guides)
    cells = analysis.grid_for(surface.samples, arguments.bounds, arguments.shape)
    asked = {"layers": listed(arguments.layers), "threshold": arguments.threshold}
    tell(export.save(surface, cells, arguments.output, guides=guides, **asked))
