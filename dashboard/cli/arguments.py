"""The grammar of the command line."""

import argparse
import textwrap
from importlib.metadata import version
from pathlib import Path


class _Parser(argparse.ArgumentParser):
    def format_help(self) -> str:
        """Commands that fit a surface also list the methods, which takes loading the library."""
        fits = self.get_default("set") is not None
        return super().format_help() + (_methods_help() if fits else "")


def parser() -> argparse.ArgumentParser:
    # No abbreviations: a later option would make one that works today ambiguous.
    top = _Parser(
        prog="nowmap",
        description="Maps from sparse observations that show how far each part can be believed.",
        allow_abbrev=False,
    )
    top.add_argument("--version", action="version", version=f"nowmap {version('nowmap')}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, does: str, file_optional: bool = False) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=does, description=does, allow_abbrev=False)
        sub.add_argument(
            "file",
            type=Path,
            metavar="FILE",
            nargs="?" if file_optional else None,
            help="a CSV file of observations",
        )
        sub.add_argument(
            "--columns",
            metavar="A,B,...",
            help="names for the file's columns, in place of its header, as in lon,lat,depth",
        )
        return sub

    serve = command("serve", "serve the dashboard, on FILE or on the embedded day", True)
    serve.add_argument("--port", type=int, default=5006, help="default 5006; 0 picks a free one")

    command("read", "print what was understood as CSV; what was dropped goes to standard error")

    predict = command("predict", "print POINTS with value and confidence added")
    predict.add_argument(
        "--at", type=Path, required=True, metavar="POINTS", help="a CSV file of positions"
    )

    grid = command("grid", "write value and confidence on a grid")
    grid.add_argument(
        "-o", "--output", type=Path, required=True, metavar="OUT", help="ends in .nc or .csv"
    )
    grid.add_argument(
        "--bounds",
        type=float,
        nargs=4,
        metavar=("W", "E", "S", "N"),
        help="the outer edges; default: the stations with a margin",
    )
    grid.add_argument(
        "--shape", type=int, nargs=2, metavar=("NY", "NX"), help="default: 400 on the longer side"
    )

    for fitting in serve, predict, grid:
        fitting.add_argument("--var", metavar="V", help="the variable, if there are several")
        fitting.add_argument("--time", help="as in 1995-03-18T21:00Z; default: the latest")
        fitting.add_argument("--method", help="one of those below")
        fitting.add_argument(
            "--set", action="append", default=[], metavar="KEY=VALUE", help="a method's parameter"
        )
    return top


def _methods_help() -> str:
    from interp.methods import METHODS
    from interp.parameters import parameters

    lines = []
    for name, method in METHODS.items():
        lines.append(f"\n--method {name}")
        for key, parameter in parameters(method).items():
            kind = "|".join(parameter.choices) or ("LENGTH" if parameter.length else "NUMBER")
            lines.append(f"  --set {key}={kind}")
            lines.append(textwrap.indent(textwrap.fill(parameter.help, 72), " " * 6))
    lines.append("\nThe default is auto.")
    lines.append("A LENGTH is in km for lon and lat, else in the unit of x and y.\n")
    return "\n".join(lines)
