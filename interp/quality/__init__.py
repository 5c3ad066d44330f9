"""Checks that flag readings. docs/quality.md gives their rules and credits their sources."""

from interp.quality import (
    dew_point,
    elevations,
    inland,
    jumps,
    neighbours,
    positions,
    ranges,
    repeats,
    steps,
    stuck,
)
from interp.quality.findings import Check

# Each sees the readings that those before it have not found bad.
CHECKS: tuple[Check, ...] = (
    ranges.possible,
    positions.check,
    repeats.check,
    jumps.check,
    elevations.check,
    inland.check,
    ranges.records,
    dew_point.check,
    steps.check,
    stuck.check,
)
# These cost more, so they see a few maps at a time, and only when one of those is wanted.
MAP_CHECKS: tuple[Check, ...] = (neighbours.check,)
ALOFT_CHECKS: tuple[Check, ...] = (
    ranges.possible,
    dew_point.check,
)  # for the upper levels of soundings
