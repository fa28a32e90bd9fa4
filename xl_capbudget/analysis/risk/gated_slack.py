"""Each trial's slack, where a project that does not pass its stage gates spends nothing.

The trials' errors in slack are of all the costs, as budgets and limits count them. Where a stage
does not go ahead, its expected cost is handed back, and the error shrinks to the SD of the costs
that are left. That keeps its shape, and is exact for normal costs or if all the risk has one gate.
"""

from collections.abc import Iterator

import numpy as np

from xl_capbudget.analysis.risk.draws import batches
from xl_capbudget.analysis.risk.outcomes import Outcomes
from xl_capbudget.analysis.risk.successes import Stages, stages_of
from xl_capbudget.model.arrays import Floats
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.funding import Funding
from xl_capbudget.model.risk import SlackRisk


def slack_errors(outcomes: Outcomes) -> Iterator[Floats]:
    """For each budget, ``(trials, k)`` errors about its expected slack."""
    plan, ahead = outcomes.plan, outcomes.went_ahead
    if ahead.all():
        yield from outcomes.slacks
        return
    stages = stages_of(plan)
    budgets = zip(plan.problem.budgets, outcomes.slacks, _spends(plan, stages), strict=True)
    for budget, errors, spend in budgets:
        windfall = 0.0 if budget.budget else outcomes.windfall
        left = _sd_left(plan, stages, budget.slack_risk, ahead.astype(np.float64))
        spared = ~ahead @ budget.periods.accumulate(_by_stage(stages, spend))
        yield windfall + left * (errors - windfall) + spared


def _spends(plan: Plan, stages: Stages) -> list[Floats]:
    """For each budget, ``(chosen starts, k)``: the expected costs that it pays."""
    problem, starts = plan.problem, stages.starts
    cost = plan.x[starts, None] * problem.cost[starts]
    if (funding := problem.feature(Funding)) is None:
        return [cost]
    paid = funding.paid_by_name(plan, problem.starts.project[starts])
    return [cost - sum(paid.values()), *(paid[fund.name] for fund in problem.risk_funds)]


def _sd_left(plan: Plan, stages: Stages, risk: SlackRisk, ahead: Floats) -> Floats:
    """``(trials, k)``: the SD of the costs that go ahead, as a share of that of them all."""
    level = plan.x[stages.starts, None]
    loadings = _by_stage(stages, level * risk.loadings[stages.starts])
    own = _by_stage(stages, level**2 * risk.residual_variance[stages.starts])

    def sd(ahead: Floats) -> Floats:
        return np.sqrt((ahead @ loadings) ** 2 @ risk.incidence + ahead @ own)

    whole = sd(np.ones(len(stages.gates)))
    left = np.vstack([sd(ahead[some]) for some in batches(len(ahead), loadings.shape[1])])
    return left / np.where(whole > 0, whole, np.inf)


def _by_stage(stages: Stages, amounts: Floats) -> Floats:
    total = np.zeros((len(stages.gates), amounts.shape[1]))
    np.add.at(total, stages.stage, amounts)
    return total
