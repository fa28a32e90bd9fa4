"""The analyses that need more solves, in turn, each with its share of the time."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeAlias

from xl_capbudget.analysis import alternatives, curves, flips, lifts
from xl_capbudget.analysis.aside import cores
from xl_capbudget.analysis.changes import change_curve
from xl_capbudget.analysis.entries import Entries
from xl_capbudget.analysis.equity import with_equity
from xl_capbudget.analysis.following import cuts_along
from xl_capbudget.analysis.growth import growth_cost
from xl_capbudget.analysis.pool import SolutionPool
from xl_capbudget.analysis.ranges import with_ranges
from xl_capbudget.analysis.results import Analysis, Method, Section
from xl_capbudget.analysis.scores import score_trade_off
from xl_capbudget.model.problem import Problem
from xl_capbudget.model.replanning import MaxChanges
from xl_capbudget.model.scores import Scores
from xl_capbudget.model.terms.growth import SteadyGrowth
from xl_capbudget.solver.deadline import Deadline
from xl_capbudget.solver.solution import Solution

NOTHING_UNCERTAIN = "Costs and funds are certain, so there is no risk of an overrun."
_TRIFLE = 1e-3
_LONG_SECONDS = 0.7
"""If the flips should take longer, the entry levels are worth other processes."""
_Result: TypeAlias = tuple[Analysis, str]
"""The analysis so far, and a sentence on what a stage left unfinished, if anything."""


class _Stage(NamedTuple):
    name: str
    section: Section
    share: float
    run: Callable[[Analysis, SolutionPool, Deadline], _Result]


def with_solves(solution: Solution, analysis: Analysis, deadline: Deadline) -> Analysis:
    """Each stage has its share of the time that is left, so what one does not use passes on.

    The stages of a few solves come first, and leave their plans to be beaten in the long ones. One
    that ran short has another turn after the flips, if by then there is more time for it.
    """
    pool = SolutionPool(solution)
    for compared in analysis.comparison[1:]:
        pool.remember(compared.plan)
    shorts = [*_of_features(solution.problem), *_SHORT]
    # Without a proof the last stages have nothing to search for, and their time goes to the others.
    last = _LAST if pool.proven else [stage._replace(share=_TRIFLE) for stage in _LAST]
    for_entries = _ENTRIES_SHARE if pool.proven else _TRIFLE
    later = _shares(last) + for_entries
    turns = _Turns(analysis, pool, deadline, _shares([*shorts, _FLIPS]) + later)
    turns.take(shorts, then=_FLIPS.share + later)
    entries = Entries(solution, turns.analysis.budget_curve)
    with ExitStack() as cleanup:
        elsewhere = _pays_to_share(turns, solution) and entries.start(deadline.remaining, cleanup)
        later -= for_entries * elsewhere
        turns.take([_FLIPS], then=later)
        turns.take([short for short in shorts if turns.unfinished[short]], then=later)
        turns.take(last, then=0 if elsewhere else for_entries)
        entries = entries if elsewhere else Entries(solution, turns.analysis.budget_curve)
        name, run = "Finding the funds at which projects enter", partial(_entries, entries)
        turns.take([_Stage(name, Section.BUDGET_CURVE, for_entries, run)], then=0)
    analysis = turns.analysis
    for stage, note in turns.unfinished.items():
        if note:
            analysis = noted(analysis, stage.section, note, complete=False)
    return replace(analysis, resolved=True, better_plan=pool.better_plan)


def _pays_to_share(turns: "_Turns", solution: Solution) -> bool:
    """Whether to give the entry levels to other processes, going by the time the curve took.

    Long flips need two cores for themselves.
    """
    curve = next(stage for stage in turns.taken if stage.section is Section.BUDGET_CURVE)
    for_flips = turns.taken[curve] / curves.POINTS * len(solution.problem.projects)
    spare = for_flips < turns.deadline.remaining / 2 or cores() > 3
    return (
        for_flips > _LONG_SECONDS
        and spare
        and not turns.unfinished[curve]
        and not turns.deadline.expired()
    )


class _Turns:
    """The analysis so far, and how each stage has fared."""

    def __init__(
        self, analysis: Analysis, pool: SolutionPool, deadline: Deadline, total: float
    ) -> None:
        self.analysis, self._pool, self.deadline, self._total = analysis, pool, deadline, total
        self.unfinished: dict[_Stage, str] = {}
        self.taken: dict[_Stage, float] = {}
        self._allowed: dict[_Stage, float] = {}

    def take(self, stages: Sequence[_Stage], then: float) -> None:
        """Run some stages, and leave so many shares. A second turn must be the longer."""
        deadline, allowed = self.deadline, self._allowed
        for at, stage in enumerate(stages):
            seconds = deadline.remaining * stage.share / (_shares(stages[at:]) + then)
            if stage in allowed and (seconds <= allowed[stage] or deadline.cancelled):
                continue
            deadline.report(stage.name, done=_shares(list(allowed)) / self._total)
            turn = deadline.within(seconds, 0 if stage in allowed else stage.share / self._total)
            allowed[stage] = seconds
            self.analysis, self.unfinished[stage] = stage.run(self.analysis, self._pool, turn)
            self.taken[stage] = turn.seconds


def noted(analysis: Analysis, section: Section, note: str, *, complete: bool = True) -> Analysis:
    """Add a sentence to a section's note."""
    notes = {**analysis.notes, section: f"{analysis.notes.get(section, '')} {note}".lstrip()}
    return replace(analysis, notes=notes, complete=analysis.complete and complete)


def _shares(stages: Sequence[_Stage]) -> float:
    return sum(stage.share for stage in stages)


def _tally(exact: Sequence[bool], what: str) -> str:
    if all(exact):
        return ""
    return f"Exact {what}: {sum(exact):,} of {len(exact):,}. The rest are bounds, or are left out."


def _alternatives(analysis: Analysis, pool: SolutionPool, deadline: Deadline) -> _Result:
    if pool.solution.problem.projects.divisible.all():
        note = "Every project is divisible, so plans come as near to the best as one likes."
        return noted(analysis, Section.ALTERNATIVES, note), ""
    plans, final = alternatives.next_best(pool, deadline)
    analysis = replace(analysis, alternatives=plans)
    if not final:
        return analysis, "The search was not finished, so better plans may be missing."
    if len(plans) < alternatives.HOW_MANY:
        note = "No other choice of projects meets every requirement."
        analysis = noted(analysis, Section.ALTERNATIVES, note)
    return analysis, ""


def _risk_ignored(analysis: Analysis, pool: SolutionPool, deadline: Deadline) -> _Result:
    note = "The search for the best plan that ignores risk was not finished."
    blind = alternatives.risk_ignored(pool.solution, deadline)
    if blind is None:
        return analysis, note
    pool.remember(blind.plan)
    rows = {row.method: row for row in (*analysis.comparison, blind)}
    comparison = tuple(rows[method] for method in Method if method in rows)
    return replace(analysis, comparison=comparison), "" if blind.proven else note


def _equity(analysis: Analysis, pool: SolutionPool, deadline: Deadline) -> _Result:
    financing = with_equity(pool, deadline, analysis.financing)
    exact = [issue.best.proven for issue in financing.share_issues]
    exact += [dividend.best.proven for dividend in financing.dividends]
    return replace(analysis, financing=financing), _tally(exact, "values")


def _frontier(analysis: Analysis, pool: SolutionPool, deadline: Deadline) -> _Result:
    if not alternatives.has_risk(pool.solution.problem):
        return noted(analysis, Section.FRONTIER, NOTHING_UNCERTAIN), ""
    points = curves.frontier(pool, deadline)
    return replace(analysis, frontier=points), _tally([p.best.proven for p in points], "points")


def _budget_curve(analysis: Analysis, pool: SolutionPool, deadline: Deadline) -> _Result:
    curve = curves.budget_curve(pool, deadline)
    exact = [point.best.proven for point in curve.points]
    cuts = cuts_along(pool.solution.plan, curve)
    return replace(analysis, budget_curve=curve, cuts=cuts), _tally(exact, "points")


def _lifted_limits(analysis: Analysis, pool: SolutionPool, deadline: Deadline) -> _Result:
    found = lifts.lifted_limits(pool, deadline, analysis.lifts)
    return replace(analysis, lifts=found), _tally([x.gain.exact for x in found.values()], "gains")


def _lifted_ties(analysis: Analysis, pool: SolutionPool, deadline: Deadline) -> _Result:
    """They give no figure, only reasons, so what is not reached is not missed."""
    return replace(analysis, lifts={**analysis.lifts, **lifts.lifted_ties(pool, deadline)}), ""


def _flips(analysis: Analysis, pool: SolutionPool, deadline: Deadline) -> _Result:
    found = flips.flips(pool, deadline)
    exact = [flip.loss is None or flip.loss.exact for flip in found]
    return replace(analysis, flips=found), _tally(exact, "losses")


def _ranges(analysis: Analysis, pool: SolutionPool, deadline: Deadline) -> _Result:
    found = with_ranges(pool, deadline, analysis.flips)
    meaningless = set() if pool.solution.problem.for_value else {"contribution"}
    if meaningless:
        note = "The objective is not money, so a project's value in money has no range."
        analysis = noted(analysis, Section.RANGES, note)
    if any(set(flip.two_sided) - meaningless for flip in found):
        note = "Where a limit or a penalty lets a worse figure help a project, it has no range."
        analysis = noted(analysis, Section.RANGES, note)
    ranged = (flip for flip in found if "contribution" not in {*flip.two_sided, *meaningless})
    ends = [flip.contribution for flip in ranged]
    ends += [flip.cost_change for flip in found if "cost" not in flip.two_sided]
    exact = [end is not None and end.exact for end in ends]
    return replace(analysis, flips=found), _tally(exact, "ranges")


def _entries(
    entries: Entries, analysis: Analysis, pool: SolutionPool, deadline: Deadline
) -> _Result:
    curve = entries.on_the_curve(deadline)
    exact = [entry.funds is None or entry.funds.exact for entry in curve.entries]
    exact += [False] * (len(pool.solution.problem.projects) - len(exact))
    return replace(analysis, budget_curve=curve), _tally(exact, "entry levels")


def _scores(scores: Scores, analysis: Analysis, pool: SolutionPool, deadline: Deadline) -> _Result:
    found = score_trade_off(pool, deadline, scores)
    exact = [point.value.exact for point in found.points]
    note = _tally(exact, "points") if exact else "There was no time to find the plan of most value."
    return replace(analysis, score_trade_off=found), note


def _changes(
    cap: MaxChanges, analysis: Analysis, pool: SolutionPool, deadline: Deadline
) -> _Result:
    points = change_curve(pool, deadline, cap)
    return replace(analysis, change_curve=points), _tally([p.best.proven for p in points], "points")


def _growth(
    growth: SteadyGrowth, analysis: Analysis, pool: SolutionPool, deadline: Deadline
) -> _Result:
    found = growth_cost(pool, deadline, growth)
    return replace(analysis, growth_cost=found), _tally([found.best.proven], "values")


def _of_features(problem: Problem) -> Iterator[_Stage]:
    """The stages that only some inputs call for."""
    if (scores := problem.feature(Scores)) and scores.has_npv:
        yield _Stage("Tracing value against score", Section.SCORES, 6, partial(_scores, scores))
    if cap := problem.feature(MaxChanges):
        yield _Stage("Allowing more changes", Section.CHANGES, 6, partial(_changes, cap))
    if (growth := problem.feature(SteadyGrowth)) and problem.for_value:
        yield _Stage("Solving without steady growth", Section.GROWTH, 2, partial(_growth, growth))


_SHORT = (
    _Stage("Finding the next best plans", Section.ALTERNATIVES, 3, _alternatives),
    _Stage("Solving without risk", Section.COMPARISON, 1, _risk_ignored),
    _Stage("Lifting each limit", Section.LIFTS, 2, _lifted_limits),
    _Stage("Trying share issues and dividends", Section.EQUITY, 1.5, _equity),
    _Stage("Tracing value against risk", Section.FRONTIER, 2, _frontier),
    _Stage("Tracing the budget curve", Section.BUDGET_CURVE, 3, _budget_curve),
)
_FLIPS = _Stage("Deciding each project the other way", Section.FLIPS, 14, _flips)
_LAST = (
    _Stage("Finding what keeps projects out", Section.LIFTS, 0.3, _lifted_ties),
    _Stage("Finding each project's ranges", Section.RANGES, 3, _ranges),
)
_ENTRIES_SHARE = 1.5
