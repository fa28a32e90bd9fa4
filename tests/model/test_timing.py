from dataclasses import replace

import numpy as np
import pytest

from tests.oracle import every_choice, random_problem
from xl_capbudget.errors import InputError
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.limits.rules import Rule
from xl_capbudget.model.limits.sums import Cost

COST = np.array([[10.0, 20, 0, 0], [0, 30, 0, 0], [5, 0, 0, 5], [-8, 0, 0, 0]])


def base(features=()):
    problem = random_problem(1, features, projects=4, periods=4)
    used = COST != 0
    risk = replace(
        problem.risk,
        loadings=np.ones((4, 4, 2)) * COST[..., None] / 10,
        residual_variance=4.0 * used,
    )
    return problem.varied(cost=COST, risk=risk, contribution=np.array([40.0, 35, 12, -7]))


def delayed(problem, loss=0.1):
    return problem.varied(max_delay=np.array([5, 1, 2, 1]), delay_loss=loss)


def start(problem, project, delay):
    return problem.starts.of_project[project][delay]


def test_no_cost_slips_past_the_budget():
    assert [len(starts) for starts in delayed(base()).starts.of_project] == [3, 2, 1, 2]


def test_costs_and_risk_move_and_value_is_discounted_and_lost():
    problem = delayed(base())
    late, weight = start(problem, 0, 2), problem.periods.weight
    assert problem.cost[late].tolist() == [0, 0, 10, 20]
    assert problem.risk.variance[late] == pytest.approx([0, 0, 6, 12])
    assert problem.contribution[late] == pytest.approx(40 * 0.81 * weight[2] / weight[0])
    debt = start(problem, 3, 1)
    assert problem.contribution[debt] == pytest.approx(-7 * 1.1 * weight[1] / weight[0])


def test_cash_flows_move_and_the_horizon_grows_to_hold_them():
    problem = base(["payback"])
    problem = problem.varied(contribution=problem.valuation.contribution)
    flows, late = problem.valuation.cash_flow[0], delayed(problem, loss=0)
    rates = [*problem.valuation.risk_free_rate, 0.05, 0.05]
    worth = sum(flow / np.prod(np.add(1, rates[: t + 3])) for t, flow in enumerate(flows))
    assert late.contribution[start(late, 0, 2)] == pytest.approx(worth)
    assert late.valuation.labels[-2:] == ("2032 + 1", "2032 + 2")


def test_a_project_never_starts_before_its_prerequisite():
    problem = base()
    problem = delayed(problem.varied(projects=replace(problem.projects, requires=((0, 1),))))
    for x in every_choice(problem):
        begins = {
            problem.starts.project[s]: problem.cost[s].nonzero()[0][0] for s in x.nonzero()[0]
        }
        allowed = 0 not in begins or begins[0] >= begins.get(1, 99)
        assert (problem.constraints.room(x) < 0).any() != allowed


def test_a_rule_on_a_periods_cost_follows_the_delay():
    rule = Rule("Second year", np.array([0]), Cost(1), maximum=15)
    problem = delayed(base().with_features(rule))
    plans = [Plan(problem, np.eye(8)[start(problem, 0, delay)]) for delay in range(3)]
    assert [plan.feasible for plan in plans] == [False, True, True]
    assert [plan.delays for plan in plans] == [{}, {"P1": 1}, {"P1": 2}]


def test_the_payback_floor_counts_discounted_net_cash_flow():
    problem = base(["payback"])
    growth = np.cumprod(np.append(1, 1 + problem.periods.risk_free_rate))
    paid_back = (problem.valuation.cash_flow[:, :4] / growth[1:] - COST / growth[:-1]).sum(1)
    assert problem.constraints.limits[-1].amounts == pytest.approx(paid_back)


def test_an_explicit_covariance_matrix_cannot_move():
    with pytest.raises(InputError, match="index model"):
        delayed(base(["explicit"]))
