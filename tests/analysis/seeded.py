"""Seeded problems with their analyses, shared by the tests that check them by enumeration."""

from dataclasses import replace
from functools import cache

import pytest

from tests.oracle import CONCAVE, CORE, every_plan, random_problem, some_features
from xl_capbudget.analysis import analyse
from xl_capbudget.errors import InfeasibleError
from xl_capbudget.solver import solve

WHOLE = [
    *((seed, frozenset(some_features(seed))) for seed in range(6)),
    (6, frozenset({"delays", "requires", "negative"})),
    (7, frozenset({"delays", "lapse", "limit"})),
    (8, frozenset({"market", "persistent"})),
    (9, frozenset({"whole_balance", "funds_sd"})),
    (10, frozenset(CORE + CONCAVE) - {"equality", "limit", "payback", "lapse"}),
    (11, frozenset({"payback", "negative", "decisions"})),
]
DIVISIBLE = [
    (12, frozenset({"divisible"})),
    (13, frozenset({"divisible", "lapse", "requires"})),
    (14, frozenset({"divisible", "limit", "delays"})),
]


def each(cases):
    """Run a test on each of these cases."""
    names = ["-".join([str(seed), *sorted(features)]) for seed, features in cases]
    return pytest.mark.parametrize("case", cases, ids=names)


def with_settings(problem, **settings):
    return problem.varied(settings=replace(problem.settings, **settings))


@cache
def analysed(case):
    """The solution of a small problem and its full analysis. Money units vary with the seed."""
    seed, features = case
    size = 5 if "delays" in features else 6
    problem = random_problem(seed, features, projects=size, unit=(1, 1e-4, 1e7)[seed % 3])
    problem = with_settings(problem, curve_period=(None, 1)[seed % 2], simulation_trials=100)
    solution = solve(problem, gap=1e-8)
    return solution, analyse(solution, time_limit=600)


def best_plan(problem):
    """By enumeration; or by a solve of its own, where projects are divisible."""
    if not problem.projects.divisible.any():
        return next(iter(every_plan(problem)), None)
    try:
        return solve(problem, gap=1e-9).plan
    except InfeasibleError:
        return None


def holds(problem, project):
    """Whether the best plan has the project in it."""
    plan = best_plan(problem)
    return plan is not None and plan.levels[project] > 0


def near(amount, solution):
    """An amount of money, to a millionth of the problem's own size."""
    return pytest.approx(amount, abs=1e-6 * abs(solution.objective))
