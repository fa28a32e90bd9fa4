"""Sums of whole levels that can only be multiples of something, such as costs in thousands.

A limit on such a sum may be rounded down to a multiple. No plan is lost, and the relaxation can no
longer spend the odd amount that no plan could.
"""

from dataclasses import replace

import numpy as np

from xl_capbudget.model.arrays import Bools, Floats, Ints
from xl_capbudget.model.limit import Constraints

_PARTS = 100
"""A divisor is a whole number of hundredths."""
_MOST_ERROR, _MOST_SIZE = 1e-3, 1e14
"""Of a sum's amounts together, in hundredths."""
_MARGIN = 1e-9
"""A limit that falls short of a multiple by this share of its sum's amounts is left as it is."""


def reachable_funds(funds: Floats, cost: Floats, whole: Bools) -> Floats:
    """``(k,)`` limits on the sums of ``(m, k)`` amounts, rounded down."""
    period, level = cost.T.nonzero()
    return _rounded_down(funds[None], period, cost[level, period], whole[level])[0]


def reachable_limits(rules: Constraints, whole: Bools) -> Constraints:
    """The limits, with each side rounded inwards."""
    least, most = _inward_sides(rules, whole)
    if np.array_equal(least, rules.minimum) and np.array_equal(most, rules.maximum):
        return rules
    crossed = most < least  # a search is left to prove that no plan keeps those
    return replace(
        rules,
        minimum=np.where(crossed, rules.minimum, least),
        maximum=np.where(crossed, rules.maximum, most),
    )


def unreachable_limits(rules: Constraints, whole: Bools) -> list[str]:
    """The wordings of the limits whose sides have no multiple between them."""
    if not (np.isfinite(rules.minimum) & np.isfinite(rules.maximum)).any():
        return []
    least, most = _inward_sides(rules, whole)
    return [rules.limits[row].wording for row in np.flatnonzero(most < least).tolist()]


def _inward_sides(rules: Constraints, whole: Bools) -> tuple[Floats, Floats]:
    sides = np.array([rules.maximum, -rules.minimum])
    if (rules.size != 1).any() or (sides != sides.round()).any():
        sides = _rounded_down(sides, rules.row, rules.amount, whole[rules.start])
    return -sides[1], sides[0]


def _rounded_down(limits: Floats, row: Ints, amount: Floats, is_whole: Bools) -> Floats:
    """``(sides, rows)`` limits. ``row`` has the row of each amount, in rising order."""
    count, parts = limits.shape[1], np.round(_PARTS * amount)
    error = np.bincount(row, np.where(is_whole, np.abs(_PARTS * amount - parts), np.inf), count)
    size = np.bincount(row, np.abs(parts), count)
    rounds = (error < _MOST_ERROR) & (size < _MOST_SIZE) & (size > 0)
    if not rounds.any():
        return limits
    first = row[rounds[row]].searchsorted(np.flatnonzero(rounds))
    divisor = np.gcd.reduceat(np.abs(parts[rounds[row]]).astype(np.int64), first)
    multiples = np.floor(
        (_PARTS * limits[:, rounds] + _MARGIN * size[rounds] + error[rounds]) / divisor
    )
    rounded = limits.copy()
    rounded[:, rounds] = np.minimum(
        limits[:, rounds], (multiples * divisor + error[rounds]) / _PARTS
    )
    return rounded
