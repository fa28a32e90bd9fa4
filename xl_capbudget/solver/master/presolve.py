"""Levels that no plan can take, found before the search so that they have no part in it.

A whole level is ruled out if it breaks a budget or a limit even where every other level helps as
much as it can. That may rule out others in turn, as down a chain of prerequisites.
"""

from dataclasses import dataclass, replace

import numpy as np

from xl_capbudget.model.arrays import Bools, Floats, Ints, spans
from xl_capbudget.model.candidates import Candidates
from xl_capbudget.model.feature import Feature
from xl_capbudget.model.limit import Constraints
from xl_capbudget.model.problem import Problem
from xl_capbudget.model.remembered import remembered

_MARGIN = 1e-6
"""A level must break a limit by this share of the sums involved, which is far beyond rounding."""
_MOST_PASSES = 30
"""The effort, in passes over all the entries of the limits."""
_GIANT = 1e3
"""A level is a giant if it is so many times larger than any that can be taken."""


class _NoPlanError(Exception):
    """A budget or a limit cannot hold at all."""


@remembered
def usable_levels(problem: Problem) -> Bools:
    """``(m,)``: false for each whole level that is 0 in every plan.

    A problem with no plan at all is left as it is, for the search to prove and explain.
    """
    usable = np.ones(len(problem.whole), bool)
    try:
        for _ in range(_MOST_PASSES):
            before = usable.copy()
            usable &= ~(_over_budget(problem, usable) & problem.whole)
            _propagate(problem.constraints, problem.whole, usable)
            if not (problem.cost[before & ~usable] < 0).any():  # no source of funds was lost
                break
    except _NoPlanError:
        usable[:] = True
    return usable


def without_giants(problem: Problem, usable: Bools) -> Problem:
    """The problem, with all figures of any giant that cannot be taken set to 0.

    They would otherwise set the master's units and the ranges of its variables, and their rounding
    errors would swamp the other projects. Every plan that can be taken keeps its value.
    """
    if usable.all():
        return problem
    giant = _giants_in_cost(problem, usable)
    return problem.with_features(_Blank(giant)) if giant.any() else problem


def giant_levels(problem: Problem) -> Bools:
    """``(m,)``: the levels that no plan can take, and that dwarf the rest in cost or in a limit."""
    usable, rules = usable_levels(problem), problem.constraints
    if usable.all():
        return ~usable
    sides = np.abs([rules.minimum, rules.maximum])
    ordinary = np.where(np.isfinite(sides), sides, 0).max(0)
    np.maximum.at(ordinary, rules.row, np.abs(rules.amount) * usable[rules.start])
    dwarfs = np.abs(rules.amount) > _GIANT * np.where(ordinary > 0, ordinary, np.inf)[rules.row]
    giant = _giants_in_cost(problem, usable)
    giant[rules.start[dwarfs]] = True
    return giant


def _giants_in_cost(problem: Problem, usable: Bools) -> Bools:
    size = (np.abs(problem.slack_cost) + problem.own_sd).max(1)
    return np.asarray(size > _GIANT * (size[usable].max(initial=0) or np.inf))


@dataclass(frozen=True, eq=False)
class _Blank(Feature):
    blank: Bools

    def extend(self, candidates: Candidates) -> Candidates:
        kept, valuation = ~self.blank[:, None], candidates.valuation
        return replace(
            candidates,
            contribution=candidates.contribution * ~self.blank,
            value_share=candidates.value_share * ~self.blank,
            cost=candidates.cost * kept,
            risk=candidates.risk.scaled(np.broadcast_to(1.0 * kept, candidates.cost.shape)),
            valuation=valuation
            and replace(
                valuation,
                cash_flow=valuation.cash_flow * kept,
                market_covariance=valuation.market_covariance * kept,
            ),
        )


def _over_budget(problem: Problem, usable: Bools) -> Bools:
    cost = problem.slack_cost
    brought_in = np.maximum(-cost[usable], 0).sum(0) if cost.min() < 0 else 0.0
    return np.asarray((cost > _room(problem.periods.idle_slack, brought_in)).any(1))


def _room(side: Floats, relief: Floats | Ints | float) -> Floats:
    """The most that one level can add to a sum, where the others can take ``relief`` off it."""
    room = side + relief + _MARGIN * (np.abs(side) + relief)
    if (room < 0).any():
        raise _NoPlanError
    return room


def _propagate(rules: Constraints, whole: Bools, usable: Bools) -> None:
    """Rule out levels in ``usable``. Each later pass reads only the limits that lost one."""
    lost = _over_limits(rules, np.arange(len(rules)), slice(None), rules.row, whole, usable)
    if not len(lost):
        return
    by_level = rules.start.argsort(kind="stable")
    level_ends = np.bincount(rules.start + 1, minlength=len(usable) + 1).cumsum()
    row_ends = rules.row.searchsorted(np.arange(len(rules) + 1))
    effort = _MOST_PASSES * len(rules.row)
    while len(lost) and effort > 0:
        usable[lost] = False
        rows = np.unique(rules.row[by_level[spans(level_ends, lost)[0]]])
        entries, row = spans(row_ends, rows)
        lost = _over_limits(rules, rows, entries, row, whole, usable)
        effort -= len(entries)


def _over_limits(
    rules: Constraints, rows: Ints, entries: Ints | slice, row: Ints, whole: Bools, usable: Bools
) -> Ints:
    """The usable levels that some limits rule out. ``row`` is each entry's place among ``rows``."""
    level = rules.start[entries]
    amount = rules.amount[entries] * usable[level]
    rise = _room(rules.maximum[rows], np.bincount(row, np.maximum(-amount, 0), len(rows)))
    fall = _room(-rules.minimum[rows], np.bincount(row, np.maximum(amount, 0), len(rows)))
    lost = level[((amount > rise[row]) | (-amount > fall[row])) & whole[level]]
    if len(lost) > len(usable) / 10:  # quicker than sorting so many
        return np.flatnonzero(np.bincount(lost))
    return np.unique(lost) if len(lost) else lost
