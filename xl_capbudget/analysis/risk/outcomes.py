"""A plan's seeded trials, from which its slack, its contingency and its value are all read."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from xl_capbudget.analysis.risk.draws import PooledCosts, ShapedCosts
from xl_capbudget.analysis.risk.successes import BenefitDraws
from xl_capbudget.model.arrays import Bools, Floats
from xl_capbudget.model.benefits import benefits_in
from xl_capbudget.model.distributions import FromProjects
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.periods import Periods
from xl_capbudget.model.problem import Problem
from xl_capbudget.solver.deadline import Deadline

_TRIALS_AT_ONCE = 2_000
_DRAWS_AT_ONCE = 10_000_000
"""A plan with thousands of ranges has fewer trials between looks at the deadline."""
_MOST_SLACKS = 10_000_000
"""Trials times periods and budgets. It keeps their memory to a few hundred megabytes."""


class CostErrors(NamedTuple):
    """The errors in the costs that one budget bears, as ``Outcomes`` has them for all costs."""

    normal: Floats
    factors: Floats
    shaped: Floats | None
    lognormal: Floats


@dataclass(frozen=True, eq=False)
class Outcomes:
    """Errors about the plan's expected figures, ``(trials, k)`` unless they say otherwise."""

    plan: Plan
    normal: Floats
    """In the costs that have no range."""
    factors: Floats
    """``(any, k)``: ``F'F`` is the covariance of ``normal``."""
    shaped: Floats | None
    """In the costs that have a range."""
    by_budget: tuple[CostErrors, ...]
    """The same for each budget, and the errors in its costs were each lognormal."""
    windfall: Floats
    """In the general funds that reach each period's slack. It may be one row of zeros."""
    benefits: Floats
    """``(trials,)``, in the plan's value at its expected costs."""
    went_ahead: Bools
    """``(trials, stages)``: whether each of ``successes.stages_of(plan)`` passed its gates."""

    def __len__(self) -> int:
        return len(self.normal)

    @property
    def slack(self) -> Floats:
        """In each period's slack of the general funds."""
        return self.slacks[0]

    @cached_property
    def slacks(self) -> tuple[Floats, ...]:
        """In the slack of each of the problem's budgets."""
        slacks = []
        for periods, own, windfall in self._budgets():
            variance = (periods.accumulate(own.factors) ** 2).sum(0)
            variance += periods.accumulate(periods.funds_sd**2)
            errors = self._reshaped(windfall - periods.accumulate(own.normal), variance)
            slacks.append(errors if own.shaped is None else errors - periods.accumulate(own.shaped))
        return tuple(slacks)

    @property
    def stressed_slacks(self) -> tuple[Floats, ...]:
        """``slacks``, were each cost lognormal."""
        return tuple(more - each.accumulate(own.lognormal) for each, own, more in self._budgets())

    def _budgets(self) -> Iterator[tuple[Periods, CostErrors, Floats | float]]:
        for budget, own in zip(self.plan.problem.budgets, self.by_budget, strict=True):
            yield budget.periods, own, 0.0 if budget.budget else self.windfall

    def spend(self, weights: Floats) -> Floats:
        """In sums of the periods' costs, one for each column of ``(k, any)`` weights."""
        errors = -self._reshaped(-self.normal @ weights, ((self.factors @ weights) ** 2).sum(0))
        return errors if self.shaped is None else errors + self.shaped @ weights

    def _reshaped(self, errors: Floats, variance: Floats) -> Floats:
        """Normal errors in slack, moved rank for rank to a distribution that the user chose."""
        distribution, sd = self.plan.problem.periods.distribution, np.sqrt(variance)
        if isinstance(distribution, FromProjects):
            return errors
        return sd * distribution.sample(errors / np.where(sd > 0, sd, 1))


def planned_trials(problem: Problem, wanted: int = 0) -> int:
    """As many trials as are wanted, or else as the settings ask for, if memory allows."""
    slacks = len(problem.periods) * len(problem.budgets)
    return min(wanted or problem.settings.simulation_trials, _MOST_SLACKS // slacks)


def draw_outcomes(
    plan: Plan, deadline: Deadline, wanted: int = 0, *, stressed: bool = True
) -> Outcomes:
    """Draw the trials, or fewer if time runs out. Each source of risk has its own random stream.

    Unless ``stressed``, the lognormal errors may be left at 0. That changes no other draw.
    """
    problem, periods = plan.problem, plan.problem.periods
    estimates, benefits = problem.risk.estimates, benefits_in(problem.inputs)
    pooled, trials = PooledCosts(plan), planned_trials(problem, wanted)
    own = ShapedCosts(plan, estimates) if estimates and estimates.ranged[plan.x > 0].any() else None
    rng = np.random.default_rng(problem.settings.simulation_seed)
    shapes_rng, benefits_rng = rng.spawn(2)
    successes = BenefitDraws(plan, benefits) if benefits else None
    normal, shaped, lognormal, windfall, earned, went_ahead = [], [], [], [], [], []
    draws = (own.draws if own else 0) + (int(np.count_nonzero(plan.x)) if benefits else 0)
    batch = min(_TRIALS_AT_ONCE, max(_DRAWS_AT_ONCE // (draws or 1), 100))
    for done in range(0, trials, batch):
        size = min(batch, trials - done)
        plain = skewed = np.zeros((size, pooled.factors.shape[1]))
        if stressed or not own or periods.funds_sd.any():
            plain, skewed = pooled.draw(rng, size)
        if own:
            plain, ranged = own.draw(shapes_rng, size)
            shaped.append(ranged)
        normal.append(plain)
        lognormal.append(skewed)
        if periods.funds_sd.any():
            windfall.append(rng.normal(0, periods.funds_sd, (size, len(periods))))
        certain = np.zeros(size), np.ones((size, 1), bool)
        errors, ahead = successes.draw(benefits_rng, size) if successes else certain
        earned.append(errors)
        went_ahead.append(ahead)
        if deadline.expired():
            break
    count = len(problem.budgets)
    normals, lognormals = (np.hsplit(np.vstack(each), count) for each in (normal, lognormal))
    factors = np.hsplit((own or pooled).factors, count)
    shapes: Sequence[Floats | None] = np.hsplit(np.vstack(shaped), count) if own else [None] * count
    return Outcomes(
        plan,
        reduce(np.add, normals),
        reduce(np.add, factors),
        reduce(np.add, (each for each in shapes if each is not None)) if own else None,
        tuple(map(CostErrors, normals, factors, shapes, lognormals)),
        periods.accumulate(np.vstack(windfall or [periods.funds_sd])),
        np.concatenate(earned),
        np.vstack(went_ahead),
    )
