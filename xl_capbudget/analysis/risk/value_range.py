"""What a plan may turn out to be worth.

A trial's value is the value added with that trial's benefits, costs and interest on overruns in
place of their means. Every other part of the objective keeps its value, but for the variance and
growth penalties, which are no money. A project that does not pass its gates has no cost, and so no
overrun.
"""

from dataclasses import dataclass

import numpy as np

from xl_capbudget.analysis.risk.cost_surprise import cost_surprise
from xl_capbudget.analysis.risk.gated_slack import slack_errors
from xl_capbudget.analysis.risk.outcomes import Outcomes
from xl_capbudget.model.arrays import Floats
from xl_capbudget.model.budgets import Position
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.periods import Periods
from xl_capbudget.model.slack import overrun_cost
from xl_capbudget.model.terms.growth import GrowthPenalty
from xl_capbudget.model.terms.variance import VariancePenalty


@dataclass(frozen=True)
class ValueRange:
    """The plan's value added over the trials."""

    mean: float
    sd: float
    p10: float
    p50: float
    p90: float
    loss_chance: float
    worst_tenth: float
    """The mean of the worst tenth of the trials."""


def value_range(outcomes: Outcomes) -> ValueRange:
    """The spread of value added. Each trial is set against choosing nothing with its own funds."""
    plan, problem = outcomes.plan, outcomes.plan.problem
    idle = Plan(problem, 0 * plan.x)
    penalties = (
        term for term in problem.terms if isinstance(term, VariancePenalty | GrowthPenalty)
    )
    values = plan.value_added + outcomes.benefits
    values -= sum(term.value(plan) - term.value(idle) for term in penalties)
    values -= cost_surprise(outcomes)
    for position, errors in zip(problem.positions(plan.x), slack_errors(outcomes), strict=True):
        values -= _surprise_interest(position, errors)
    values += _surprise_interest(problem.positions(idle.x)[0], outcomes.windfall)
    values.sort()
    p10, p50, p90 = np.quantile(values, [0.1, 0.5, 0.9]).tolist()
    losses = values < -1e-12 * np.abs(problem.contribution) @ plan.x
    worst = values[: max(1, len(values) // 10)]
    mean, sd = float(values.mean()), float(values.std())
    return ValueRange(mean, sd, p10, p50, p90, float(losses.mean()), float(worst.mean()))


def _surprise_interest(position: Position, errors: Floats) -> Floats:
    """Each trial's cost of one budget's overruns, less the mean that the objective has charged."""
    periods, slack = position.periods, position.expected_slack
    charged = overrun_cost(periods, slack, position.slack_sd).cost.sum()
    return _interest(periods, slack + errors) - charged


def _interest(periods: Periods, slack: Floats) -> Floats:
    interest = np.zeros(len(slack))
    for above, step in zip(*(part.T for part in periods.slices), strict=True):
        borrowed = np.maximum(-slack - above, 0)
        interest += (borrowed + (borrowed > 0) * above * periods.whole_balance) @ step
    return interest
