import json

import pytest

from benchmarks.orlib import read_orlib
from tests.needs import cases
from xl_capbudget import read, solve


def test_the_or_library_gives_its_published_optima():
    problems = list(read_orlib(cases("orlib")))
    assert len(problems) == 55
    for name, problem, optimum in problems:
        solution = solve(problem)
        assert (solution.status, solution.value_added) == ("optimal", pytest.approx(optimum)), name


def test_the_large_cases_are_proven_between_their_best_known_plans_and_bounds():
    folder = cases("large")
    for name, known in json.loads((folder / "expected.json").read_text()).items():
        solution = solve(read(folder / f"{name}.xlsx"), time_limit=600)
        bound = solution.value_added + solution.bound - solution.objective
        assert solution.status == "optimal" and solution.plan.feasible, name
        assert solution.value_added <= known["upper_bound"] + 1e-3, name
        assert bound >= known["best_value_added"] - 1e-3, name


def test_the_programmes_with_a_known_optimum_are_proven():
    folder = cases("programmes")
    for name, known in json.loads((folder / "expected.json").read_text()).items():
        if known["proven"]:
            solution = solve(read(folder / f"{name}.xlsx"), time_limit=600)
            assert solution.status == "optimal"
            assert solution.value_added == pytest.approx(known["best_value_added"], abs=0.1)
