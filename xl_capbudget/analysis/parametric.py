"""How far a problem can be changed before a given plan stops being feasible, or ahead."""

from collections.abc import Callable
from math import copysign, inf, isfinite
from typing import TypeAlias

import numpy as np

from xl_capbudget.model.arrays import Bools, Floats
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.problem import Problem

Variant: TypeAlias = Callable[[float], Problem]
"""A problem as a function of one change in it, on a scale where 1 is a large change."""
NUDGE = 1e-5
"""How far past a point a re-solve looks to show that it is where a decision changes."""
_PRECISION = 1e-10
_BINDING = 1e-7


def reach(
    plan: Plan, variant: Variant, start: float, limit: float, lead: Callable[[Plan], float]
) -> float:
    """The furthest change from ``start`` toward ``limit`` at which a plan is feasible and leads.

    ``plan`` is one of ``variant(start)``. ``lead`` gives its margin over its rival in any variant.
    """
    held = _binding(plan) & _fractional(plan).any()
    watched = np.zeros(len(held), bool)

    def margin(change: float) -> float:
        moved = carried(plan, variant(change))
        spare = _spare(moved)
        watched[(spare < 0) & ~held] = True
        least = min(lead(moved), spare[watched].min(initial=inf))
        return least if least < 0 or moved.feasible else -inf

    stride = 0.25
    while start != limit:
        trial = start + copysign(stride, limit - start) if stride < abs(limit - start) else limit
        if (beyond := margin(trial)) < 0:
            return float(_crossing(margin, start, trial, beyond))
        start, stride = trial, 8 * stride
    return limit


def carried(plan: Plan, problem: Problem) -> Plan:
    """A plan in a variant, with its fractional levels moved so that the same limits just bind.

    A plan with fractions spends to the limit, so that unchanged it would not survive any change.
    """
    moved, free, binding = Plan(problem, plan.x), _fractional(plan), _binding(plan)
    if not free.any() or not binding.any():
        return moved
    rules, cushion = _binding_rules(plan, free), problem.periods.cushion
    for _ in range(3 if cushion[binding].any() else 1):
        takes = problem.slack_cost[free]
        if cushion.any():
            sd = np.where(moved.slack_sd > 0, moved.slack_sd, inf)
            takes = takes + cushion / sd * problem.slack_risk.covariance(moved.x)[free]
        size = np.abs(takes).max() or 1.0
        slopes = np.vstack([takes[:, binding].T / size, rules])
        wanted = np.append(_spare(moved)[binding] / size, np.zeros(len(rules)))
        x = moved.x.copy()
        x[free] = np.clip(x[free] + np.linalg.lstsq(slopes, wanted)[0], 0, 1)
        moved = Plan(problem, x)
    return moved


def _fractional(plan: Plan) -> Bools:
    return plan.x % 1 != 0


def _spare(plan: Plan) -> Floats:
    """``(k,)``: the slack beyond what the budget and the overrun limit require."""
    return plan.expected_slack - plan.problem.periods.cushion * plan.slack_sd


def _binding(plan: Plan) -> Bools:
    return _spare(plan) <= _BINDING * np.abs(plan.spend).sum()


def _binding_rules(plan: Plan, free: Bools) -> Floats:
    """A row of scaled amounts, on the free starts, for each rule that they hold at a limit."""
    rules = plan.problem.constraints
    total = rules.sum_by_row(rules.amount * plan.x[rules.start])
    binding = np.minimum(total - rules.minimum, rules.maximum - total) <= _BINDING * rules.size
    entries = binding[rules.row] & free[rules.start]
    rows, row = np.unique(rules.row[entries], return_inverse=True)
    amounts = np.zeros((len(rows), free.sum()))
    amounts[row, (np.cumsum(free) - 1)[rules.start[entries]]] = rules.amount[entries]
    return amounts / rules.size[rows, None]


def _crossing(margin: Callable[[float], float], good: float, bad: float, at_bad: float) -> float:
    """The last point from ``good`` to ``bad`` with a margin of at least 0.

    It is the Illinois method, which bisects wherever a margin is infinite.
    """
    at_good, last_was_good = margin(good), None
    while at_good >= 0 and abs(bad - good) > 2 * _PRECISION:
        share = at_good / (at_good - at_bad) if isfinite(at_good - at_bad) else 0.5
        least = _PRECISION / abs(bad - good)
        trial = good + min(max(share, least), 1 - least) * (bad - good)
        value = margin(trial)
        if value == at_good == 0:
            return trial
        if value >= 0:
            good, at_good, at_bad = trial, value, at_bad / 2 if last_was_good else at_bad
        else:
            bad, at_bad, at_good = trial, value, at_good / 2 if last_was_good is False else at_good
        last_was_good = value >= 0
    return good
