"""Arrays. Shapes use ``n`` projects, ``m`` levels, ``k`` budget periods and ``J`` indices."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.intp]
Bools: TypeAlias = NDArray[np.bool_]


def spans(ends: Ints, wanted: Ints) -> tuple[Ints, Ints]:
    """All positions from ``ends[w]`` up to ``ends[w + 1]``, and the place of each one's ``w``."""
    counts = ends[wanted + 1] - ends[wanted]
    owner = np.repeat(np.arange(len(wanted)), counts)
    return np.arange(len(owner)) + (ends[wanted] - counts.cumsum() + counts)[owner], owner
