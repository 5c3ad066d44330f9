"""Checks that flag readings. docs/quality.md gives their rules and credits their sources."""

from interp.quality.dew_point import dew_point
from interp.quality.elevations import elevations
from interp.quality.findings import Check
from interp.quality.inland import inland
from interp.quality.jumps import jumps
from interp.quality.neighbours import neighbours
from interp.quality.positions import positions
from interp.quality.ranges import possible, records
from interp.quality.repeats import repeats
from interp.quality.steps import steps
from interp.quality.stuck import stuck

# Each sees the readings that those before it have not found bad.
CHECKS: tuple[Check, ...] = (
    possible,
    positions,
    repeats,
    jumps,
    elevations,
    inland,
    records,
    dew_point,
    steps,
    stuck,
)
# These cost more, so they see a few maps at a time, and only when one of those is wanted.
MAP_CHECKS: tuple[Check, ...] = (neighbours,)
ALOFT_CHECKS: tuple[Check, ...] = (possible, dew_point)  # for the upper levels of soundings
