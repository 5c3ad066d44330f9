"""Coasts, lakes and borders: the lines that a map draws, and the land that they enclose."""

import json
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapefile
import shapely

COUNTRIES = "world/package/countries-10m.json"
LAND = "magics/usr/share/magics/10m/ne_10m_land.shp"  # with the lakes cut out
PIECE = 256  # points in a piece of line: short pieces let a map load only what it shows
SMALLEST_LAKE = 100  # square km
PER_DEGREE = 240  # cells of the land mask: about as fine as the coast's own coordinates
COLUMNS, ROWS = 360 * PER_DEGREE, 180 * PER_DEGREE


def arcs(path: Path, name: str) -> Iterator[tuple[np.ndarray, bool]]:
    """Each arc of a TopoJSON object in degrees, and whether two shapes share it."""

    def indices(nested: Any) -> Iterator[int]:
        for item in nested:
            yield from indices(item) if isinstance(item, list) else [max(item, ~item)]

    topology = json.loads(path.read_text())
    shapes = topology["objects"][name]["geometries"]
    uses = Counter(indices([shape.get("arcs", []) for shape in shapes]))
    scale, shift = topology["transform"]["scale"], topology["transform"]["translate"]
    for index, count in sorted(uses.items()):
        yield np.cumsum(topology["arcs"][index], axis=0) * scale + shift, count > 1


def coasts(sources: Path) -> list[np.ndarray]:
    """The shores of the oceans and of the Caspian Sea."""
    return [line for line, shared in arcs(sources / COUNTRIES, "countries") if not shared]


def lakes(sources: Path) -> list[shapely.Polygon]:
    """The large lakes, with their islands as holes."""
    with shapefile.Reader(sources / LAND) as file:
        shapes = [shape for shape in file.shapes() if shape.points]
    rings = [ring for shape in shapes for ring in np.split(np.array(shape.points), shape.parts[1:])]
    areas = [shapely.Polygon(ring) for ring in rings if len(ring) > 3]
    islands = shapely.STRtree([area for area in areas if not area.exterior.is_ccw])
    return [
        shapely.Polygon(
            hole.exterior,
            [island.exterior for island in islands.geometries[islands.query(hole, "contains")]],
        )
        for hole in areas
        if hole.exterior.is_ccw
        and hole.area * 111.2**2 * np.cos(np.radians(hole.centroid.y)) >= SMALLEST_LAKE
        and not hole.contains(shapely.Point(51, 42))  # the Caspian has a coast already
    ]


def lake_shores(sources: Path) -> list[np.ndarray]:
    return [np.array(ring.coords) for ring in shapely.get_rings(lakes(sources))]


def pieces(line: np.ndarray) -> Iterator[np.ndarray]:
    """Short pieces of a line, without the cuts that close shapes at the edge of the world."""
    at_edge = (np.abs(line[:, 0]) > 179.999) | (line[:, 1] < -89.9)
    cut = (at_edge[1:] & at_edge[:-1]) | (np.abs(np.diff(line[:, 0])) > 180)
    for part in np.split(line, np.flatnonzero(cut) + 1):
        for start in range(0, len(part) - 1, PIECE - 1):
            yield part[start : start + PIECE]


def outlines(sources: Path) -> dict[str, np.ndarray]:
    """Coasts and borders: steps between points in 1e-4 degree, and each piece's length."""
    countries = list(arcs(sources / COUNTRIES, "countries"))
    states = list(arcs(sources / "us/package/states-10m.json", "states"))
    kinds = {
        "coasts": coasts(sources) + lake_shores(sources),
        "borders": [line for line, shared in countries + states if shared],
    }
    arrays = {}
    for kind, lines in kinds.items():
        parts = [piece for line in lines for piece in pieces(line)]
        points = np.rint(np.concatenate(parts) * 1e4).astype("int32")
        arrays[f"{kind}_steps"] = np.diff(points, axis=0, prepend=0).astype("int32")
        arrays[f"{kind}_lengths"] = np.array([len(part) for part in parts], "int32")
    return arrays


def crossings(lines: list[np.ndarray]) -> np.ndarray:
    """The cells at which closed lines are crossed, going down each meridian from the North Pole.

    Cells are numbered down one column after another. Meridians serve better than parallels: they
    all start at sea, and none meets the date line.
    """
    start, end = (np.concatenate([line[part] for line in lines]) for part in np.s_[:-1, 1:])
    x0, x1 = ((point[:, 0] + 180) * PER_DEGREE - 0.5 for point in (start, end))
    x1 -= COLUMNS * np.rint((x1 - x0) / COLUMNS)  # the short way round
    first = np.ceil(np.minimum(x0, x1)).astype(int)
    counts = np.ceil(np.maximum(x0, x1)).astype(int) - first
    edge = np.repeat(np.arange(len(counts)), counts)
    column = first[edge] + np.arange(len(edge)) - (np.cumsum(counts) - counts)[edge]
    lat = start[edge, 1] + (column - x0[edge]) / (x1 - x0)[edge] * (end - start)[edge, 1]
    column %= COLUMNS
    cells = column * ROWS + np.rint((90 - lat) * PER_DEGREE).astype(int)
    on_antarctica = np.flatnonzero(np.bincount(column) % 2)  # left again at the column's end
    return np.sort(np.concatenate([cells, (on_antarctica + 1) * ROWS]))


def inside(changes: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """Whether each cell lies after an odd number of crossings."""
    return np.searchsorted(changes, cells, side="right") % 2 == 1


def land_mask(sources: Path) -> dict[str, np.ndarray]:
    """Steps between the rows at which water and land take turns, and where each column starts."""
    coast, shore = crossings(coasts(sources)), crossings(lake_shores(sources))
    cells = np.union1d(coast, shore)
    land = inside(coast, cells) & ~inside(shore, cells)
    columns, rows = np.divmod(cells[np.diff(land, prepend=False)], ROWS)
    columns, rows = columns[rows > 0], rows[rows > 0]  # every column starts at sea anyway
    return {
        "starts": np.searchsorted(columns, np.arange(COLUMNS + 1)).astype("int32"),
        "steps": np.diff(rows, prepend=0).astype("uint16"),  # modulo 65,536
    }
