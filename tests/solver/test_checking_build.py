"""Seeded problems in the kernel's checking build, which follows the optimum through each search."""

from functools import partial

import numpy as np
import pytest

from benchmarks.programmes import programme
from tests.oracle import CONCAVE, CORE, every_plan, random_problem, some_features
from tests.solver import checking
from tests.solver.checking import CheckedInstance, CheckFailed, follow, follow_plan
from tests.solver.knapsacks import NOTHING, awkward, begin
from tests.solver.routes import take_route, use_instances
from xl_capbudget.solver import Reoptimiser, kernel, solve
from xl_capbudget.solver.deadline import Deadline
from xl_capbudget.solver.kernel import Kernel, Strategy
from xl_capbudget.solver.master.formulation import Master

STRATEGIES = (None, Strategy(0, 0, 0.2), Strategy(50, 16, 0.8), Strategy(5, 1, np.inf, True))
"""None is enumeration in passes."""


def search_awkward_programs(seeds):
    """From no plan, and from a floor that leaves the optimum no margin at all."""
    tree = Kernel()
    for seed in seeds:
        program = awkward(seed)
        right = program.value(program.best)
        for strategy in STRATEGIES:
            for best in (NOTHING, right - 1e-14 * abs(right)):
                begin(tree, *program[:5])
                follow(tree, program.best, right)
                if strategy and not tree.open_root(np.inf, best, strategy):
                    continue
                while (columns := tree.search(best, 6e4)) is not None:
                    value = program.value(np.flatnonzero(columns[: len(program.gain)] > 0.5))
                    best = best if value is None else max(best, value)
                assert best == right or tree.report().bound >= right
    return tree._call("witness_checks")


def test_no_spread_of_figures_loses_the_optimum(monkeypatch):
    use_instances(monkeypatch, CheckedInstance)
    assert search_awkward_programs(range(24)) > 5000


@pytest.mark.parametrize(
    ("fault", "claim"),
    [
        (("bound.h", "? rounded_up(bound)", "? 2 * bound.value - rounded_up(bound)"), "bound"),
        (("bound.h", "fabs(prices->price[i]) * room.turnover", "0"), "bound"),
        (("bound.h", "ROUNDOFF * (1 + prices->count / 4.0)", "0"), "bound"),
        (("enumeration.h", "MARGIN_ROUNDOFF = 2e-7", "MARGIN_ROUNDOFF = 0"), "enumeration"),
        (("caller.h", "{rounded_up(rhs), 0}", "{rhs.value, 0}"), "restated row"),
        (("lifting.h", "rhs + LOAD_TOLERANCE * (1 + fabs(rhs))", "rhs - 0.01"), "a cut keeps"),
        (("cliques.h", "(load < 0 || is_whole)", "(load > 0 && is_whole)"), "a cut keeps"),
        (("lp.h", "lp->program.gain[j] - lp->program.gain[old]", "0"), "running sum|bound"),
        (("tree.h", "if (forbids(other, j))", "if (forbids(branch, j))"), "still to be searched"),
    ],
    ids=lambda each: each[1] if isinstance(each, tuple) else "",
)
def test_each_broken_allowance_and_invariant_is_noticed(fault, claim, monkeypatch):
    use_instances(monkeypatch, partial(CheckedInstance, checking.build(*fault)))
    with pytest.raises(CheckFailed, match=claim):
        search_awkward_programs(range(24))


def solve_following(monkeypatch, problem, plan, route):
    """The model's own value of a plan is rounded, so the witness claims a little less."""
    take_route(monkeypatch, route, CheckedInstance)
    value = plan.value_added - 1e-11 * (abs(plan.value_added) + np.abs(problem.cost).sum())
    followers = follow_plan(monkeypatch, plan.x, value / Master(problem).value_unit)
    solution = solve(problem)
    assert solution.status == "optimal" and not solution.kernel_fault
    assert solution.value_added == pytest.approx(plan.value_added, rel=1e-6)
    return len(followers)


@pytest.mark.parametrize("route", ["passes", "tree"])
def test_small_problems_keep_their_enumerated_optimum_through_every_cut(route, monkeypatch):
    followed = 0
    for seed in range(30):
        features = some_features(seed, (*CORE, *CONCAVE, "delays"))
        problem = random_problem(seed, features, projects=7 if "delays" in features else 9)
        if plans := every_plan(problem):
            followed += solve_following(monkeypatch, problem, plans[0], route) > 0
    assert followed > 20


@pytest.mark.parametrize("name", ["all-24x5", "crews-24x5", "sources-30x4", "sequences-24x5"])
def test_programmes_keep_their_optimum_through_every_cut(name, monkeypatch):
    problem = programme(name, seed=3)
    take_route(monkeypatch, "highs")
    plan = solve(problem).plan
    for route in ("passes", "tree"):
        assert solve_following(monkeypatch, problem, plan, route)


def test_a_tree_that_is_short_of_memory_and_the_leaves_of_another_keep_their_witness(monkeypatch):
    problem = programme("delay-24x6", seed=1)
    take_route(monkeypatch, "tree", CheckedInstance)
    solution = solve(problem)
    monkeypatch.setattr(kernel, "_MOST_NODE_BYTES", 1000.0)
    assert solve_following(monkeypatch, problem, solution.plan, "tree")
    reoptimised = Reoptimiser(solution)
    reoptimised._estimate(np.arange(24) < 4, np.full(24, np.inf), Deadline(600), repeat=False)
    assert any(reoptimised._flipped)


@pytest.mark.skipif(checking.SANITIZED, reason="this is the process that it started")
def test_the_sanitizers_find_nothing():
    done = checking.run_sanitized(__file__, "-k", "not is_noticed and not sanitizers")
    assert done.returncode == 0, done.stdout[-4000:] + done.stderr[-4000:]
    assert " passed" in done.stdout and "skipped" not in done.stdout
