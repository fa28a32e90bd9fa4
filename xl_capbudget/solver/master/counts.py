"""Sets of starts that take nearly the same from a budget or a cap.

Where a relaxation takes 60.5 such projects, ruling out the half of one only brings in half of
another. So a tree needs to decide *how many*: at most 60, or at least 61.
"""

from typing import NamedTuple

import numpy as np

from xl_capbudget.model.arrays import Floats, Ints
from xl_capbudget.model.limit import Constraints

_ALIKE = 0.1
"""Amounts within this share of their median are nearly the same."""
_FEWEST, _LEAST_SHARE = 12, 0.6
"""A set has at least so many starts, and this share of those that count in its sum."""


class Alike(NamedTuple):
    """Some starts, and the most of them that any plan can take."""

    starts: Ints
    most: int


def alike_starts(cost: Floats, funds: Floats, rules: Constraints, loose: Ints) -> list[Alike]:
    """The sets of each budget, and of each of the ``loose`` limits that has a maximum."""
    sums = [
        (np.flatnonzero(own), own[own != 0], most) for own, most in zip(cost.T, funds, strict=True)
    ]
    ends = rules.row.searchsorted(np.arange(len(rules) + 1))
    for row in loose[(np.diff(ends)[loose] >= _FEWEST) & (rules.maximum[loose] < np.inf)].tolist():
        own = slice(ends[row], ends[row + 1])
        if np.ptp(np.abs(rules.amount[own])):  # one that counts already has whole sides
            sums.append((rules.start[own], rules.amount[own], rules.maximum[row]))
    found: dict[bytes, Alike] = {}
    for starts, amounts, limit in sums:
        if (taking := amounts > 0).sum() < _FEWEST:
            continue
        median = np.sort(amounts[taking])[taking.sum() // 2]
        alike = np.abs(amounts / median - 1) <= _ALIKE
        if alike.sum() >= max(_FEWEST, _LEAST_SHARE * taking.sum()):
            room = limit - amounts[~taking].sum()
            most = min(int(max(room, 0) / amounts[alike].min() * (1 + 1e-6)), int(alike.sum()))
            found.setdefault(starts[alike].tobytes(), Alike(starts[alike], most))
    return list(found.values())
