"""The analyses that need more solves, each with its share of the time."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import TypeAlias

from xl_capbudget.analysis.budgets import curves
from xl_capbudget.analysis.budgets.entries import Entries
from xl_capbudget.analysis.budgets.equity import with_equity
from xl_capbudget.analysis.budgets.limit_removal import lifted_limits
from xl_capbudget.analysis.other_plans import alternatives
from xl_capbudget.analysis.other_plans.changes import change_curve
from xl_capbudget.analysis.other_plans.growth import growth_cost
from xl_capbudget.analysis.other_plans.scores import score_trade_off
from xl_capbudget.analysis.pool import SolutionPool
from xl_capbudget.analysis.projects import flips
from xl_capbudget.analysis.projects.ranges import with_ranges
from xl_capbudget.analysis.projects.reasons import lifted_ties
from xl_capbudget.analysis.rankings.priority import priority_of
from xl_capbudget.analysis.rankings.priority_regret import cuts_along
from xl_capbudget.analysis.results import Analysis, BudgetCurve, Cut, Section
from xl_capbudget.analysis.running import within_limits
from xl_capbudget.analysis.running.simulated_pool import SimulatedPool, pool_of
from xl_capbudget.analysis.running.time_budget import Result, Stage, TimeBudget, noted, shares
from xl_capbudget.analysis.running.without_solves import NOTHING_UNCERTAIN
from xl_capbudget.analysis.worker_process import cores
from xl_capbudget.model.problem import Problem
from xl_capbudget.model.replanning import MaxChanges
from xl_capbudget.model.scores import Scores
from xl_capbudget.model.terms.growth import SteadyGrowth
from xl_capbudget.solver.deadline import Deadline
from xl_capbudget.solver.postsolve.allocation import plan_of
from xl_capbudget.solver.resolve.reoptimiser import is_out_of_reach
from xl_capbudget.solver.solution import Solution

_Run: TypeAlias = Callable[[Analysis, SolutionPool, Deadline], Result]
_TRIFLE = 1e-3
_LONG_SECONDS = 0.7
"""If the flips are expected to take longer, the entry levels are worth worker processes."""
_LEAST_IF_SLOW = 1.0
"""The seconds that must be left to start on solves, if the analyses without them ran short."""
_LEAST_TO_SHARE = 5.0
"""With fewer seconds left no worker process is started, since starting one takes one or two."""
_NOT_SEARCHED = "are left out, because each would take many simulations of the limits on risk."


def with_solves(
    solution: Solution,
    analysis: Analysis,
    deadline: Deadline,
    overtime: Deadline,
    earlier: SolutionPool | None = None,
) -> tuple[Analysis, SolutionPool | None]:
    """Add every analysis that takes more solves, building on any ``earlier`` pool of the problem.

    The stages of a few solves come first, and leave their plans to be beaten in the long ones. One
    that ran short has another turn after the flips, if by then there is more time for it. Past the
    ``deadline`` a stage gives only its first bounds, and past ``overtime`` it is left out.
    """
    # Setting up a solve cannot be stopped, and is slow where even the quick analyses were.
    too_late = overtime.expired() or (not analysis.complete and deadline.remaining < _LEAST_IF_SLOW)
    pool = None if too_late else pool_of(solution, overtime)
    simulates = isinstance(pool, SimulatedPool)
    if pool:
        if earlier:
            pool.take_over(earlier)
        for compared in analysis.comparison[1:]:
            pool.remember(compared.plan)
    stage = partial(_stage, pool, overtime)
    curve = stage("Tracing the budget curve", Section.BUDGET_CURVE, 3, partial(_curve, overtime))
    shorts = [
        *_of_features(solution.problem, stage),
        stage("Finding the next best plans", Section.ALTERNATIVES, 3, _alternatives),
        stage("Solving without risk", Section.COMPARISON, 1, _risk_ignored),
        stage("Lifting each limit", Section.LIFTS, 10 if simulates else 2, _lifted_limits),
        stage("Trying share issues and dividends", Section.EQUITY, 1.5, _equity),
        stage("Tracing value against risk", Section.FRONTIER, 2, _frontier),
        curve,
    ]
    flipping = stage("Deciding each project the other way", Section.FLIPS, 14, _flips)
    # The last stages build on proofs. Without proofs, their time goes to the others.
    scale = _TRIFLE if is_out_of_reach(solution, deadline) else 1
    searched = _TRIFLE if simulates else scale
    last = [
        stage("Finding what keeps projects out", Section.LIFTS, 0.3 * scale, _lifted_ties),
        stage("Finding each project's ranges", Section.RANGES, 3 * searched, _ranges),
    ]
    for_entries = 1.5 * searched
    later = shares(last) + for_entries
    budget = TimeBudget(analysis, deadline, shares([*shorts, flipping]) + later)
    budget.run(shorts, shares_to_leave=flipping.share + later)
    with ExitStack() as cleanup:

        def entries_apart(*, before_flips: bool) -> Entries | None:
            seconds = 0.0 if simulates or budget.unfinished[curve] else budget.seconds_taken[curve]
            if not _pays_to_share(seconds, solution, deadline, before_flips):
                return None
            entries = Entries(solution, budget.analysis.budget_curve)
            return entries if entries.start(deadline.remaining, cleanup) else None

        started = entries_apart(before_flips=True)
        budget.run([flipping], shares(last) + for_entries * (not started))
        started = started or entries_apart(before_flips=False)
        for_entries_here = 0 if started else for_entries
        budget.run(
            [each for each in shorts if budget.unfinished[each]], shares(last) + for_entries_here
        )
        budget.run(last, for_entries_here)
        name, run = "Finding the funds at which projects enter", partial(_entries, started)
        budget.run([stage(name, Section.BUDGET_CURVE, for_entries, run)])
    analysis = replace(budget.with_notes(), resolved=True)
    if pool:
        analysis = replace(analysis, better_plan=pool.better_plan, kernel_fault=pool.kernel_fault)
    return analysis, pool


def _stage(
    pool: SolutionPool | None,
    overtime: Deadline,
    name: str,
    section: Section,
    share: float,
    run: _Run,
) -> Stage:
    """A stage that is left out if there is no pool, or once overtime is over.

    After a request to stop, what time there is goes to any better plan.
    """

    def in_time(analysis: Analysis, deadline: Deadline) -> Result:
        if pool is None or overtime.expired() or (pool.better_plan and deadline.cancelled):
            return analysis, f"{name} was left out, for lack of time."
        if not isinstance(pool, SimulatedPool):
            return run(analysis, pool, deadline)
        pool.solves_afresh = section is Section.LIFTS
        pool.ran_short.clear()
        analysis, note = run(analysis, pool, deadline)
        ran_short = any(pool.ran_short) or deadline.expired()
        if note and not ran_short:  # more time would prove no more
            return noted(analysis, section, note), ""
        return analysis, note

    return Stage(name, section, share, in_time)


def _pays_to_share(
    curve_seconds: float, solution: Solution, deadline: Deadline, before_flips: bool
) -> bool:
    """Whether to give the entry levels to worker processes, going by the time the curve took.

    Long flips need two cores for themselves.
    """
    if deadline.expired() or deadline.remaining < _LEAST_TO_SHARE:
        return False
    for_flips = curve_seconds / curves.POINTS * len(solution.problem.projects)
    is_crowded = before_flips and for_flips >= deadline.remaining / 2 and cores() <= 3
    return for_flips > _LONG_SECONDS and not is_crowded


def _tally(exact: Sequence[bool], what: str) -> str:
    if all(exact):
        return ""
    return f"Exact {what}: {sum(exact):,} of {len(exact):,}. The rest are bounds, or are left out."


def _alternatives(analysis: Analysis, pool: SolutionPool, deadline: Deadline) -> Result:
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


def _risk_ignored(analysis: Analysis, pool: SolutionPool, deadline: Deadline) -> Result:
    note = "The search for the best plan that ignores risk was not finished."
    blind = alternatives.risk_ignored(pool.solution, deadline)
    if blind is None:
        return analysis, note
    pool.remember(blind.plan)
    comparison = alternatives.in_order([*analysis.comparison, blind])
    return replace(analysis, comparison=comparison), "" if blind.proven else note


def _equity(analysis: Analysis, pool: SolutionPool, deadline: Deadline) -> Result:
    financing = with_equity(pool, deadline, analysis.financing)
    exact = [issue.best.proven for issue in financing.share_issues]
    exact += [dividend.best.proven for dividend in financing.dividends]
    return replace(analysis, financing=financing), _tally(exact, "values")


def _frontier(analysis: Analysis, pool: SolutionPool, deadline: Deadline) -> Result:
    if not alternatives.has_risk(pool.solution.problem):
        return noted(analysis, Section.FRONTIER, NOTHING_UNCERTAIN), ""
    points = curves.frontier(pool, deadline)
    return replace(analysis, frontier=points), _tally([p.best.proven for p in points], "points")


def _curve(
    overtime: Deadline, analysis: Analysis, pool: SolutionPool, deadline: Deadline
) -> Result:
    curve = curves.budget_curve(pool, deadline)
    note = _tally([point.best.proven for point in curve.points], "points")
    cuts = cuts_along(pool.solution.plan, curve, overtime.within(overtime.remaining / 2))
    note += " There was no time to cut the priority list at each point." * (not cuts)
    if isinstance(pool, SimulatedPool):
        in_time = (cut for cut in cuts if not (cut.change and deadline.expired()))
        cuts = tuple(cut for cut in in_time if _is_borne_out(pool, curve, cut))
    return replace(analysis, budget_curve=curve, cuts=cuts), note.strip()


def _is_borne_out(pool: SimulatedPool, curve: BudgetCurve, cut: Cut) -> bool:
    """Whether a cut's plan passes a simulation; or where there is none, whether no plan does."""
    point = next(point for point in curve.points if point.change == cut.change)
    if not cut.change or cut.count is None:
        return not cut.change or (point.best.proven and point.best.plan is None)
    problem = curves.variant_at(pool.solution.problem, point)
    levels = priority_of(pool.solution.plan).taking(problem, cut.count)
    return pool.passing(plan_of(problem, levels)) is not None


def _lifted_limits(analysis: Analysis, pool: SolutionPool, deadline: Deadline) -> Result:
    found = lifted_limits(pool, deadline, analysis.lifts)
    return replace(analysis, lifts=found), _tally([x.gain.exact for x in found.values()], "gains")


def _lifted_ties(analysis: Analysis, pool: SolutionPool, deadline: Deadline) -> Result:
    """Ties give only reasons and no figure, so one that is not reached needs no note."""
    return replace(analysis, lifts={**analysis.lifts, **lifted_ties(pool, deadline)}), ""


def _flips(analysis: Analysis, pool: SolutionPool, deadline: Deadline) -> Result:
    found = flips.flips(pool, deadline)
    exact = [flip.loss is None or flip.loss.exact for flip in found]
    return replace(analysis, flips=found), _tally(exact, "losses")


def _ranges(analysis: Analysis, pool: SolutionPool, deadline: Deadline) -> Result:
    if isinstance(pool, SimulatedPool):
        return noted(analysis, Section.RANGES, f"Ranges that take a search {_NOT_SEARCHED}"), ""
    found = with_ranges(pool, deadline, analysis.flips)
    meaningless = set() if pool.solution.problem.objective.is_value else {"contribution"}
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
    started: Entries | None, analysis: Analysis, pool: SolutionPool, deadline: Deadline
) -> Result:
    if isinstance(pool, SimulatedPool):
        return noted(analysis, Section.BUDGET_CURVE, f"Entry levels {_NOT_SEARCHED}"), ""
    curve = (started or Entries(pool.solution, analysis.budget_curve)).on_the_curve(deadline)
    exact = [entry.funds is None or entry.funds.exact for entry in curve.entries]
    exact += [False] * (len(pool.solution.problem.projects) - len(exact))
    return replace(analysis, budget_curve=curve), _tally(exact, "entry levels")


def _scores(scores: Scores, analysis: Analysis, pool: SolutionPool, deadline: Deadline) -> Result:
    def pool_for(problem: Problem, seconds: float) -> SolutionPool:
        gap, stop = pool.solution.target_gap, deadline.expired
        solution = within_limits.solve(problem, gap=gap, time_limit=seconds, should_stop=stop)
        return pool.beside(solution) if isinstance(pool, SimulatedPool) else SolutionPool(solution)

    found = score_trade_off(pool, deadline, scores, pool_for)
    for point in found.points if pool.solution.can_be_bettered else ():
        pool.consider(point.plan)
    exact = [point.value.exact for point in found.points]
    note = _tally(exact, "points") if exact else "There was no time to find the plan of most value."
    return replace(analysis, score_trade_off=found), note


def _changes(cap: MaxChanges, analysis: Analysis, pool: SolutionPool, deadline: Deadline) -> Result:
    points = change_curve(pool, deadline, cap)
    return replace(analysis, change_curve=points), _tally([p.best.proven for p in points], "points")


def _growth(
    growth: SteadyGrowth, analysis: Analysis, pool: SolutionPool, deadline: Deadline
) -> Result:
    found = growth_cost(pool, deadline, growth)
    return replace(analysis, growth_cost=found), _tally([found.best.proven], "values")


def _of_features(
    problem: Problem, stage: Callable[[str, Section, float, _Run], Stage]
) -> Iterator[Stage]:
    """The stages that only some inputs call for."""
    if (scores := problem.feature(Scores)) and scores.has_npv:
        yield stage("Tracing value against score", Section.SCORES, 6, partial(_scores, scores))
    if cap := problem.feature(MaxChanges):
        yield stage("Allowing more changes", Section.CHANGES, 6, partial(_changes, cap))
    if (growth := problem.feature(SteadyGrowth)) and problem.objective.is_value:
        yield stage("Solving without steady growth", Section.GROWTH, 2, partial(_growth, growth))
