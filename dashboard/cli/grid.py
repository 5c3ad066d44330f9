"""`nowmap grid`: a field, written to a file."""

from argparse import Namespace
from pathlib import Path

from dashboard.cli.shared import guided, listed, surface_of, tell
from interp import (
    InputError,
    analysis,
    disagreement,
)
from interp.errors import unknown
from interp.formats import writers


def grid(arguments: Namespace) -> None:
    writers.writer_for(arguments.output)  # refuse a bad name before the work, not after
    inputs = (
        *arguments.files,
        arguments.stations,
        arguments.terrain,
        arguments.background,
        arguments.covariate,
    )
    if arguments.output.resolve() in {Path(each).resolve() for each in inputs if each}:
        raise InputError(f"{arguments.output} is the input file. Give the output another name.")
    observations, guides = guided(arguments)
    surface = surface_of(arguments, observations, guides)
    cells = analysis.grid_for(surface.samples, arguments.bounds, arguments.shape)
    offered = surface._wanted(None, arguments.threshold)
    layers = listed(arguments.layers) or offered
    for name in layers:
        if name == "probability" and arguments.threshold is None:
            raise InputError("A probability needs a threshold. Give --threshold.")
        if name not in (*offered, "disagreement"):
            raise unknown("layer", name, (*offered, "disagreement"))
    own = [name for name in layers if name != "disagreement"]
    field = surface.grid(cells, own, threshold=arguments.threshold)
    if "disagreement" in layers:
        field["disagreement"] = disagreement(surface, cells, **guides.grids)
        tell([field["disagreement"].attrs["comment"]])
    if "confidence" in field and not field["confidence"].any():
        tell(["No sample reaches this grid: confidence is 0 throughout. Check --bounds."])
    writers.write(field, arguments.output)
