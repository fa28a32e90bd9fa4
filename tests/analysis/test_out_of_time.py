"""Whenever time runs out, what is shown is true, and what is missing says so."""

import json
from functools import cache

import pytest

import xl_capbudget as cb
from tests.analysis.workbooks import problem_of
from tests.cells.generate import workbook
from xl_capbudget.analysis.projects.single_changes import single_changes_of
from xl_capbudget.analysis.rankings import priority, ranking
from xl_capbudget.analysis.results import Method, Section
from xl_capbudget.analysis.running import explain, stages, time_budget
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.report import result_pages
from xl_capbudget.solver import deadline
from xl_capbudget.solver.deadline import Deadline
from xl_capbudget.solver.postsolve import duals

BOOKS = [("risk", "requires", "delays", "groups"), ("risk", "lapse", "funding")]
QUICK = {Section.SHADOW_PRICES, Section.SINGLE_CHANGES, Section.PRIORITY, Section.RANKINGS}


class Asked(Deadline):
    """It expires once it has been asked so many times."""

    def __init__(self, times):
        super().__init__()
        self.left = times

    def expired(self):
        self.left -= 1
        return self.left < 0


def solved(features=BOOKS[0]):
    return cb.solve(problem_of(workbook(2, features, projects=6)))


@cache
def best_plan(features):
    return solved(features).plan


def at_each_moment(work):
    """The results of some work, with time out at ever later asks, until it is not."""
    times = 0
    while (result := work(asked := Asked(times)), asked.left < 0)[1]:
        yield result
        times += 1 + times // 4
    assert times > 3


def texts(solution, analysis):
    pages = result_pages(solution, analysis)
    return {page.name: " ".join(str(block.rows) for block in page.blocks) for page in pages}


def set_grace(monkeypatch, seconds):
    for module in (explain, time_budget):
        monkeypatch.setattr(module, "GRACE_SECONDS", seconds)


@pytest.mark.parametrize("features", BOOKS, ids=str)
def test_a_ranking_that_is_cut_short_is_no_plan(features):
    problem = best_plan(features).problem
    assert set(at_each_moment(lambda limit: ranking.by_npv(problem, limit))) == {None}


def cut_short(figure, plan):
    def work(limit):
        figure.work_out(fresh := Plan(plan.problem, plan.x), limit)
        return figure(fresh)

    return list(at_each_moment(work))


@pytest.mark.parametrize("features", BOOKS, ids=str)
def test_a_priority_list_that_is_cut_short_is_empty_or_holds_the_plan(features):
    whole = priority.priority_of(best_plan(features))
    parts = cut_short(priority.priority_of, best_plan(features))
    for part in parts:
        assert not part.complete
        assert part.starts.tolist() == whole.starts.tolist()[: len(part.starts)]
        assert part.cut == (whole.cut if len(part.starts) else 0) <= len(part.starts)
    assert not len(parts[0].starts)


@pytest.mark.parametrize("features", BOOKS, ids=str)
def test_single_changes_that_are_cut_short_are_right_or_missing(features):
    whole = single_changes_of(best_plan(features))
    for part in cut_short(single_changes_of, best_plan(features)):
        assert not part.complete
        for project, change in part.reversed.items():
            assert change[:3] == pytest.approx(whole.reversed[project][:3])


def test_a_small_problem_gets_its_quick_analyses_in_the_grace(monkeypatch):
    solution = solved()
    monkeypatch.setattr(deadline, "perf_counter", lambda: 0.0)
    analysis = cb.analyse(solution, resolve=False, time_limit=0)
    assert analysis.complete and analysis.simulation.trials == 20_000
    assert len(analysis.comparison) == 3 and not QUICK & analysis.notes.keys()


def test_past_the_grace_nothing_is_worked_out_and_each_sheet_says_so(monkeypatch):
    solution = solved()
    with monkeypatch.context() as patch:
        set_grace(patch, 0)
        for module, name in [
            (duals, "_Pricing"),
            (priority, "_Route"),
            (ranking, "_Ranking"),
            (stages, "pool_of"),
        ]:
            patch.setattr(module, name, lambda *_, **__: pytest.fail("there is no time for this"))
        analysis = cb.analyse(solution, time_limit=0)
        sheets, record = texts(solution, analysis), json.loads(cb.to_json(solution, analysis))
    assert not analysis.complete and analysis.notes.keys() >= QUICK | {Section.FLIPS}
    assert [row.method for row in analysis.comparison] == [Method.CHOSEN]
    assert record["priority"] == [] and record["periods"][0]["shadow_price"] is None
    for name in ("Priority", "Bottlenecks", "Sensitivity", "Selection", "Alternatives"):
        assert "no time" in sheets[name], name
    assert "is not known" in sheets["Board"] and "would add nothing" not in sheets["Sensitivity"]

    assert json.loads(cb.to_json(solution))["priority"]
    assert "no time" not in str(texts(solution, cb.analyse(solution, resolve=False)))


@pytest.mark.parametrize("last", ["_alternatives", "_lifted_limits", "_curve", "_flips"])
def test_results_can_be_shown_wherever_the_grace_ends_after_a_stop(last, monkeypatch):
    solution, stage, stopped = solved(), getattr(stages, last), []

    def stopping(*arguments):
        arguments[-1].cancel()
        stopped.append(last)
        return stage(*arguments)

    monkeypatch.setattr(stages, last, stopping)
    set_grace(monkeypatch, 0)
    analysis = cb.analyse(solution, time_limit=600)
    assert stopped == [last] and analysis.cancelled and not analysis.complete
    assert (
        "lack of time" in json.loads(cb.to_json(solution, analysis))["analysis"]["notes"]["ranges"]
    )
    assert "was stopped" in texts(solution, analysis)["Summary"]


def test_overtime_ends_a_grace_after_a_stop(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(deadline, "perf_counter", lambda: now[0])
    part = time_budget.Overtime(limit := Deadline(100)).within(50)
    limit.cancel()
    expired = []
    for now[0] in (10, 10.7, 10.8):
        expired.append(part.expired())
    assert expired == [False, False, True]
