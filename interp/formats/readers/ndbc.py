"""NDBC's files of 2000, in which the column TIDE starts part of the way down."""

import re
from dataclasses import replace

from interp.formats.file import File
from interp.formats.readers import delimited
from interp.formats.sheets.sheet import Sheet

_HEADER = re.compile(r"\s*YYYY +MM +DD +hh +WD( +\w+){11} +TIDE *\n")
_SHORT = re.compile(rb"(?m)^( *(?:\S+ +){15}\d+\.\d) *$")  # it ends with a whole visibility


def recognises(file: File) -> bool:
    return bool(_HEADER.match(file.head))


def read(file: File) -> Sheet:
    padded = _SHORT.sub(rb"\1 99.00", file.utf8)
    return delimited.read(File(file.name, padded, replace(file.options, encoding="")))
