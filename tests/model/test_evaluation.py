import numpy as np
import pytest
from scipy.stats import norm

from tests import dissertation
from tests.oracle import CONCAVE, CORE, NOT_CONCAVE, random_problem, some_features
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.limits.rules import Rule


def any_plan(seed):
    problem = random_problem(seed, some_features(seed, CORE + CONCAVE + NOT_CONCAVE))
    return Plan(problem, np.random.default_rng(seed).uniform(0.2, 0.6, 8))


@pytest.mark.parametrize("lapse", [True, False])
def test_the_objective_is_the_formula_term_by_term(lapse):
    problem = random_problem(7, ["lapse"] * lapse)
    periods, x = problem.periods, np.array([1.0, 0, 1, 0, 0, 1, 0, 0])
    total, slack, variance = problem.contribution @ x, 0, 0
    for t in range(3):
        loadings = problem.risk.loadings[:, t]
        matrix = loadings @ loadings.T + np.diag(problem.risk.residual_variance[:, t])
        slack = slack * (not lapse) + periods.funds[t] - problem.cost[:, t] @ x
        variance = variance * (not lapse) + x @ matrix @ x
        u = slack / variance**0.5
        short = variance**0.5 * norm.pdf(u) - slack * norm.cdf(-u)
        rate = periods.risk_free_rate[t]
        earned = (rate + (lapse or t == 2)) * slack - (periods.borrowing_rate[t] - rate) * short
        total += periods.weight[t] * earned
    assert Plan(problem, x).objective == pytest.approx(total, rel=1e-12)


@pytest.mark.parametrize("seed", range(25))
def test_value_added_is_measured_from_the_empty_plan(seed):
    plan = any_plan(seed)
    assert plan.value_added == pytest.approx(
        plan.objective - Plan(plan.problem, 0 * plan.x).objective
    )


@pytest.mark.parametrize("seed", range(25))
def test_the_duals_match_finite_differences(seed):
    plan, step = any_plan(seed), 1e-4
    problem = plan.problem
    for t, more in enumerate(step * np.eye(3)):
        ends = [Plan(problem.with_funds(problem.periods.funds + h), plan.x) for h in (more, -more)]
        slope = (ends[0].objective - ends[1].objective) / (2 * step)
        assert plan.marginal_value_of_funds[t] == pytest.approx(slope, rel=1e-6)
    for i, more in enumerate(step * np.eye(8)):
        ends = [Plan(problem, plan.x + h) for h in (more, -more)]
        slope = (ends[0].objective - ends[1].objective) / (2 * step)
        assert plan.reduced_value[i] == pytest.approx(slope, rel=1e-4, abs=1e-5)


def test_without_risk_and_with_default_weights_the_model_adds_up_npv():
    problem = random_problem(2).without_risk()
    at_start = np.append(1, 1 / np.cumprod(1 + problem.periods.risk_free_rate)[:-1])
    x = np.array([1.0, 0, 0, 1, 0, 0, 0, 0])
    assert Plan(problem, x).value_added == pytest.approx(
        (problem.contribution - problem.cost @ at_start) @ x
    )


def test_risk_shares_add_up_to_one_and_the_empty_plan_has_none():
    problem = random_problem(3, ["explicit"])
    assert Plan(problem, np.array([1.0, 1, 0, 1, 0, 0, 0, 1])).risk_share.sum() == pytest.approx(1)
    empty = Plan(problem, np.zeros(8))
    assert not empty.risk_share.any() and not empty.overrun_probability.any()
    assert (empty.value_added, empty.selection, empty.feasible) == (0, {}, True)


def test_broken_requirements_are_named_in_the_users_words():
    problem = dissertation.problem("2a").with_overrun_limit(np.array([0.01, np.nan, np.nan]))
    problem = problem.varied(features=(Rule("Few", np.arange(12), np.ones(12), maximum=3),))
    x = np.array([1, 1, 1, 1, 0.5, 0, 0, 0, 1, 0, 0, 1.0]) + np.eye(12)[7]
    assert Plan(problem, x).broken == (
        "Spending up to period 3 stays within the funds of 75,000",
        "The overrun probability in period 1 is at most 1%",
        'At most one project of exclusive group "Set 1" is chosen',
        "Project 1 requires project 10",
        'Rule "Few": at most 3',
        "Project 5 is not divisible",
    )


def test_rounding_is_forgiven_but_a_cent_in_a_billion_is_not():
    problem = random_problem(0, projects=3, periods=1).without_risk()
    tenths = problem.varied(cost=np.array([[0.1], [0.2], [0.0]])).with_funds(np.array([0.3]))
    plan = Plan(tenths, np.ones(3))
    assert plan.feasible and plan.overrun_probability == 0
    billion = problem.varied(cost=np.array([[5e8], [5e8], [0.01]])).with_funds(np.array([1e9]))
    assert not Plan(billion, np.ones(3)).feasible
