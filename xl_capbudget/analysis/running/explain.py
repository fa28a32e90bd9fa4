"""The whole analysis of a solution, within one time budget."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from xl_capbudget.analysis.budgets.financing import financing
from xl_capbudget.analysis.pool import SolutionPool
from xl_capbudget.analysis.projects.single_changes import single_changes_of
from xl_capbudget.analysis.results import Analysis, Lift, Obstacle, Section
from xl_capbudget.analysis.running.adoption import (
    adopting,
    best_of,
    better_by_comparison,
    better_by_single_changes,
)
from xl_capbudget.analysis.running.stages import with_solves
from xl_capbudget.analysis.running.time_budget import GRACE_SECONDS, Overtime, noted
from xl_capbudget.analysis.running.without_solves import without_solves
from xl_capbudget.model.inputs import Settings
from xl_capbudget.solver.deadline import Deadline, Progress
from xl_capbudget.solver.solution import Solution, Status

_USUAL_SECONDS = 30.0
_SHARE_WITHOUT_SOLVES = 0.75
"""The most of a full analysis's time for what needs no solve. As a rule it takes far less."""
_SHARE_FOR_A_PASS = 0.85
"""Of the time that can be spared, where a better plan could call for another pass."""
_SLOW_SECONDS = 0.5
"""Where single changes take longer, no more time goes to a plan that one of them betters."""
_OVERTAKEN = "a better plan has turned up"
_NEED_SOLVES = (
    Section.FLIPS,
    Section.RANGES,
    Section.ALTERNATIVES,
    Section.BUDGET_CURVE,
    Section.FRONTIER,
    Section.EQUITY,
    Section.LIFTS,
)


def analyse(
    solution: Solution,
    *,
    resolve: bool = True,
    time_limit: float | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Analysis:
    """Explain a solution: sensitivity, financing, alternatives and risk.

    resolve:     False leaves out whatever needs another solve
    time_limit:  seconds for it all; by default ``Analysis time limit``, or else what the solve
                 left of ``Time limit``, but at least half of that, up to 30
    should_stop: once it returns True, or on Ctrl-C, what is done so far is returned

    Quick work may go on for under a second after that. Whatever is not finished is given as bounds
    or is left out, and ``Analysis.notes`` says so. If a better plan turns up, it is analysed too,
    and ``write`` and ``to_json`` report that one.
    """
    seconds = seconds_to_analyse(solution) if time_limit is None else time_limit
    deadline = Deadline(seconds, on_progress, should_stop)
    with _cancelled_by_ctrl_c(deadline):
        deadline.report("Ranking and simulating", done=0.0)
        passes = _Passes(deadline, resolve)
        first = analysis = passes.analysis_of(solution)
        while analysis.better_plan:
            solution = adopting(solution, analysis.better_plan, deadline.seconds, deadline)
            analysis = passes.analysis_of(solution)
    last = replace(analysis, cancelled=deadline.cancelled, seconds=deadline.seconds)
    if analysis is first:
        return last
    first = replace(first, better_plan=solution.plan, adopted=(solution, last))
    return replace(first, cancelled=last.cancelled, seconds=last.seconds)


class _Passes:
    """Analyses of ever better plans of one problem, each of which builds on the one before."""

    def __init__(self, deadline: Deadline, resolve: bool) -> None:
        self._deadline, self._resolve = deadline, resolve
        self._overtime: Deadline = Overtime(deadline)
        self._pool: SolutionPool | None = None
        self._lifts: dict[Obstacle, Lift] = {}
        """Those that were bounded with no proof of the plan, and so hold whichever it is."""

    def analysis_of(self, solution: Solution) -> Analysis:
        """One pass. Where a better plan could turn up, it leaves time for another."""
        deadline, overtime = self._deadline, self._overtime
        resolving, began = self._resolve and not solution.contribution_only, deadline.seconds
        first = overtime.within(_SHARE_WITHOUT_SOLVES * deadline.remaining + GRACE_SECONDS)
        first = first if resolving else overtime
        if solution.can_be_bettered:  # the quickest way to a better plan, so it comes first
            single_changes_of.work_out(solution.plan, first.within(first.remaining / 4))
            better = better_by_single_changes(solution, overtime)
            if better and (self._pool or deadline.seconds - began > _SLOW_SECONDS):
                bare = Analysis(financing(solution.plan), resolved=False, complete=False)
                return replace(_skipping_solves(bare, _OVERTAKEN), better_plan=better)
        analysis = without_solves(solution.plan, first)
        better = best_of(
            [better_by_single_changes(solution, overtime), better_by_comparison(solution, analysis)]
        )
        if solution.contribution_only:
            why = "the plan maximises contribution alone, so it need not be the best by its value"
            analysis = _skipping_solves(analysis, why)
        elif not resolving:
            analysis = _skipping_solves(analysis, "it takes the further solves of a full analysis")
        elif not (better and self._pool):  # the first pass is the one that the caller asked for
            if solution.can_be_bettered:
                deadline, overtime = self._leaving_time(deadline.seconds - began)
            analysis = replace(analysis, lifts=self._lifts)
            analysis, self._pool = with_solves(solution, analysis, deadline, overtime, self._pool)
            if solution.status is not Status.OPTIMAL:
                self._lifts = {o: lift for o, lift in analysis.lifts.items() if not lift.gain.exact}
        return replace(analysis, better_plan=best_of([better, analysis.better_plan]))

    def _leaving_time(self, without_solves: float) -> tuple[Deadline, Deadline]:
        """A deadline for the solves, and its overtime, given how long the other work took."""
        left = self._deadline.remaining
        spare = left - 2 * without_solves - min(GRACE_SECONDS, left / 5)
        part = self._deadline.part(_SHARE_FOR_A_PASS * spare)
        return part, Overtime(part) if spare > 0 else self._overtime


def seconds_to_solve(settings: Settings) -> float:
    """The part of ``Time limit`` for a solve that a full analysis is to follow."""
    return settings.time_limit - _reserved(settings) * (settings.analysis_time_limit is None)


def _reserved(settings: Settings) -> float:
    return min(settings.time_limit / 2, _USUAL_SECONDS)


def seconds_to_analyse(solution: Solution) -> float:
    """The time that an analysis has unless it is given a limit."""
    settings = solution.problem.settings
    if settings.analysis_time_limit is not None:
        return settings.analysis_time_limit
    return min(
        max(settings.time_limit - solution.solve_seconds, _reserved(settings)), _USUAL_SECONDS
    )


@contextmanager
def _cancelled_by_ctrl_c(deadline: Deadline) -> Iterator[None]:
    """Turn Ctrl-C into a request to stop, so that it loses nothing that is half done."""
    in_main = threading.current_thread() is threading.main_thread()
    if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, lambda *_: deadline.cancel())
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _skipping_solves(analysis: Analysis, why: str) -> Analysis:
    for section in _NEED_SOLVES:
        analysis = noted(analysis, section, f"This is left out: {why}.")
    return noted(analysis, Section.COMPARISON, f"The plan that ignores risk is left out: {why}.")
