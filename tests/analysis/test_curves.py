import numpy as np
import pytest

from tests import dissertation
from tests.analysis.seeded import (
    DIVISIBLE,
    WHOLE,
    analysed,
    best_plan,
    each,
    holds,
    near,
    with_settings,
)
from tests.oracle import random_problem
from xl_capbudget import analyse, from_arrays
from xl_capbudget.analysis.budgets import curves
from xl_capbudget.analysis.budgets.entries import Entries
from xl_capbudget.analysis.pool import SolutionPool
from xl_capbudget.analysis.results import Interval
from xl_capbudget.solver import Reoptimiser, solve
from xl_capbudget.solver.deadline import Deadline
from xl_capbudget.solver.solution import Outcome, Status


def at_funds(problem, curve, total):
    funds = problem.periods.funds.copy()
    varied = slice(None) if curve.period is None else curve.period
    funds[varied] *= total / curve.funds
    return problem.with_funds(funds)


def assert_is_best(answer, problem, solution):
    best = best_plan(problem)
    assert answer.proven
    if best is None:
        assert answer.plan is None
    else:
        assert answer.plan.feasible
        assert answer.objective.value == near(best.objective, solution)
        assert answer.value_added.value == near(best.value_added, solution)


@each(WHOLE + DIVISIBLE)
def test_the_budget_curve_matches_enumeration(case):
    solution, analysis = analysed(case)
    curve = analysis.budget_curve
    assert [point.funds for point in curve.points] == pytest.approx(
        np.linspace(0, 2 * curve.funds, 21)
    )
    for point in curve.points:
        assert_is_best(point.best, at_funds(solution.problem, curve, point.funds), solution)


@each(WHOLE + DIVISIBLE)
def test_a_project_is_out_just_below_its_entry_and_in_at_it(case):
    solution, analysis = analysed(case)
    problem, curve = solution.problem, analysis.budget_curve
    assert [entry.project for entry in curve.entries] == list(range(len(problem.projects)))
    for entry in curve.entries:
        project, chosen = entry.project, solution.plan.levels[entry.project] > 0
        end = (-1 if chosen else 3) * curve.funds if entry.funds is None else entry.funds.value
        low, high = sorted((end, curve.funds))
        for point in curve.points:
            if low < point.funds < high:
                assert bool(point.best.plan and point.best.plan.levels[project]) == chosen
        if entry.funds:
            assert (end <= curve.funds) == chosen
            step = curve.funds * (2e-3 if problem.projects.divisible.any() else 3e-5)
            assert holds(at_funds(problem, curve, end + step), project)
            assert not holds(at_funds(problem, curve, end - step), project)


@each(WHOLE + DIVISIBLE)
def test_the_frontier_matches_enumeration(case):
    solution, analysis = analysed(case)
    problem = solution.problem
    assert analysis.frontier[0].limit is None
    assert analysis.frontier[-1].limit == 0.001 or analysis.frontier[-1].best.plan is None
    for point in analysis.frontier:
        limit = np.full(len(problem.periods), point.limit or np.nan)
        assert_is_best(point.best, problem.with_overrun_limit(limit), solution)
        if point.limit and point.best.plan:
            assert point.overrun_probability <= point.limit + 1e-6


def test_funds_of_zero_only_rise():
    pool = SolutionPool(solve(with_settings(dissertation.problem("3c"), curve_period=1)))
    curve = curves.budget_curve(pool, Deadline())
    assert [point.funds for point in curve.points] == pytest.approx(np.linspace(0, 2500, 11))


def test_without_time_entries_are_bracketed_by_the_points():
    pool = SolutionPool(solve(dissertation.problem("2a")))
    curve = curves.budget_curve(pool, Deadline())
    rough = Entries(pool.solution, curve).on_the_curve(Deadline(0)).entries[6].funds
    exact = Entries(pool.solution, curve).on_the_curve(Deadline()).entries[6].funds
    assert rough.high - rough.low == pytest.approx(7500)
    assert rough.low < exact.value <= rough.high


def test_an_unfinished_point_of_the_frontier_takes_a_safer_plan(monkeypatch):
    solution, best = solve(random_problem(4, projects=6)), Reoptimiser.best

    def only_the_tightest(self, deadline, problem, **terms):
        if problem.periods.max_overrun_probability[0] == 0.001:
            return best(self, deadline, problem, **terms)
        return Outcome(Status.TIME_LIMIT, None, np.inf)

    monkeypatch.setattr(Reoptimiser, "best", only_the_tightest)
    *_, unfinished, tightest = curves.frontier(SolutionPool(solution), Deadline())
    assert unfinished.best.objective == Interval(tightest.best.objective.value, solution.objective)
    assert unfinished.best.plan.feasible


@pytest.mark.parametrize("carry_forward", [False, True])
def test_under_a_score_and_sources_an_entry_is_where_some_payments_first_fit(carry_forward):
    """A grant pays half of each road, up to 30 a year. The rest must be within the funds."""
    rng, every = np.random.default_rng(3), np.indices([2] * 8).reshape(8, -1).T
    cost, score, road = rng.integers(5, 60, (8, 2)), rng.uniform(1, 9, 8), np.arange(8) % 2
    grant = {"Source": "Grant", "Period": "each", "Funds": 30, "Eligible": "Road = 1"}
    tables = {
        "Projects": {"Safety": score, "Road": road},
        "Funding": [grant | {"Max share": 0.5, "Kind": "grant", "Carry forward": "no"}],
    }
    problem = from_arrays(
        cost,
        [100, 100],
        npv=np.ones(8),
        carry_forward=carry_forward,
        tables=tables,
        settings={"Maximise": "Safety"},
    )
    net = every @ cost - np.minimum(every * road @ cost / 2, 30)
    needed = 2 * (net.cumsum(1) / [1, 2] if carry_forward else net).max(1)

    def best_at(funds):
        return every[np.where(needed <= funds, every @ score, -1).argmax()]

    entries = [each for each in analyse(solve(problem)).budget_curve.entries if each.funds]
    assert len(entries) > 5
    for entry in entries:
        funds = entry.funds.value
        assert best_at(funds + 1e-6)[entry.project] and not best_at(funds - 5e-3)[entry.project]
