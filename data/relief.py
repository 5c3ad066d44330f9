"""The height of the surface that the air rests on, from ETOPO5's land and sea floor."""

from pathlib import Path

import numpy as np
import shapely
import shores
import xarray as xr
from scipy import ndimage

ETOPO5 = "ferret/usr/share/ferret-vis/data/etopo5.cdf"
LON, LAT = (np.arange(4320) + 0.5) / 12 - 180, (np.arange(2160) + 0.5) / 12 - 90
LOWEST_POLDER = -7  # m
CASPIAN = (51, 42, -28)
FAULTS = [(101.9, 18.6), (-57.5, 4.2)]  # pits far below the sea, in Laos and Guyana
# ETOPO5 gives the bed of some lakes and the hills round others. A point in each, and its level (m).
LAKES = {
    "Superior": (-87.5, 47.7, 183),
    "Michigan and Huron": (-87.0, 43.0, 176),
    "Erie": (-81.3, 42.2, 174),
    "Ontario": (-77.8, 43.6, 75),
    "Great Bear": (-121.0, 66.0, 156),
    "Great Slave": (-114.5, 61.4, 156),
    "Winnipeg": (-98.0, 53.0, 217),
    "Great Salt": (-112.6, 41.2, 1280),
    "Tahoe": (-120.03, 39.1, 1897),
    "Salton Sea": (-115.83, 33.3, -72),
    "Titicaca": (-69.4, -15.8, 3812),
    "Ladoga": (31.5, 61.0, 5),
    "Onega": (35.5, 61.6, 33),
    "Vänern": (13.5, 59.0, 44),
    "Dead Sea": (35.5, 31.55, -430),
    "Issyk-Kul": (77.3, 42.4, 1607),
    "Baikal": (108.0, 53.3, 456),
    "Victoria": (33.0, -1.0, 1134),
    "Tanganyika": (29.6, -6.0, 773),
    "Malawi": (34.5, -12.0, 474),
}


def etopo5(sources: Path) -> np.ndarray:
    """The heights at LON and LAT.

    The file's axes put the land 1.5 cells too far west and half a cell too far north; README.md
    has the evidence. Corrected, its points are the centres of cells that tile the globe.
    """
    heights = xr.load_dataset(sources / ETOPO5).ROSE.values
    return np.roll(heights[1:], len(LON) // 2 + 1, axis=1)


def water(sources: Path) -> np.ndarray:
    """Whether each cell's centre is beyond the coast."""
    column = ((LON + 180) * shores.PER_DEGREE).astype(int)
    row = ((90 - LAT) * shores.PER_DEGREE).astype(int)
    coast = shores.crossings(shores.coasts(sources))
    return ~shores.inside(coast, column * shores.ROWS + row[:, None])


def near(cells: np.ndarray) -> np.ndarray:
    """These cells, and those into which a misplaced sea floor may reach."""
    return ndimage.maximum_filter(cells, size=7, mode=("nearest", "wrap"))


def relief(sources: Path) -> dict[str, np.ndarray]:
    """Heights in whole metres. Row 0 is the southernmost, and column 0 starts at the date line."""
    heights, sea = etopo5(sources), water(sources)
    lons, lats = np.meshgrid(LON, LAT)

    def around(lon: float, lat: float, degrees: float) -> np.ndarray:
        return (np.abs(lons - lon) < degrees) & (np.abs(lats - lat) < degrees)

    for fault in FAULTS:
        cells = around(*fault, 0.4)
        heights[cells & (heights < 0)] = np.median(heights[cells])
    lon, lat, level = CASPIAN
    caspian = sea & around(lon, lat, 6)
    sea &= ~caspian
    heights[sea | near(sea) & (heights < LOWEST_POLDER)] = 0
    heights[(lats < -60) & (heights < 0)] = 0  # sea floor under the ice
    heights[caspian | near(caspian) & (heights < level)] = level
    lakes = shores.lakes(sources)
    for lon, lat, level in LAKES.values():
        (lake,) = (lake for lake in lakes if lake.contains(shapely.Point(lon, lat)))
        cells = shapely.contains_xy(lake, lons, lats)
        has_bed = np.median(heights[cells]) < level
        heights[cells | has_bed & near(cells) & (heights < level)] = level
    return {"heights": np.maximum(heights, LAKES["Dead Sea"][2]).astype("int16")}
