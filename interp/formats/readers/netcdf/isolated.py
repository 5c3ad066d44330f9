"""A script that turns NetCDF on its standard input into pickled arrays on its standard output.

The HDF5 library is not thread-safe, and a damaged file can crash or hang it, so it gets a process
of its own. To start quickly, this imports nothing from the package.
"""

import math
import pickle
import sys
from contextlib import suppress
from typing import Any

import netCDF4


def contents(content: bytes, most_bytes: int) -> tuple[dict, dict]:
    """The attributes, and each variable's dimensions, shape, attributes and undecoded values.

    If the values would take more than `most_bytes`, none is read.
    """
    with netCDF4.Dataset("memory", memory=content) as root:
        root.set_auto_maskandscale(False)
        root.set_auto_chartostring(False)
        group: Any = root
        while not group.variables and len(group.groups) == 1:
            (group,) = group.groups.values()
        plain = {
            name: each
            for name, each in group.variables.items()
            if each.dtype is str
            or not isinstance(each.datatype, netCDF4.CompoundType | netCDF4.VLType)
        }
        size = sum(
            math.prod(each.shape) * getattr(each.dtype, "itemsize", 64) for each in plain.values()
        )
        return root.__dict__ | group.__dict__, {
            name: (
                each.dimensions,
                each.shape,
                each.__dict__,
                each[...] if size <= most_bytes else None,
            )
            for name, each in plain.items()
        }


def confine() -> None:
    """Open no more files: an HDF5 variable can name any file on this machine as its storage."""
    with netCDF4.Dataset("filters", "w", memory=0) as empty:  # asking loads them
        empty.has_zstd_filter(), empty.has_bzip2_filter(), empty.has_blosc_filter()
    with suppress(ImportError):  # Windows has no such limit
        import resource

        resource.setrlimit(resource.RLIMIT_NOFILE, (0, 0))


if __name__ == "__main__":
    confine()
    pickle.dump(contents(sys.stdin.buffer.read(), int(sys.argv[1])), sys.stdout.buffer)
