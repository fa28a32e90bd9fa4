"""Costs that are round, equal or nearly equal, against enumeration and dynamic programming."""

import numpy as np
import pytest

import xl_capbudget as cb
from benchmarks.programmes import programme
from tests.solver.routes import take_route
from xl_capbudget.solver import solve
from xl_capbudget.solver.master.divisors import reachable_funds
from xl_capbudget.solver.master.formulation import Master


def riskless(cost, npv, funds, **more):
    return cb.from_arrays(cost, funds, npv=npv, carry_forward=False, **more)


def most_within(cost, npv, funds):
    """By dynamic programming over whole amounts of money."""
    best = np.zeros(funds + 1)
    for own, value in zip(cost.astype(int), npv, strict=True):
        best[own:] = np.maximum(best[own:], best[:-own] + value)
    return best[-1]


@pytest.mark.parametrize(
    ("amounts", "limit", "rounded"),
    [
        ([4000, 6000, 0], 9500, 8000),
        ([4000, -6000], -500, -2000),
        ([0.1, 0.2], 0.3, 0.3),
        ([0.1, 0.2], 0.29, 0.2),
        ([3, 3.001], 5, 5),
        ([1e300, 2e300], 2.5e300, 2.5e300),
        ([0, 0], 7.5, 7.5),
    ],
)
def test_funds_are_rounded_down_to_what_costs_can_add_up_to(amounts, limit, rounded):
    cost, whole, funds = (
        np.array(amounts, float)[:, None],
        np.ones(len(amounts), bool),
        np.full(1, float(limit)),
    )
    assert reachable_funds(funds, cost, whole) == pytest.approx(rounded, rel=1e-12)
    assert reachable_funds(funds, cost, ~whole) == limit


def test_round_costs_with_one_return_are_proven_with_no_tree():
    problem = programme("round-150x1", seed=1)
    solution, thousands = solve(problem), problem.cost[:, 0] / 1000
    right = most_within(thousands, problem.npv, int(problem.periods.funds[0] / 1000))
    assert solution.status == "optimal" and solution.value_added == pytest.approx(right)
    assert all(step.stage != "Branch and cut" for step in solution.log)


@pytest.mark.parametrize("route", ["usual", "passes", "tree", "highs"])
def test_rounding_the_sides_of_rules_loses_no_plan(route, monkeypatch):
    take_route(monkeypatch, route)
    every = np.indices([2] * 12).reshape(12, -1).T
    for seed in range(8):
        rng = np.random.default_rng(seed)
        cost, staff = rng.integers(1, 30, (2, 12)) * [[0.1], [5]]
        npv, (least, most) = rng.normal(1, 2, 12), staff.sum() * np.sort(rng.uniform(0.2, 0.6, 2))
        funds = round(cost.sum() / 2, 1)
        rule = {"Rule": "Staff", "Sum of": "Staff", "Min": least, "Max": most + 5}
        tables = {"Projects": {"Staff": staff}, "Rules": [rule]}
        fits = (every @ cost <= funds + 1e-9) & (
            abs(every @ staff - (least + most + 5) / 2) <= (most + 5 - least) / 2
        )
        solution = solve(riskless(cost[:, None], npv, [funds], tables=tables))
        assert solution.value_added == pytest.approx((every @ npv)[fits].max())


def test_an_exact_total_that_is_no_multiple_is_named_at_once():
    rule = {"Rule": "Total", "Sum of": "Cost", "Min": 748.5, "Max": 748.5}
    cost = np.random.default_rng(0).integers(1, 40, (200, 1))
    with pytest.raises(cb.InfeasibleError, match=r"exactly 748\.5") as error:
        solve(riskless(cost, np.ones(200), [5000], tables={"Rules": [rule]}))
    assert error.value.minimal and len(error.value.conflict) == 1


@pytest.mark.parametrize("seed", range(4))
def test_nearly_equal_projects_are_proven_in_a_few_rounds(seed):
    rng = np.random.default_rng(seed)
    cost, npv = rng.integers(990, 1010, 150), rng.uniform(198, 202, 150)
    problem = riskless(cost[:, None], npv, [60_555])
    assert [each.most for each in Master(problem).alike] == [61]
    solution = solve(problem)
    assert solution.status == "optimal" and len(solution.log) < 15
    assert solution.value_added == pytest.approx(most_within(cost, npv, 60_555), rel=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_branching_on_counts_loses_no_plan(seed, monkeypatch):
    """With musts, a receipt and risk, and with funds that only the cheapest seven fit."""
    take_route(monkeypatch, "tree")
    rng = np.random.default_rng(seed)
    cost = rng.uniform(95, 105, (14, 2))
    cost[0, seed % 2] *= -1
    decisions = {"Projects": {"Decision": ["", "must", *[""] * 12]}}
    problem = riskless(
        cost,
        rng.uniform(19, 21, 14),
        [690, 690],
        cost_sd=abs(cost) / 5,
        borrowing_rate=0.1,
        tables=decisions,
    )
    every = 1.0 * np.indices([2] * 14).reshape(14, -1).T
    values = problem.screened_value(cb.Plan(problem, every))[every[:, 1] == 1]
    solution = solve(problem)
    assert len(Master(problem).alike) == 2 and solution.status == "optimal"
    assert solution.value_added == pytest.approx(values.max(), rel=1e-6)


def test_hundreds_of_identical_risky_projects_are_one_decision():
    cost = np.full((400, 1), 1000.0)
    risk = {"cost_sd": cost / 5, "index_share": 0.4, "borrowing_rate": 0.5}
    problem = riskless(cost, np.full(400, 200.0), [160_555], **risk)
    values = problem.screened_value(cb.Plan(problem, np.tri(400)))
    solution = solve(problem, time_limit=60)
    assert solution.status == "optimal" and solution.value_added == pytest.approx(values.max())
