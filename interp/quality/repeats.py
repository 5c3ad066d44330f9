"""Reports that a file gives more than once."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from interp.quality.findings import Finding, Readings, Verdict

_SPARE = Verdict.BAD | Verdict.REPEAT


def check(readings: Readings) -> Iterator[Finding]:
    """Of copies the first stands. Of versions that differ the last does, as a correction would.

    Readings that differ and have no station or no time are separate measurements of one place.
    """
    readings = readings.only(readings.rows.duplicated(["site", "time"], keep=False).to_numpy())
    rows, parts = readings.rows, readings.parts
    if rows.empty:
        return
    report = rows.groupby(["site", "time"], sort=False, dropna=False).ngroup().to_numpy()
    last = pd.Series(np.arange(len(rows))).groupby(report).transform("last").to_numpy()
    change = np.linalg.norm(parts - parts[last], axis=1)
    replaced = (change > 0) & ((rows.station != "") & rows.time.notna()).to_numpy()
    copy = ~replaced & pd.DataFrame(parts).assign(report=report).duplicated().to_numpy()
    values = rows.value.to_numpy()
    yield readings.finding(copy, _SPARE, "a repeat of an earlier row that counts once")
    yield readings.finding(
        replaced,
        _SPARE,
        lambda i: f"replaced by a later row for the same time: {readings.amount(values[last[i]])}",
    )
    if tolerance := readings.tolerance:
        worst = pd.Series(change * replaced).groupby(report).transform("max").to_numpy()
        yield readings.finding(
            ~replaced & ~copy & (worst > tolerance.apart),
            Verdict.SUSPECT,
            lambda i: f"{readings.estimate(worst[i])} from another version of the same report",
        )
