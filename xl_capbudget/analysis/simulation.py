"""A seeded simulation of a plan's costs, as the model has them and with a right skew."""

from dataclasses import dataclass

import numpy as np

from xl_capbudget.analysis.results import PERCENTILES, Simulation
from xl_capbudget.model.arrays import Floats, Ints
from xl_capbudget.model.covariance import factorise
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.problem import Problem
from xl_capbudget.solver.deadline import Deadline

_SEPARATE_COSTS = 200
"""So many of the riskiest costs are drawn one by one. Each period's others are drawn as one sum."""
_TRIALS_AT_ONCE = 2_000
_MOST_SLACKS = 10_000_000
"""Trials times periods. It keeps the memory for the percentiles to a few hundred megabytes."""


@dataclass(frozen=True, eq=False)
class _Costs:
    """The uncertain costs of a plan, each of one period."""

    period: Ints
    mean: Floats
    covariance: Floats


def simulate(plan: Plan, deadline: Deadline) -> tuple[Simulation, Simulation]:
    """The simulation and the stress test, from the same draws. Out of time, it has fewer trials."""
    periods, settings = plan.problem.periods, plan.problem.settings
    costs = _uncertain_costs(plan)
    sd = np.sqrt(np.diag(costs.covariance))
    mixing = factorise(costs.covariance).T / sd if len(sd) else np.zeros((0, 0))
    takes_slack = sd[:, None] * periods.accumulate(np.eye(len(periods)))[costs.period]
    variation = sd / np.maximum(np.abs(costs.mean), sd)
    trials = planned_trials(plan.problem)
    rng = np.random.default_rng(settings.simulation_seed)
    plain, skewed = [], []
    for done in range(0, trials, _TRIALS_AT_ONCE):
        size = min(_TRIALS_AT_ONCE, trials - done)
        scores = rng.standard_normal((size, len(mixing))) @ mixing
        windfall = np.zeros(len(periods))
        if periods.funds_sd.any():
            windfall = periods.accumulate(rng.normal(0, periods.funds_sd, (size, len(periods))))
        plain.append(windfall - scores @ takes_slack)
        skewed.append(windfall - _lognormal(scores, variation) @ takes_slack)
        if deadline.expired():
            break
    return _summary(plan, _reshaped(plan, np.vstack(plain))), _summary(plan, np.vstack(skewed))


def planned_trials(problem: Problem) -> int:
    """As many trials as were asked for, if memory allows."""
    return min(problem.settings.simulation_trials, _MOST_SLACKS // len(problem.periods))


def _uncertain_costs(plan: Plan) -> _Costs:
    """Pooling the small costs changes no period's mean, SD or correlation with another."""
    risk, count = plan.problem.risk, len(plan.problem.periods)
    variance = plan.x[:, None] ** 2 * risk.variance
    start, period = np.nonzero(variance)
    pool = period.copy()
    riskiest = np.argsort(-variance[start, period], kind="stable")[:_SEPARATE_COSTS]
    pool[riskiest] = count + np.arange(len(riskiest))
    _, first, pool = np.unique(pool, return_index=True, return_inverse=True)
    level, when = plan.x[start], period[first]

    def pooled(amounts: Floats) -> Floats:
        total = np.zeros((len(first), *amounts.shape[1:]))
        np.add.at(total, pool, amounts)
        return total

    loadings = pooled(level[:, None] * risk.loadings[start, period])
    covariance = loadings @ loadings.T * (risk.persistent | (when[:, None] == when))
    covariance += np.diag(pooled(level**2 * risk.residual_variance[start, period]))
    for own_period, factors in risk.explicit.items():
        own = pooled((level * (period == own_period))[:, None] * factors[start])
        covariance += own @ own.T
    mean = pooled(level * plan.problem.cost[start, period])
    risky = np.diag(covariance) > 0
    return _Costs(when[risky], mean[risky], covariance[np.ix_(risky, risky)])


def _lognormal(scores: Floats, variation: Floats) -> Floats:
    """Normal scores as lognormal errors of mean 0 and SD 1, for costs with this SD over mean."""
    spread = np.sqrt(np.log1p(variation**2))
    return np.expm1(spread * scores - spread**2 / 2) / variation


def _reshaped(plan: Plan, errors: Floats) -> Floats:
    """Normal errors in slack, moved rank for rank to the problem's own distribution."""
    distribution, sd = plan.problem.periods.distribution, plan.slack_sd
    return sd * distribution.sample(errors / np.where(sd > 0, sd, 1))


def _summary(plan: Plan, errors: Floats) -> Simulation:
    """The slack is laid out with a row for each period, which is several times faster."""
    slack = np.add(plan.expected_slack[:, None], errors.T, order="C")
    overrun = slack < 0
    return Simulation(
        trials=len(errors),
        seed=plan.problem.settings.simulation_seed,
        mean=slack.mean(1),
        sd=slack.std(1),
        percentiles=np.percentile(np.sort(slack), PERCENTILES, axis=1),
        overrun_probability=overrun.mean(1),
        expected_shortfall=np.maximum(-slack, 0).mean(1),
        any_overrun=float(overrun.any(0).mean()),
    )
