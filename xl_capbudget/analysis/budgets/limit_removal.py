"""What the best plan would add without one of its limits."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from math import inf
from typing import TypeAlias

import numpy as np

from xl_capbudget.analysis.budgets.bottlenecks import obstacle_of, prices_of
from xl_capbudget.analysis.pool import SolutionPool, in_turn, not_below_zero
from xl_capbudget.analysis.results import Interval, Lift, Obstacle
from xl_capbudget.model.arrays import Floats
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.limits.rules import Rule
from xl_capbudget.model.problem import Problem
from xl_capbudget.solver.deadline import Deadline

_Variant: TypeAlias = tuple[Obstacle, Callable[[], Problem]]


def lifted_limits(
    pool: SolutionPool, deadline: Deadline, done: Mapping[Obstacle, Lift]
) -> dict[Obstacle, Lift]:
    """Lift each rule, the limits on overruns, and the funds. What is exact in ``done`` is kept."""
    variants = [v for v in _limits(pool.solution.problem) if not _is_exact(done.get(v[0]))]
    found = gains_without(pool, deadline, variants)
    return {**done, **{which: _narrowed(lift, done.get(which)) for which, lift in found}}


def with_ample_funds(problem: Problem, periods: Floats | float = 1.0) -> Problem:
    """The problem with more funds than any plan could need, in the periods marked 1."""
    most = np.abs(problem.cost).sum() + np.abs(problem.periods.funds).sum()
    most += problem.own_sd.sum(0).max() + problem.periods.funds_sd.sum()
    return problem.with_funds(problem.periods.funds + 100 * most * periods)


def _is_exact(lift: Lift | None) -> bool:
    return lift is not None and lift.gain.exact


def _narrowed(lift: Lift, earlier: Lift | None) -> Lift:
    """A gain within the bounds of both searches."""
    if earlier is None or lift.gain.exact:
        return lift
    low, high = max(lift.gain.low, earlier.gain.low), min(lift.gain.high, earlier.gain.high)
    return Lift(Interval(low, high)) if low < high else lift


def _limits(problem: Problem) -> Iterator[_Variant]:
    """Each limit, with a way to make the problem without it. Rules that have a price come first."""
    periods = problem.periods
    unpriced = np.argsort(prices_of(problem).rules == 0, kind="stable").tolist()
    rules = problem.rules
    for obstacle in dict.fromkeys(obstacle_of(rules[at]) for at in unpriced):
        yield obstacle, partial(_without_rule, problem, obstacle)
    if periods.cushion.any():
        none = np.full(len(periods), np.nan)
        yield Obstacle("overrun limits"), partial(problem.with_overrun_limit, none)
    if not periods.carry_forward and len(periods) > 1:
        yield Obstacle("funds"), partial(with_ample_funds, problem)
    for period, marked in enumerate(np.eye(len(periods))):
        yield Obstacle("funds", period), partial(with_ample_funds, problem, marked)


def _without_rule(problem: Problem, rule: Obstacle) -> Problem:
    features = (
        each.lifted() if isinstance(each, Rule) and obstacle_of(each) == rule else each
        for each in problem.inputs.features
    )
    return problem.varied(features=tuple(features))


def gains_without(
    pool: SolutionPool, deadline: Deadline, variants: Sequence[_Variant]
) -> Iterator[tuple[Obstacle, Lift]]:
    """What the best plan gains without each obstacle, given a way to make that problem."""
    for (obstacle, make), turn in in_turn(deadline, variants):
        if deadline.expired():
            yield obstacle, Lift(Interval(0.0, inf))
            continue
        variant = make()
        best = pool.best(turn, variant, known=[Plan(variant, pool.solution.plan.x)])
        found, today = best.value_added, pool.optimum
        gain = not_below_zero(Interval(found.low - today.high, found.high - today.low))
        if gain.exact and gain.low <= pool.tolerance:
            yield obstacle, Lift(Interval.at(0.0))
        else:
            yield obstacle, Lift(gain, best.difference.enters if gain.exact else ())
