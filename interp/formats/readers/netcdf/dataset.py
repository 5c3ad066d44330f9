"""The variables of a NetCDF file, decoded as the NetCDF User's Guide and CF say."""

import io
import pickle
import subprocess
import sys
import warnings
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from interp.formats.content import MAX_BYTES
from interp.formats.file import File
from interp.formats.readers.netcdf.calendars import decoded_times
from interp.formats.sheets.cells import floats, widened

_CLASSIC = (b"CDF\x01", b"CDF\x02")
MARKS = (*_CLASSIC, b"CDF\x05", b"\x89HDF\r\n\x1a\n")

_PATIENCE = 30  # seconds for the NetCDF library, and one more for each megabyte
# What the library leaves in cells that were never written. Floats have 9.97e36, and bytes nothing.
_UNWRITTEN = {"i2": -32767, "u2": 65535, "i4": -(2**31) + 1, "u4": 2**32 - 1, "i8": -(2**63) + 2}
_HUGE = 1e30


@dataclass(frozen=True, eq=False)
class Attributed:
    file: File
    attributes: dict[str, Any]

    def says(self, attribute: str) -> str:
        """An attribute as text; '' if there is none."""
        value = self.attributes.get(attribute, "")
        if isinstance(value, list):
            return " ".join(map(str, value))
        return _text(value) if isinstance(value, bytes) else str(value).strip()

    def figures(self, attribute: str) -> np.ndarray:
        """An attribute as numbers; empty if there is none."""
        value = np.ravel(self.attributes.get(attribute, []))
        if value.dtype.kind in "iuf":
            return value
        numbers = floats(self.says(attribute).replace(",", " ").split())
        return numbers[np.isfinite(numbers)]


@dataclass(frozen=True, eq=False)
class Array(Attributed):
    name: str
    axes: tuple[str, ...]  # its dimensions, with that of the letters if it holds characters
    shape: tuple[int, ...]
    stored: np.ndarray | None  # None in a file that is too large

    @property
    def raw(self) -> np.ndarray:
        if self.stored is None:
            raise self.file.error(
                f"its variables unpack to more than {MAX_BYTES >> 20} MB. Split it, or thin it."
            )
        return self.stored

    @property
    def is_text(self) -> bool:
        return self.stored is not None and self.stored.dtype.kind not in "iuf"

    @property
    def sizes(self) -> dict[str, int]:
        """The length of each dimension along which it has numbers, or words."""
        spelled = self.is_text and self.raw.dtype == "S1"
        return dict(list(zip(self.axes, self.shape, strict=True))[: -1 if spelled else None])

    @property
    def unit(self) -> str:
        return self.says("units")

    @property
    def is_time(self) -> bool:
        return " since " in self.unit.lower() and not self.is_text

    def texts(self) -> np.ndarray:
        """Its words, or its numbers as words. What follows a NUL is left-over memory."""
        raw = self.raw
        if not self.is_text:
            raw = np.where(self._filled, "", raw.astype(str))
            raw = np.char.replace(np.char.add(raw, " "), ".0 ", "")
        elif raw.dtype == "S1" and raw.ndim:
            if not raw.shape[-1]:
                return np.full(raw.shape[:-1], "", object)
            raw = np.ascontiguousarray(raw).view(f"S{raw.shape[-1]}")[..., 0]
        words = [_text(w) if isinstance(w, bytes) else str(w).strip() for w in np.ravel(raw)]
        return np.array(words, object).reshape(np.shape(raw))

    def numbers(self) -> np.ndarray:
        """Unpacked, with NaN for fill values. The valid range is left to `invalid`."""
        if self.is_text:
            texts = self.texts()
            return floats(texts.ravel()).reshape(texts.shape)
        scale, offset = (_wide(self.figures(name)) for name in ("scale_factor", "add_offset"))
        values = _wide(self._unsigned(self.raw))
        if len(scale) or len(offset):
            values = (values * [*scale, 1][0] + [*offset, 0][0]).round(12)
        return np.where(self._filled | ~(np.abs(values) < _HUGE), np.nan, values)

    def invalid(self) -> np.ndarray:
        """Mark the numbers outside the valid range."""
        low, high = self.figures("valid_min"), self.figures("valid_max")
        if len(both := self.figures("valid_range")) == 2:
            low, high = both[:1], both[1:]
        numbers, outside = self.numbers(), np.zeros(tuple(self.sizes.values()), bool)
        for limit, beyond in (low, np.less), (high, np.greater):
            if len(limit) and not self.is_text:
                # Limits are packed as the values are, unless their type says otherwise.
                unpacked = limit.dtype.kind == "f" and self.raw.dtype.kind != "f"
                values = numbers if unpacked else self._unsigned(self.raw)
                limit = _wide(limit) if unpacked else self._as_stored(self._unsigned(limit))
                outside |= beyond(values, limit[0])
        return outside & ~np.isnan(numbers)

    def times(self) -> np.ndarray:
        """In UTC."""
        numbers = self.numbers()
        if self.raw.dtype.kind == "f":  # a count, not a short decimal in single precision
            unpacked = {"scale_factor", "add_offset"}.isdisjoint(self.attributes)
            numbers = np.where(np.isfinite(numbers) & unpacked, self.raw, numbers)
        try:
            return decoded_times(numbers, self.unit, self.says("calendar"))
        except (ValueError, OverflowError, TypeError):
            raise self.file.error(
                f"cannot count {self.name} in {self.unit[:60]!r}. Give it a unit like "
                "'seconds since 1970-01-01', in one of the calendars of CF."
            ) from None

    @cached_property
    def _filled(self) -> np.ndarray:
        marks = [self.figures("_FillValue"), self.figures("missing_value")]
        if not len(marks[0]) and (default := _UNWRITTEN.get(self.raw.dtype.str[1:])):
            marks.append(np.array([default]))
        filled = np.zeros(self.shape, bool)
        for mark in marks:
            filled |= np.isin(self.raw, self._as_stored(mark))
        return filled | (self.raw != self.raw)

    def _as_stored(self, figures: np.ndarray) -> np.ndarray:
        """A double -999.9 marks a single -999.9, though the two differ."""
        return figures.astype(self.raw.dtype) if self.raw.dtype.kind == "f" else figures

    def _unsigned(self, values: np.ndarray) -> np.ndarray:
        if values.dtype.kind == "i" and self.says("_Unsigned").lower() == "true":
            return values.astype(f"u{values.dtype.itemsize}")
        return values


@dataclass(frozen=True, eq=False)
class Dataset(Attributed):
    arrays: dict[str, Array]

    def first(self, *names: str) -> Array | None:
        return next((self.arrays[name] for name in names if name in self.arrays), None)


def dataset_of(file: File) -> Dataset:
    try:
        attributes, variables = (_classic if file.content[:4] in _CLASSIC else _isolated)(file)
    except Exception:  # damage shows as errors of every kind, and as a crash of the other process
        raise file.error(
            "it starts as NetCDF but cannot be read: it is damaged or was cut short. "
            "Copy or download it again."
        ) from None
    arrays = {
        name: Array(file, own, name, axes, shape, None if raw is None else np.asarray(raw))
        for name, (axes, shape, own, raw) in variables.items()
        if len(set(axes)) == len(axes) == len(shape)
    }
    return Dataset(file, attributes, arrays)


def _classic(file: File) -> tuple[dict, dict]:
    """SciPy notices that a file was cut short, where the NetCDF library reads on in zeros."""
    from scipy.io import netcdf_file

    class Reader(netcdf_file):
        def _read_gatt_array(self) -> None:
            # SciPy would let an attribute called `mode` or `variables` replace its own.
            self._attributes.update(self._read_att_array())

    with warnings.catch_warnings(action="ignore"), Reader(_Metered(file.content)) as opened:
        return dict(opened._attributes), {
            name.encode("latin1").decode(errors="replace"): (
                each.dimensions,
                each.data.shape,
                dict(each._attributes),
                each.data,
            )
            for name, each in opened.variables.items()
        }


class _Metered(io.BytesIO):
    """Refuses to read past its end, or to give out much more than it holds."""

    def __init__(self, content: bytes) -> None:
        super().__init__(content)
        self._left = 2 * len(content)

    def read(self, size: int | None = -1) -> bytes:
        found = super().read(size)
        self._left -= len(found)
        if len(found) < (size or 0) or self._left < 0:
            raise EOFError
        return found


def _isolated(file: File) -> tuple[dict, dict]:
    command = [sys.executable, "-P", str(Path(__file__).with_name("isolated.py")), str(MAX_BYTES)]
    seconds = _PATIENCE + len(file.content) / 2**20
    done = subprocess.run(
        command, input=file.content, capture_output=True, timeout=seconds, check=True
    )
    return pickle.loads(done.stdout)


def _wide(values: np.ndarray) -> np.ndarray:
    single = values.dtype.kind == "f" and values.dtype.itemsize == 4
    return widened(values) if single else values.astype(float)


def _text(content: bytes) -> str:
    content = content.partition(b"\0")[0].strip()
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")
