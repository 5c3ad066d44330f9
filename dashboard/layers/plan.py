"""Where next: the best sites for new sensors, and the stations that matter most."""

from dataclasses import dataclass, field
from string import ascii_uppercase

import numpy as np
import pandas as pd

from dashboard.layers.columns import Columns
from interp import InputError, Surface, siting
from interp.drawing.view import Flat

KEY_STATIONS = 5


@dataclass(frozen=True, eq=False)
class Plan:
    """The tables of `interp.siting`, each row with its mark on the map. Empty if there is none."""

    about: str = ""  # what was measured, or why nothing was
    sites: pd.DataFrame = field(default_factory=pd.DataFrame)
    stations: pd.DataFrame = field(default_factory=pd.DataFrame)

    @classmethod
    def of(cls, surface: Surface, count: int, over: str | None) -> "Plan":
        """For the whole network, so that the marks stay where they are as the map is panned."""
        try:
            area = siting.area_of(surface, over=over)
            sites = siting.next_sites(surface, count, area)
            stations = siting.key_stations(surface, area).head(KEY_STATIONS)
        except InputError as error:
            return cls(str(error))
        return cls(
            siting.describe(surface, None, over),
            sites.assign(mark=[str(rank + 1) for rank in range(len(sites))]),
            stations.assign(mark=list(ascii_uppercase[: len(stations)])),
        )

    def marks(self, projection: Flat) -> dict[str, Columns]:
        axes = ["lon", "lat"] if projection.geographic else ["x", "y"]
        marks = {}
        for name, table in {"new sites": self.sites, "key stations": self.stations}.items():
            x, y = projection.project(table.reindex(columns=axes).to_numpy(float)).T
            marks[name] = {"x": np.array(x), "y": np.array(y), "text": list(table.get("mark", ()))}
        return marks
