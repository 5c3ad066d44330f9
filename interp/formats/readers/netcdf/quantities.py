"""Which variables of a CF file are readings, what they are called, and which are flagged as bad."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from interp.formats.readers.netcdf.dataset import Array, Dataset
from interp.formats.sheets.columns import key
from interp.variables import KNOWN, VECTORS

_OTHERS = "air_pressure wind_speed wind_from_direction wind_speed_of_gust sea_water_speed"
_NAMES = {name: name for name in [*KNOWN, *_OTHERS.split()]} | {
    "air_pressure_at_sea_level": "air_pressure_at_mean_sea_level",
    "surface_eastward_sea_water_velocity": "eastward_sea_water_velocity",
    "surface_northward_sea_water_velocity": "northward_sea_water_velocity",
    "lwe_thickness_of_precipitation_amount": "precipitation_amount",
    "sea_water_velocity_to_direction": "sea_water_velocity_to_direction",
    "direction_of_sea_water_velocity": "sea_water_velocity_to_direction",
    "sea_water_to_direction": "sea_water_velocity_to_direction",
}
_STATISTIC = re.compile(r": *(m(ax|in)imum|range|standard_deviation|variance)")
_STRUCTURAL = ("sample_dimension", "instance_dimension", "cf_role", "grid_mapping_name", "compress")
_FLAG = re.compile(r"(?i)(.*_)?(qc|qc_agg|qc_tests|flags?|quality|quality_control)|qc_.*")
_COUNTER = re.compile(r"(?i).*_id|index|row_?size")
_BAD = re.compile(r"(?i)(?<!not_)(?<!no_)(?<![a-z])(bad|fail(ed)?|rejected|erroneous|invalid)(_|$)")


def is_reading(array: Array) -> bool:
    said = array.says("standard_name")
    return not (
        array.is_text
        or array.is_time
        or any(name in array.attributes for name in _STRUCTURAL)
        or {"flag_values", "flag_masks", "flag_meanings"} & set(array.attributes)
        or said.endswith(("_flag", " number_of_observations", " detection_minimum"))
        or _FLAG.fullmatch(array.name)
        or _COUNTER.fullmatch(array.name)
    )


def names_of(dataset: Dataset, readings: Sequence[Array]) -> dict[Array, str]:
    """The standard name of a quantity that Nowmap knows, if only one variable has it."""
    meant = {
        each: _NAMES[said]
        for each in readings
        if (said := each.says("standard_name")) in _NAMES
        and not _STATISTIC.search(each.says("cell_methods"))
    }
    claims = Counter([*meant.values(), *(key(each.name) for each in readings if each not in meant)])
    names = {each: _own_name(each) for each in readings}
    names |= {each: name for each, name in meant.items() if claims[name] == 1}
    for name in sorted(set(meant.values()) - set(map(key, names.values()))):
        rivals = [each.name for each in meant if meant[each] == name]
        dataset.file.notes.append(
            f"{' and '.join(rivals)} could each be {name}. "
            f"Choose one, as with --columns {rivals[0]}={name}."
        )
    for owner in readings:
        for each in _ancillaries(dataset, owner):
            if each in names and each.says("standard_name").endswith(" standard_error"):
                names[each] = f"{names[owner]}_error"
    return names


def _own_name(array: Array) -> str:
    """Its own, unless that would be taken for what its standard name says it is not."""
    said, own = array.says("standard_name"), key(array.name)
    taken = own in KNOWN or any(re.fullmatch(each.direction, own) for each in VECTORS.values())
    belied = re.fullmatch(r"[a-z]+(_[a-z]+)+", said) and said not in _NAMES
    return said if taken and belied else array.name


def _ancillaries(dataset: Dataset, array: Array) -> list[Array]:
    names = [*array.says("ancillary_variables").split(), f"{array.name}_QC", f"{array.name}_qc"]
    return [dataset.arrays[name] for name in dict.fromkeys(names) if name in dataset.arrays]


def flagged(dataset: Dataset, array: Array) -> np.ndarray:
    """Mark the values whose flag means bad or failed (CF section 3.5)."""
    bad = np.zeros(array.shape, bool)
    for flags in _ancillaries(dataset, array):
        meanings = flags.says("flag_meanings").replace(",", " ").split()
        if flags.axes != array.axes or not meanings:
            continue
        raw = flags.raw
        if raw.dtype == "S1":  # a digit for each value, as Argo has them
            codes = np.where(np.char.isdigit(raw), raw, b"-1").astype(int)
        else:
            codes = np.nan_to_num(flags.numbers(), nan=-1).astype(int)
        values, masks = (flags.figures(name).astype(int) for name in ("flag_values", "flag_masks"))
        values = values if len(values) else masks
        for i, value in enumerate(values if len(values) == len(meanings) else ()):
            if _BAD.search(meanings[i]):
                bits = codes & masks[i] if len(masks) == len(values) else codes
                bad |= (bits == value) & (codes != -1)
    return bad
