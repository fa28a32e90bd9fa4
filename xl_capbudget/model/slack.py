"""The Benders subproblem in closed form: what overruns cost, and its duals (4.8, appendix B).

Slack and its SD may have any leading axes, so one call values many plans.
"""

from typing import NamedTuple

import numpy as np

from xl_capbudget.model.arrays import Floats
from xl_capbudget.model.distributions import Distribution, Normal
from xl_capbudget.model.periods import Periods

NORMAL = Normal()
_CERTAIN = 1e12
"""So many SDs that every tail has ended. It stands for ``s / z`` where ``z`` is 0."""


def sds_in_hand(slack: Floats, sd: Floats) -> Floats:
    """``u = s / z``, kept finite. A certain slack of exactly 0 is no overrun."""
    risky = sd * _CERTAIN > np.abs(slack)
    return np.where(risky, slack / np.where(risky, sd, 1), np.where(slack < 0, -_CERTAIN, _CERTAIN))


def overrun_probability(slack: Floats, sd: Floats, distribution: Distribution = NORMAL) -> Floats:
    """The probability that slack turns out below 0."""
    return distribution.tail(sds_in_hand(slack, sd))


def expected_shortfall(slack: Floats, sd: Floats, distribution: Distribution = NORMAL) -> Floats:
    """The expected amount borrowed: ``z phi(u) - s Phi(-u)`` where the error is normal."""
    u = sds_in_hand(slack, sd)
    return np.maximum(sd * distribution.tail_mean(u) - slack * distribution.tail(u), 0.0)


class OverrunCost(NamedTuple):
    """The weighted cost of overruns in each period, and its slopes."""

    cost: Floats
    slack_saves: Floats
    """The fall in cost for one more unit of slack."""
    sd_adds: Floats
    """The rise in cost for one more unit of SD: the dual ``u_t``."""


def sliced_overrun_cost(periods: Periods, slack: Floats, sd: Floats) -> OverrunCost:
    """The cost of overruns with each borrowing rate on its own slice. Convex in ``(s, z)``.

        sum over slices j of step_j short(s + threshold_j, z)

    ``step_j`` is the period's weight times the rise in the rate at ``threshold_j``.
    """
    threshold, step = periods.slices
    room = slack[..., None] + threshold
    u = sds_in_hand(room, sd[..., None])
    shape = periods.distribution.by_slice()
    saves = step * shape.tail(u)
    adds = (step * shape.tail_mean(u)).sum(-1)
    return OverrunCost(adds * sd - (saves * room).sum(-1), saves.sum(-1), adds)


def overrun_cost(
    periods: Periods, slack: Floats, sd: Floats, premium: Floats | None = None
) -> OverrunCost:
    """The cost of overruns in full: the sliced cost, and the two terms that are not convex.

        sum over slices j of step_j lump_j P(slack < -threshold_j)

    ``lump_j`` is the threshold where a tier's rate falls on the whole balance (9.2), plus the
    market ``premium`` on the slack, ``lambda cov(slack, Rm)`` (9.4, by Stein's lemma).
    """
    sliced = sliced_overrun_cost(periods, slack, sd)
    if premium is None and not periods.whole_balance:
        return sliced
    threshold, step = periods.slices
    lump = step * (
        threshold * periods.whole_balance + (0 if premium is None else premium[..., None])
    )
    u = sds_in_hand(slack[..., None] + threshold, sd[..., None])
    shape = periods.distribution.by_slice()
    slope = lump * shape.density(u) / np.where(sd > 0, sd, np.inf)[..., None]
    return OverrunCost(
        sliced.cost + (lump * shape.tail(u)).sum(-1),
        sliced.slack_saves + slope.sum(-1),
        sliced.sd_adds + (slope * u).sum(-1),
    )
