"""Raw memory for the kernels' C structures."""

import mmap
import os
from typing import Any

import numpy as np

_IS_CHECKED = bool(os.environ.get("UAV_PLANNER_CHECK_KERNELS"))


def zeroed(size: int) -> Any:
    """Return a buffer of this many zero bytes, and at least one. Untouched pages cost nothing."""
    if _IS_CHECKED:  # AddressSanitizer guards the ends of what malloc gives, and not of a mapping
        return np.zeros(max(size, 1), np.uint8)
    # Straight from the system: malloc would clear, and never return, what is mostly never used.
    return mmap.mmap(-1, max(size, 1), access=mmap.ACCESS_COPY)
