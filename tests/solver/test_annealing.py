"""The sketch against the model, and annealing against enumeration and against a bound."""

from functools import partial

import numpy as np
import pytest

from benchmarks.families import generate
from benchmarks.programmes import programme
from tests.oracle import CONCAVE, CORE, every_plan, random_problem, some_features
from tests.solver import checking
from tests.solver.checking import CheckedInstance, CheckFailed
from tests.solver.routes import take_route, use_instances
from xl_capbudget.analysis.projects.single_changes import single_changes_of
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.solver import solve
from xl_capbudget.solver.deadline import Deadline
from xl_capbudget.solver.kernel.walk import Pace, Walk
from xl_capbudget.solver.master.formulation import Master
from xl_capbudget.solver.master.sketch import Sketch
from xl_capbudget.solver.search.annealing import Annealer, quench
from xl_capbudget.solver.search.incumbent import Incumbent
from xl_capbudget.solver.search.relaxation import Relaxation
from xl_capbudget.solver.search.scout import Scout


def annealed(problem):
    master = Master(problem)
    best = Incumbent(master, 1e-6)
    Annealer(master, master.choices.within(*master.box), master.box.lower).run(best, Deadline())
    return best


def relaxation_of(problem):
    relaxation = Relaxation(Master(problem), compiled=True)
    relaxation.solve(relaxation.master.box, -np.inf, Deadline(), tolerance=10.0)
    return relaxation


@pytest.mark.parametrize("kind", ["all", "crews", "sequences", "long_p80"])
def test_with_one_index_a_sketch_agrees_with_the_model_on_any_plan(kind):
    master, rng = Master(programme(f"{kind}-40x8", seed=1)), np.random.default_rng(0)
    choices, seen = master.choices, set()
    sketch = Sketch.of(master, choices.within(*master.box), master.box.lower)
    walk, first = Walk(sketch, seed=0), sketch.first_choice[:-1]
    for share in rng.uniform(0, 0.6, 100):
        any_choice = rng.integers(first, sketch.first_choice[1:])
        made = np.where(rng.random(len(first)) < share, any_choice, first)
        plan = Plan(master.problem, choices.levels(sketch.listed[made]))
        walk.restart(made, weight=0.0)
        value = walk.go(Pace(1, 0.0, 0.0), 0.0)[0]
        assert (value > -np.inf) == plan.feasible
        assert not plan.feasible or value == pytest.approx(plan.value_added, rel=1e-4, abs=0.05)
        seen.add(plan.feasible)
    assert seen == {True, False}


def test_one_short_run_finds_the_best_plan_of_most_small_problems(monkeypatch):
    use_instances(monkeypatch, CheckedInstance)
    best_found = []
    for seed in range(24):
        problem = random_problem(seed, some_features(seed, (*CORE, *CONCAVE, "delays")), projects=7)
        if plans := every_plan(problem):
            best_found.append(annealed(problem).value == pytest.approx(plans[0].value_added))
    assert len(best_found) > 15 and np.mean(best_found) > 0.8


@pytest.mark.parametrize(
    ("fault", "claim"),
    [
        (("walk.h", "walk->broken += change.broken;", ""), "keeps count"),
        (
            ("walk.h", "int at = walk->logged - 1; at >= 0", "int at = walk->logged - 1; at > 0"),
            "walk",
        ),
    ],
)
def test_a_walk_that_loses_track_is_noticed(fault, claim, monkeypatch):
    use_instances(monkeypatch, partial(CheckedInstance, checking.build(*fault)))
    with pytest.raises(CheckFailed, match=claim):
        annealed(programme("all-24x5", seed=1))


@pytest.mark.parametrize(
    "kind", ["long", "long_riskless", "long_crews", "long_sequences", "long_p80"]
)
def test_the_first_plan_of_a_long_horizon_is_near_the_relaxation(kind):
    problem = programme(f"{kind}-300x20", seed=2)
    assert annealed(problem).value > 0.9 * relaxation_of(problem).losses.ceiling


def test_a_limit_on_overruns_under_several_indices_is_kept():
    problem = generate("tight-100x5", seed=1).with_overrun_limit(np.full(5, 0.02))
    assert annealed(problem).value > 0.9 * relaxation_of(problem).losses.ceiling


def test_a_plan_comes_before_the_relaxation_and_outlives_a_stop(monkeypatch):
    def stop(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Relaxation, "solve", stop)
    solution = solve(programme("long-120x20", seed=1))
    assert solution.status == "cancelled" and solution.log[0].stage == "Annealing"
    assert solution.value_added > 0 and solution.plan.feasible


def test_a_run_that_is_cut_short_still_ends_with_a_plan():
    master, polls = Master(programme("long-300x20", seed=1)), iter(range(100))
    best, deadline = Incumbent(master, 1e-6), Deadline()
    deadline.expired = lambda: next(polls) > 3
    Annealer(master, master.choices.within(*master.box), master.box.lower).run(best, deadline)
    assert best.value > 0.7 * relaxation_of(master.problem).losses.ceiling


def test_better_payments_raise_the_value_and_leave_the_bound(monkeypatch):
    def stop(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Relaxation, "solve", stop)
    solution = solve(programme("sources-40x5", seed=1))
    assert solution.plan.paid_by_sources.any() and solution.objective > solution.log[-1].objective
    assert solution.bound == pytest.approx(solution.log[-1].bound)
    assert solution.gap == pytest.approx(min(solution.headroom / solution.value_added, 1))


def test_without_a_kernel_a_ranking_keeps_the_caps(monkeypatch):
    take_route(monkeypatch, "highs")
    problem = programme("long-120x20", seed=1)
    solution = solve(problem, time_limit=1e-9)
    assert solution.value_added > 0.2 * problem.npv[:120].sum() and solution.plan.feasible


def test_quenching_leaves_no_single_change_that_gains():
    master = Master(programme("long-120x20", seed=1))
    best = Incumbent(master, 1e-6)
    best.offer(master.box.lower)
    quench(master, best, Deadline())
    changes = single_changes_of(best.plan)
    trials = [*changes.reversed.values(), *changes.promoted.values()]
    assert len(trials) > 120 and not any(each.fits and each.change > 0.05 for each in trials)


def test_a_scout_betters_the_first_plan():
    problem = programme("long-60x12", seed=1)
    best, relaxation = annealed(problem), relaxation_of(problem)
    first, levels = best.value, relaxation.latest.columns[: relaxation.master.levels]
    Scout(relaxation.master, relaxation.lean, relaxation.losses, levels, seed=0).improve(best, 1e8)
    assert best.value > first and best.plan.feasible
