"""Seeded small problems, and their answers by brute force."""

import itertools
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

from xl_capbudget.model.distributions import HeavyTailed, Skewed
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.inputs import Inputs
from xl_capbudget.model.limits.rules import Rule
from xl_capbudget.model.periods import Periods, Tier
from xl_capbudget.model.problem import Problem
from xl_capbudget.model.projects import Projects
from xl_capbudget.model.risk import CostRisk
from xl_capbudget.model.terms.variance import VariancePenalty
from xl_capbudget.model.valuation import Valuation, discount_weights

CORE = ("lapse", "negative", "decisions", "groups", "requires", "rules", "equality", "explicit")
CONCAVE = ("funds_sd", "persistent", "tiers", "heavy", "skewed", "limit", "variance", "payback")
NOT_CONCAVE = ("whole_balance", "market")


def some_features(seed, among=CORE + CONCAVE, chance=0.3):
    """A seeded choice of features."""
    rng = np.random.default_rng([seed, 1])
    return {feature for feature in among if rng.random() < chance}


def random_problem(seed, features=(), *, projects=8, periods=3, unit=1.0):
    """A problem in which risk matters. ``features`` may also hold "divisible" and "delays"."""
    rng = np.random.default_rng(seed)
    n, k = projects, periods
    cost = rng.integers(10, 100, (n, k)) * (rng.random((n, k)) < 0.7) * unit
    if "delays" in features:
        cost[: n // 2, -1] = 0
    if "negative" in features:
        cost[-1] = -np.eye(k)[rng.integers(k)] * 60 * unit
    budget = _periods(rng, features, np.abs(cost).sum(0) * 0.5 + 10 * unit, unit)
    weighted = cost @ budget.cost_weight
    contribution = weighted + np.abs(weighted) * rng.normal(0.12, 0.12, n) * np.sign(weighted)
    inputs = Inputs(
        _projects(rng, features, n),
        budget,
        contribution,
        cost,
        _risk(rng, features, cost),
        _rules(rng, features, n, unit),
    )
    problem = Problem(inputs)
    if "variance" in features:
        sd = np.abs(contribution) * rng.uniform(0.1, 0.4, n)
        risk = VariancePenalty(
            0.002 / unit, sd[:, None] * rng.normal(0.3, 0.4, (n, 2)), 0.5 * sd**2
        )
        problem = problem.with_features(risk)
    if "payback" in features:
        problem = _with_payback(rng, problem)
    if "delays" in features:
        problem = problem.varied(
            max_delay=rng.integers(0, 3, n), delay_loss=rng.uniform(0, 0.03, n)
        )
    return problem


def _periods(rng, features, funds, unit):
    k = len(funds)
    rate = rng.uniform(0.02, 0.08, k)
    borrowing = rate + rng.uniform(0.05, 0.5, k)
    tiered = "tiers" in features or "whole_balance" in features
    tiers = [Tier(t, 15 * j * unit, borrowing[t] + 0.2 * j) for t in range(k) for j in (1, 2)]
    periods = Periods(
        labels=tuple(str(2027 + t) for t in range(k)),
        funds=np.round(funds * rng.uniform(0.7, 1.3, k) / unit) * unit,
        risk_free_rate=rate,
        borrowing_rate=borrowing,
        weight=discount_weights(rate),
        funds_sd=funds * 0.08 * ("funds_sd" in features),
        max_overrun_probability=np.full(
            k, rng.uniform(0.05, 0.3) if "limit" in features else np.nan
        ),
        payback_floor=np.full(k, np.nan),
        carry_forward="lapse" not in features,
        tiers=tuple(tiers[:-1]) if tiered else (),
        whole_balance="whole_balance" in features and "market" not in features,
    )
    if "heavy" in features and "market" not in features:
        return replace(periods, distribution=HeavyTailed(4.0))
    if "skewed" in features and "market" not in features:
        return replace(periods, distribution=Skewed(1.0))
    return periods


def _projects(rng, features, n):
    order = rng.permutation(n).tolist()
    flag = np.eye(n, dtype=bool)
    return Projects(
        ids=tuple(f"P{i + 1}" for i in range(n)),
        names=("",) * n,
        must=flag[order[0]] & ("decisions" in features),
        never=flag[order[1]] & ("decisions" in features),
        divisible=(flag[order[2]] | flag[order[-1]]) & ("divisible" in features),
        groups={"A": tuple(order[1:4]), "B": tuple(order[3:5])} if "groups" in features else {},
        requires=((order[-1], order[-2]), (order[2], order[-3])) if "requires" in features else (),
    )


def _risk(rng, features, cost):
    n = len(cost)
    sd = np.abs(cost) * rng.uniform(0.1, 0.5, (n, 1))
    covariance = {}
    if "explicit" in features and "delays" not in features:
        singular = sd[:, :1] * rng.normal(0.2, 0.6, (n, 3))
        covariance[0] = singular @ singular.T
    rho = rng.uniform(-0.5, 0.8)
    return CostRisk.from_indices(
        sd[:, :, None] * rng.normal(0.4, 0.3, (n, 1, 2)),
        np.array([[1, rho], [rho, 1]]),
        0.5 * sd**2,
        covariance=covariance,
        persistent="persistent" in features,
        market_premium=rng.uniform(-0.1, 0.25, 2) if "market" in features else None,
    )


def _rules(rng, features, n, unit):
    rules = []
    if "rules" in features:
        staff = rng.integers(1, 10, n) * unit
        rules.append(Rule("Staff", np.arange(n), staff, 0.1 * staff.sum(), 0.5 * staff.sum()))
    if "equality" in features:
        rules.append(Rule("Two of four", np.sort(rng.permutation(n)[:4]), np.ones(4), 2, 2))
    return tuple(rules)


def _with_payback(rng, problem):
    n, k = problem.cost.shape
    rate = np.append(problem.periods.risk_free_rate, [0.05, 0.05])
    weight = discount_weights(rate)
    flows = rng.dirichlet(np.ones(k + 2), n) * problem.contribution[:, None] / weight
    labels = tuple(str(2027 + t) for t in range(k + 2))
    valuation = Valuation(labels, rate, weight, "discounting", np.ones(n, bool), flows, 0 * flows)
    floor = np.append(np.full(k - 1, np.nan), -0.12 * np.abs(problem.cost).sum())
    periods = replace(problem.periods, payback_floor=floor)
    return problem.varied(periods=periods, valuation=valuation)


def every_choice(problem):
    """The levels of every way to take whole projects, feasible or not."""
    for picks in itertools.product(*([None, *starts] for starts in problem.starts.of_project)):
        x = np.zeros(len(problem.starts))
        x[[start for start in picks if start is not None]] = 1
        yield problem.completed(x)


def every_plan(problem):
    """Every feasible plan of whole projects, best first."""
    funds = problem.periods.accumulate(problem.periods.funds)
    room = funds + 1e-9 * np.abs(funds)
    affordable = (x for x in every_choice(problem) if (x @ problem.slack_cost <= room).all())
    plans = (Plan(problem, x) for x in affordable)
    return sorted((plan for plan in plans if plan.feasible), key=lambda plan: -plan.value_added)


def best_with_divisible(problem):
    """The most value added, by SLSQP over the divisible levels for each choice of the others."""
    rules, periods = problem.constraints, problem.periods
    free = problem.projects.divisible[problem.starts.project]
    scale = np.abs(problem.cost).max()

    def room(plan):
        total = rules.sum_by_row(rules.amount * plan.x[rules.start])
        slack = periods.accumulate(periods.funds - plan.spend) - periods.cushion * plan.slack_sd
        sides = np.append(
            (total - rules.minimum) / rules.size, (rules.maximum - total) / rules.size
        )
        return np.append(slack / scale, sides[np.isfinite(sides)]) + 1e-10

    best = -np.inf
    for x in filter(lambda x: not x[free].any(), every_choice(problem)):

        def plan(levels, x=x):
            mixed = x.copy()
            mixed[free] = levels
            return Plan(problem, mixed)

        levels = np.full(free.sum(), 0.5)
        for _ in range(3):  # SLSQP can stall against a limit, and a restart frees it
            found = minimize(
                lambda levels: -plan(levels).value_added / scale,
                levels,
                jac="3-point",
                bounds=[(0, 1)] * free.sum(),
                constraints={"type": "ineq", "fun": lambda levels: room(plan(levels))},
                options={"ftol": 1e-11, "maxiter": 40},
            )
            levels = found.x
            if room(plan(levels)).min() > -1e-7:
                best = max(best, -found.fun * scale)
            if found.success or room(plan(levels)).min() < -1e-3:
                break
    return best
