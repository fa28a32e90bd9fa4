"""The compiled branch and bound, against enumeration and against HiGHS."""

import numpy as np
import pytest
from scipy.optimize import linprog

from benchmarks.families import generate
from benchmarks.programmes import programme
from tests.solver.knapsacks import begin, every_solution, knapsack
from tests.solver.routes import take_route
from xl_capbudget.solver import kernel, solve
from xl_capbudget.solver.kernel import Kernel, LpStatus, Strategy
from xl_capbudget.solver.lp.program import Rows
from xl_capbudget.solver.search import branch_and_cut


def searched(tree, gain, loads, room, best, until=1e18):
    while (weights := tree.search(best + 1e-9, until)) is not None:
        if (loads @ weights.round() <= room).all():
            best = max(best, gain @ weights.round())
    return best


@pytest.mark.parametrize(
    "strategy", [Strategy(0, 0, 0.2), Strategy(50, 16, 0.8), Strategy(5, 1, np.inf)]
)
def test_cuts_and_branching_lose_no_solution(strategy):
    tree, cut = Kernel(), 0
    for seed in range(60):
        gain, first, loads, room, right = knapsack(seed)
        begin(tree, gain, first, loads, room)
        assert tree.open_root(np.inf, -1e4, strategy)
        assert tree.report().bound >= right - 1e-9 or right == -1e4
        cut += tree._root_rows > len(room)
        assert searched(tree, gain, loads, room, -1e4) == pytest.approx(right)
    assert (cut > 20) == (strategy.cut_rounds > 0)


def test_two_trees_that_trade_nodes_and_rows_lose_no_solution():
    trees, traded = (Kernel(), Kernel()), 0
    for seed in range(20):
        gain, first, loads, room, right = knapsack(seed, 8, 6)
        for tree in trees:
            begin(tree, gain, first, loads[:2], room[:2])
            tree.open_root(np.inf, -1e4, Strategy(2, 0, 0.2), empty=tree is trees[1])
        for tree, late in zip(trees, (slice(2, 3), slice(3, 4)), strict=True):
            tree.add(Rows.dense(loads[late], -np.inf, room[late]))
        best, turn = -1e4, 0
        while max(tree.report().bound for tree in trees) > best + 1e-9:
            own, other = trees[turn % 2], trees[1 - turn % 2]
            best = searched(own, gain, loads, room, best, own.report().work + 3000)
            own.share_with(other, best)
            traded += own is trees[0] and other.report().bound > best
            turn += 1
        assert best == pytest.approx(right)
    assert traded > 20


@pytest.mark.parametrize(("size", "seeds"), [((7, 4), 60), ((18, 2), 12)])
@pytest.mark.parametrize("overvalued", [0, 30])
def test_passes_find_the_best_solution_and_bound_it_at_every_pause(size, seeds, overvalued):
    """The caller may value a solution lower than the kernel does, and give it no cut."""
    tree, pauses = Kernel(), 0
    for seed in range(seeds):
        gain, first, loads, room, picks = every_solution(seed, *size)
        marks = np.random.default_rng(seed).integers(1000, size=len(gain))
        values = gain[picks].sum(1) - overvalued * (marks[picks].sum(1) % 7) / 6
        begin(tree, gain, first, loads, room)
        best, right = -1e4, values.max(initial=-1e4)
        while (report := tree.report()).bound > best + 1e-9:
            assert report.bound >= right - 1e-9 or best == pytest.approx(right)
            while (found := tree.search(best + 1e-9, report.work + 3000)) is not None:
                if (loads @ (x := found.round()) <= room).all():
                    best = max(best, gain @ x - overvalued * (marks @ x % 7) / 6)
            pauses += 1
        assert best == pytest.approx(right)
    assert pauses > 1.2 * seeds


def test_the_leaves_of_a_tree_bound_each_choice_and_tightly_once_it_is_grown():
    tree = Kernel()
    for seed in range(40):
        gain, first, loads, room, picks = every_solution(seed)
        right = np.full(len(gain), -1e4)
        np.maximum.at(right, picks, gain[picks].sum(1)[:, None])
        for work in (0, 5e3, 1e9):
            begin(tree, gain, first, loads, room)
            tree.open_root(np.inf, -1e4, Strategy(seed % 3, 1, 0.0))
            tree.grow_leaves(-1e4, work)
            bounds = np.maximum(tree.close_leaves(-1e4, 1e9), -1e4)
            assert (bounds >= right - 1e-9).all()
        assert bounds.max() == pytest.approx(right.max())


def test_a_relaxation_has_the_optimum_of_another_solver_and_duals_that_prove_it():
    tree = Kernel()
    for seed in range(30):
        gain, first, loads, room, _ = knapsack(seed)
        one_each = np.repeat(np.eye(7), np.diff(first, append=len(gain)), axis=1)
        right = linprog(-gain, loads, room, one_each, np.ones(7))
        begin(tree, gain, first, loads, room)
        result, x, duals = tree.relax(-1e4)
        bound = duals @ room + np.maximum.reduceat(gain - duals @ loads, first).sum()
        assert duals.min() >= 0
        if right.success:
            assert gain @ x == pytest.approx(-right.fun) == bound
        else:
            assert result is LpStatus.CUT_OFF and bound <= -1e4


def test_the_plan_does_not_depend_on_what_a_kernel_was_used_for_before(monkeypatch):
    def log():
        return [(step.objective, step.bound) for step in solve(programme("all-36x6", seed=1)).log]

    monkeypatch.setattr(kernel, "_idle", [])
    fresh = log()
    solve(programme("crews-40x5", seed=2))
    assert kernel._idle
    assert log() == fresh


def test_plunges_among_many_open_decisions_lose_no_plan(monkeypatch):
    problem = generate("typical-1200x3", seed=1)
    tiny = np.where(np.arange(1200) < 20, 300, 1)
    problem = problem.without_risk().varied(
        cost=problem.cost * tiny[:, None], contribution=problem.contribution * tiny
    )
    problem = problem.with_funds(0.4 * problem.cost.sum(0))
    take_route(monkeypatch, "tree")
    ours = solve(problem)
    take_route(monkeypatch, "highs")
    assert ours.status == "optimal" and max(step.open_projects for step in ours.log[1:]) > 600
    assert ours.value_added == pytest.approx(solve(problem).value_added, rel=1e-6)


@pytest.mark.parametrize("kind", ["delay", "caps", "p80", "all", "crews", "sequences"])
def test_a_programme_has_the_same_optimum_by_highs(kind, monkeypatch):
    problem = programme(f"{kind}-{28 if kind in ('caps', 'p80') else 18}x5", seed=2)
    take_route(monkeypatch, "tree")
    ours = solve(problem)
    take_route(monkeypatch, "highs")
    theirs = solve(problem)
    assert ours.status == theirs.status == "optimal"
    assert ours.log[-1].stage == "Branch and cut"
    assert ours.value_added == pytest.approx(theirs.value_added, rel=1e-6)


def test_the_plan_does_not_depend_on_which_worker_is_faster(monkeypatch):
    class OneAfterTheOther(branch_and_cut.ThreadPoolExecutor):
        def submit(self, *job):
            (done := super().submit(*job)).result()
            return done

    take_route(monkeypatch, "tree")
    problem = programme("delay-40x6", seed=1)
    side_by_side = solve(problem)
    monkeypatch.setattr(branch_and_cut, "ThreadPoolExecutor", OneAfterTheOther)
    in_turn = solve(problem)
    assert len(in_turn.log) > 3
    assert [step.bound for step in in_turn.log] == [step.bound for step in side_by_side.log]
    assert in_turn.plan.x.tolist() == side_by_side.plan.x.tolist()


def test_a_tree_that_is_short_of_memory_still_ends(monkeypatch):
    problem = programme("delay-24x6", seed=1)
    right = solve(problem).value_added
    take_route(monkeypatch, "tree")
    monkeypatch.setattr(kernel, "_MOST_NODE_BYTES", 1000.0)
    assert solve(problem).value_added == pytest.approx(right, rel=1e-6)
