"""The verdicts on one variable's readings, worked out when they are first wanted."""

import threading
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from interp.quality.findings import Check, Readings, Verdict

BATCH = 4_000  # about so many readings, in whole maps, are checked together


class Review:
    """The batches are fixed, so a verdict never depends on what was asked for first."""

    def __init__(
        self, readings: Readings, checks: Sequence[Check], map_checks: Sequence[Check] = ()
    ) -> None:
        self._readings, self._map_checks = readings, map_checks
        self._lock = threading.Lock()
        count = len(readings.rows)
        self._verdicts, self._reasons = np.zeros(count, np.uint8), np.full(count, "", object)
        self._run(checks, np.arange(count))
        self._batches = np.zeros(count, int)
        if map_checks and count:
            maps = pd.factorize(readings.rows["map"], sort=True, use_na_sentinel=False)[0]
            sizes = np.bincount(maps)
            self._batches = ((sizes.cumsum() - sizes) // BATCH)[maps]
        self._waiting = set(np.unique(self._batches).tolist())

    def of(self, labels: pd.Index, *, quick: bool = False) -> pd.DataFrame:
        """The `verdict` and `reason` of these rows. A `quick` answer starts no map check."""
        rows = self._readings.rows.index.get_indexer(labels)
        with self._lock:
            for batch in () if quick else self._waiting & set(self._batches[rows].tolist()):
                self._run(self._map_checks, np.flatnonzero(self._batches == batch))
                self._waiting.remove(batch)
            verdicts, reasons = self._verdicts[rows], self._reasons[rows]
        flagged = (Verdict.SUSPECT | Verdict.BAD).among(verdicts)
        values = self._readings.rows.value.to_numpy()[rows[flagged]]
        reasons[flagged] = [
            f"Read {self._readings.amount(value)}: {reason}."
            for value, reason in zip(values.tolist(), reasons[flagged], strict=True)
        ]
        reasons[~flagged] = ""  # a hint came to nothing
        return pd.DataFrame({"verdict": verdicts, "reason": pd.Series(reasons, labels, object)})

    def _run(self, checks: Sequence[Check], rows: np.ndarray) -> None:
        everything = self._readings
        for check in checks:
            rows = rows[~Verdict.BAD.among(self._verdicts[rows])]
            if not len(rows):
                return
            whole = len(rows) == len(everything.rows)
            table = everything.rows if whole else everything.rows.iloc[rows]
            given = replace(everything, rows=table.assign(verdict=self._verdicts[rows]))
            for labels, verdict, reasons in check(given):
                if len(labels):
                    found = everything.rows.index.get_indexer(labels)
                    self._verdicts[found] |= verdict.value
                    said = self._reasons[found]
                    said[(said != "") & (np.array(reasons, object) != "")] += "; "
                    self._reasons[found] = said + np.array(reasons, object)
