"""NumPy's .npy files."""

from pathlib import Path

import numpy as np

from uav_planner.errors import InputError
from uav_planner.files.maps.content import Sheet
from uav_planner.files.maps.source import MapSettings
from uav_planner.geometry.grid import check_size


def read(path: Path, settings: MapSettings) -> Sheet:
    """Read a 2-D array. It is mapped first, so that its size is known before it is loaded."""
    try:
        mapped = np.lib.format.open_memmap(path, mode="r")
    except OSError:
        raise
    except Exception as error:  # the header is a Python literal, which can fail in many ways
        _check_declared_size(path)
        raise InputError(
            f"this is not a whole array of numbers as numpy.save writes ({error})"
        ) from None
    if mapped.ndim != 2 or mapped.dtype.kind not in "biuf":
        raise InputError(
            f"it must hold a 2-D array of numbers, not one of shape {mapped.shape} "
            f"and type {mapped.dtype}"
        )
    check_size(*mapped.shape)
    return Sheet(np.array(mapped), "NumPy array")


def _check_declared_size(path: Path) -> None:
    """A size past the limit is the better message for a file that is also cut short."""
    try:
        with path.open("rb") as file:
            np.lib.format.read_magic(file)
            shape = np.lib.format.read_array_header_1_0(file)[0]
    except Exception:
        return
    if len(shape) == 2:
        check_size(*shape)
