"""The best plan that passes a simulation of its limits on risk, whatever margins it needs.

Every such plan keeps the loosest margins. So the descent goes down the best plans under those, and
rules out each that fails. A bound on the plans that are left holds for all that pass. Where few
plans fail, it meets the best that passes, which is then proven best *outright*.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from math import inf, isclose
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from xl_capbudget.analysis.risk.risk_limits import Reading, fails_at_a_glance, loosened
from xl_capbudget.model.arrays import Floats
from xl_capbudget.model.candidates import Candidates
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.feature import Feature
from xl_capbudget.model.limit import Limit
from xl_capbudget.model.problem import Problem
from xl_capbudget.solver.solution import Solution

_MOST_STEPS = 32
_TRIAL_STEPS = 4
"""After so many, the descent ends if twice its pace so far would not take it down in time."""


@dataclass(frozen=True, eq=False)
class SimulatedSolution(Solution):
    """A solution whose limits on risk were checked by simulation."""

    readings: Sequence[Reading] = field(default=(), repr=False)
    """Of its plan: one for each limit, or none if time ran out."""
    outright_headroom: float = inf
    """The most that any plan which passes can add to this one, whatever margins it needs."""
    hurried: bool = False
    """Whether the time limit cut any step short, so that more time could give another plan."""


class Descent(NamedTuple):
    """The best plan reached that passes, if it is up to the floor, and a bound on all that pass."""

    plan: Plan | None
    ceiling: float


@dataclass(frozen=True, eq=False)
class RuledOut(Feature):
    """Choices of whole starts that may not be made again."""

    levels: Sequence[Floats] = ()

    def limits(self, candidates: Candidates) -> Iterator[Limit]:
        starts = np.arange(len(candidates.starts))
        for x in (levels[starts] for levels in self.levels):
            yield Limit("The plan passes a simulation", starts, 1 - 2 * x, minimum=1 - x.sum())


def descend(
    problem: Problem,
    best_of: Callable[[Problem], tuple[Plan | None, float]],
    simulate: Callable[[Plan], Plan | None],
    floor: float,
    *,
    value: Callable[[Plan], float] = attrgetter("value_added"),
) -> Descent:
    """Go down to the first plan that passes, or to ``floor``, the value of one that is known to.

    best_of:  the best plan of a variant and a bound. No plan ends the descent
    simulate: the plan under its own margins, or None if there is no time
    """
    loosest, found, ceiling = loosened(problem), None, inf
    tried: list[Plan] = []
    while len(tried) < _MOST_STEPS:
        plan, bound = best_of(loosest.with_features(RuledOut([each.x for each in tried])))
        ceiling = min(ceiling, max(bound, floor))
        if plan is None or is_below(value(plan), floor):
            break
        if len(problem.payments) or not fails_at_a_glance(Plan(problem, plan.x)):
            if (checked := simulate(Plan(problem, plan.x))) is None:
                break
            if checked.feasible and not is_below(value(checked), floor):
                found, floor = checked, max(floor, value(checked))
                if not is_below(floor, value(plan)):  # it may have needed other payments to pass
                    break
        tried.append(plan)
        pace = (value(tried[0]) - value(plan)) / len(tried)
        too_far = 2 * (_MOST_STEPS - len(tried)) * pace < value(plan) - floor < inf
        if (too_far and len(tried) >= _TRIAL_STEPS) or not _is_all_or_nothing(plan):
            break
    return Descent(found, ceiling)


def is_below(value: float, other: float) -> bool:
    """Whether one value is less than another by more than rounding."""
    return value < other and not isclose(value, other)


def _is_all_or_nothing(plan: Plan) -> bool:
    """Whether it can be ruled out alone. A project that may be split gives endless plans."""
    projects, x = plan.problem.projects, plan.x[: len(plan.problem.starts)]
    splits = projects.divisible & ~projects.must & ~projects.never
    return not splits.any() and np.array_equal(x, x.round())
