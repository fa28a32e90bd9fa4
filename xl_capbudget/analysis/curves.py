"""The budget curve, and the frontier of value against overrun probability."""

from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from xl_capbudget.analysis.parametric import NUDGE, carried, furthest
from xl_capbudget.analysis.pool import SolutionPool, in_turn
from xl_capbudget.analysis.results import (
    Answer,
    BudgetCurve,
    CurvePoint,
    Entry,
    FrontierPoint,
    Interval,
)
from xl_capbudget.model.arrays import Floats, Ints
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.problem import Problem
from xl_capbudget.solver.deadline import Deadline

_STEPS = 10
"""Points on each side of today's funds, out to none and to double."""
_LIMITS = (0.4, 0.3, 0.25, 0.2, 0.15, 0.1, 0.05, 0.025, 0.01, 0.001)


def frontier(pool: SolutionPool, deadline: Deadline) -> tuple[FrontierPoint, ...]:
    """The best plan under ever tighter limits, up to the first that no plan meets."""
    problem = pool.solution.problem
    own = problem.periods.max_overrun_probability
    limits = sorted({*_LIMITS, *own[own == own.max()].tolist()}, reverse=True)
    points: list[FrontierPoint] = []
    last, ceiling = None, inf
    for limit, turn in in_turn(deadline, [None, *limits]):
        variant = _limited(problem, limit)
        if np.array_equal(variant.periods.max_overrun_probability, own, equal_nan=True):
            best = pool.as_solved()
        elif last and (kept := Plan(variant, last.x)).feasible:
            best = pool.answer(variant, kept, -inf)
        else:
            best = pool.best(turn, variant)
            best = pool.answer(variant, best.plan, min(best.value_added.high, ceiling))
        points.append(FrontierPoint(limit, best))
        if best.proven and best.plan is None:
            break
        last, ceiling = best.plan if best.proven else None, best.value_added.high
    for at in reversed(range(len(points) - 1)):
        points[at] = _no_worse_than(pool, points[at], points[at + 1].best)
    return tuple(points)


def _no_worse_than(pool: SolutionPool, point: FrontierPoint, tighter: Answer) -> FrontierPoint:
    """An unfinished point takes the plan of a tighter limit, if that is better."""
    found = point.best.value_added
    if found.exact or tighter.plan is None or tighter.value_added.low <= found.low:
        return point
    variant = _limited(pool.solution.problem, point.limit)
    return replace(point, best=pool.answer(variant, Plan(variant, tighter.plan.x), found.high))


def _limited(problem: Problem, limit: float | None) -> Problem:
    return problem.with_overrun_limit(np.full(len(problem.periods), limit or np.nan))


def budget_curve(pool: SolutionPool, deadline: Deadline) -> BudgetCurve:
    """The best plan at even steps of funds, nearest to today's first. It has no entries yet."""
    funds = _Funds.of(pool.solution.problem)
    sides = (1, -1) if funds.today else (1,)
    changes = [side * step / _STEPS for step in range(1, _STEPS + 1) for side in sides]
    answers = {0.0: pool.as_solved()}
    for change, turn in in_turn(deadline, changes):
        answers[change] = pool.best(turn, funds.variant(change))
    points = (CurvePoint(at, funds.total(at), answers[at]) for at in sorted(answers))
    return BudgetCurve(funds.problem.settings.curve_period, funds.today, tuple(points), ())


def variant_at(problem: Problem, point: CurvePoint) -> Problem:
    """The problem under the funds of one point of its curve."""
    return _Funds.of(problem).variant(point.change)


def with_entries(pool: SolutionPool, deadline: Deadline, curve: BudgetCurve) -> BudgetCurve:
    """Narrow down the funds at which each project enters, nearest to today's first.

    Each probe steps down from the richer plan to the next. Where there are many plans between two
    points that would be slow, so below a point that was stepped to, the gap is at least halved.
    """
    if not pool.proven:
        return curve
    funds = _Funds.of(pool.solution.problem)
    solved = {point.change: point.best for point in curve.points if point.best.proven}
    stepped_to: set[float] = set()
    stuck = np.zeros(len(funds.problem.projects), bool)
    while True:
        below, above = _entry_gaps(funds.problem, solved)
        wide = np.flatnonzero((above - below > 2 * NUDGE) & ~stuck)
        if not len(wide) or deadline.expired():
            break
        nearest = wide[np.argmin(np.abs(above + below)[wide])]
        low, high = float(below[nearest]), float(above[nearest])
        probe = _next_probe(funds, low, solved[low], high, solved[high])
        if high in stepped_to:
            probe = min(probe, (low + high) / 2) if probe - low > 2 * NUDGE else probe
        else:
            stepped_to.add(probe)
        variant = funds.variant(probe)
        known = [carried(plan, variant) for at in (high, low) if (plan := solved[at].plan)]
        if (best := pool.best(deadline, variant, known=known)).proven:
            solved[probe] = best
        else:
            stuck |= below == low
    return replace(curve, entries=_entries(pool, funds, curve, below, above))


class _Funds(NamedTuple):
    """The funds that the curve varies. A change of 1 adds ``step`` to them."""

    problem: Problem
    today: float
    step: Floats

    @classmethod
    def of(cls, problem: Problem) -> "_Funds":
        """Funds of 0 cannot move in proportion, so they rise by up to an average period's."""
        funds, period = problem.periods.funds, problem.settings.curve_period
        varied = np.ones(len(funds)) if period is None else np.eye(len(funds))[period]
        step = varied * np.abs(funds)
        if not step.any():
            step = varied * (np.abs(funds).mean() or np.abs(problem.cost).sum(0).mean() or 1.0)
        return cls(problem, float(varied @ funds), step)

    def variant(self, change: float) -> Problem:
        return self.problem.with_funds(self.problem.periods.funds + change * self.step)

    def total(self, change: float) -> float:
        return self.today + change * float(self.step.sum())


def _entry_gaps(problem: Problem, solved: dict[float, Answer]) -> tuple[Floats, Floats]:
    """For each project, neighbouring changes at which it is out and then in; NaN if none."""
    changes = np.array(sorted(solved))
    nothing = np.zeros(len(problem.projects), bool)
    inside = np.array([p.levels > 0 if (p := solved[at].plan) else nothing for at in changes])
    today = int(np.searchsorted(changes, 0.0))
    differs, chosen = inside != inside[today], inside[today]
    down, up = differs[today::-1], differs[today:]
    lower: Ints = np.where(chosen, today - down.argmax(0), today + up.argmax(0) - 1)
    found = np.where(chosen, down.any(0), up.any(0))
    below, above = changes.take(lower, mode="clip"), changes.take(lower + 1, mode="clip")
    return np.where(found, below, np.nan), np.where(found, above, np.nan)


def _next_probe(funds: _Funds, low: float, poorer: Answer, high: float, richer: Answer) -> float:
    """Just below where the richer plan takes over from the poorer; once that is solved, there."""

    def lead(plan: Plan) -> float:
        return (
            plan.value_added - carried(poorer.plan, plan.problem).value_added
            if poorer.plan
            else inf
        )

    assert richer.plan, "a project is in it"
    edge = furthest(richer.plan, funds.variant, high, low, lead)
    return edge - NUDGE if edge - low > 1.5 * NUDGE else max(edge, low + NUDGE / 2)


def _entries(
    pool: SolutionPool, funds: _Funds, curve: BudgetCurve, below: Floats, above: Floats
) -> tuple[Entry, ...]:
    """That a project never enters or never leaves is said only if its whole side was proven."""
    side_proven = {
        chosen: all(point.best.proven for point in curve.points if (point.change < 0) == chosen)
        for chosen in (True, False)
    }
    entries = []
    columns = (below.tolist(), above.tolist(), (pool.solution.plan.levels > 0).tolist())
    for project, (low, high, chosen) in enumerate(zip(*columns, strict=True)):
        if low < high:
            low = high if high - low <= 2 * NUDGE else low
            entries.append(Entry(project, Interval(funds.total(low), funds.total(high))))
        elif side_proven[chosen]:
            entries.append(Entry(project, None))
    return tuple(entries)
