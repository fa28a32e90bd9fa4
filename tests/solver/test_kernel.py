"""The compiled branch and bound, against enumeration and against HiGHS."""

import itertools

import numpy as np
import pytest

from benchmarks.programmes import programme
from tests.solver.routes import take_route
from xl_capbudget.solver import branch_and_cut, kernel, solve
from xl_capbudget.solver.kernel import Decisions, Kernel, Style
from xl_capbudget.solver.program import Program, Rows


def knapsack(seed):
    """Seven decisions of two to four choices, under rows with loads of either sign."""
    rng = np.random.default_rng(seed)
    counts = rng.integers(2, 5, 7)
    first = np.cumsum(counts) - counts
    loads = rng.integers(-15, 60, (4, counts.sum())) * (rng.random((4, counts.sum())) < 0.7) * 1.0
    gain = loads.sum(0) * rng.uniform(0.6, 1.4, counts.sum())
    picks = np.array(list(itertools.product(*map(range, counts)))) + first
    used = loads[:, picks].sum(2)
    room = np.round(np.quantile(used, rng.uniform(0.03, 0.5), axis=1))
    values = gain[picks].sum(1)[(used <= room[:, None]).all(0)]
    return gain, first, loads, room, values.max(initial=-1e4)


def begin(tree, gain, first, loads, room):
    """Each choice is a column of its own."""
    each, zero, rows = np.arange(len(gain)), 0 * gain, Rows.dense(loads, -np.inf, room)
    whole = np.ones(len(first), bool)
    decisions = Decisions(np.append(first, len(gain)), whole, zero, each, each, zero + 1)
    tree.begin(decisions, Program(gain, 0.0, zero, zero + 1, rows), rows, all_whole=True)


def searched(tree, gain, loads, room, best, until=1e18):
    while (weights := tree.search(best + 1e-9, until)) is not None:
        if (loads @ weights.round() <= room).all():
            best = max(best, gain @ weights.round())
    return best


@pytest.mark.parametrize("style", [Style(0, 0, 0.2), Style(50, 16, 0.8), Style(5, 1, np.inf)])
def test_cover_cuts_and_branching_lose_no_solution(style):
    tree, cut = Kernel(), 0
    for seed in range(60):
        gain, first, loads, room, right = knapsack(seed)
        begin(tree, gain, first, loads, room)
        assert tree.open_root(np.inf, -1e4, style, empty=False)
        assert tree.report().bound >= right - 1e-9 or right == -1e4
        cut += tree._common > len(room)
        assert searched(tree, gain, loads, room, -1e4) == pytest.approx(right)
    assert (cut > 20) == (style.cover_rounds > 0)


def test_two_trees_that_trade_nodes_and_rows_lose_no_solution():
    trees, traded = (Kernel(), Kernel()), 0
    for seed in range(60):
        gain, first, loads, room, right = knapsack(seed)
        for tree in trees:
            begin(tree, gain, first, loads[:2], room[:2])
            tree.open_root(np.inf, -1e4, Style(2, 0, 0.2), empty=tree is trees[1])
        for tree, late in zip(trees, (slice(2, 3), slice(3, 4)), strict=True):
            tree.add(Rows.dense(loads[late], -np.inf, room[late]))
        best, turn = -1e4, 0
        while max(tree.report().bound for tree in trees) > best + 1e-9:
            own, other = trees[turn % 2], trees[1 - turn % 2]
            best = searched(own, gain, loads, room, best, own.report().work + 3000)
            own.share_with(other, best)
            traded += turn == 0 and other.report().bound > best
            turn += 1
        assert best == pytest.approx(right)
    assert traded > 20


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
    monkeypatch.setattr(kernel, "_NODE_BYTES", 1000.0)
    assert solve(problem).value_added == pytest.approx(right, rel=1e-6)
