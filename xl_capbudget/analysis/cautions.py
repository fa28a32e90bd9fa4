"""Warnings that only a solve can bring out: about how it ended, and about what its plan does."""

from collections.abc import Iterator
from math import ceil, floor, isfinite, log10

import numpy as np

from xl_capbudget.analysis.budgets.idle_money import idle_money_warnings
from xl_capbudget.analysis.results import Analysis
from xl_capbudget.analysis.risk.descent import SimulatedSolution
from xl_capbudget.errors import Finding
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.limit import amount_text, rounded_text
from xl_capbudget.model.replanning import Cancellations
from xl_capbudget.model.stage_gates import gates_in
from xl_capbudget.sheets.names import listed
from xl_capbudget.solver.solution import Solution, Status

_TRIFLE, _FAR = 1e-6, 0.05


def solve_warnings(solution: Solution, analysis: Analysis | None = None) -> tuple[str, ...]:
    """The limits on risk that the plan misses, what its proof omits, and what hindered the work."""
    hindered = (*solution.cautions, *_kernel_warnings(solution, analysis))
    omitted = (*_gap_warnings(solution), *_margin_warnings(solution))
    return *solution.missed_limits, *omitted, *hindered


def is_far(solution: Solution) -> bool:
    """Whether a plan is unproven, and too far from its bound to be relied on."""
    return solution.status is not Status.OPTIMAL and solution.gap > _FAR


def _gap_warnings(solution: Solution) -> Iterator[str]:
    if is_far(solution):
        more = f"up to {ceil(100 * solution.gap)}% more" if solution.gap < 1 else "far more"
        stopped = solution.status is not Status.UNPROVEN
        yield (
            f"This plan may be far from the best: another could add {more}."
            + " Allow more time before you rely on it." * stopped
        )


def _margin_warnings(solution: Solution) -> Iterator[str]:
    """Warn if the bound is only for plans that keep this one's margins for risk."""
    is_narrow = solution.within_margins and not solution.missed_limits
    if is_narrow and isinstance(solution, SimulatedSolution):
        more = "How much more it could add is not known."
        if isfinite(room := solution.outright_headroom):
            step = 10.0 ** (floor(log10(room)) - 3)
            more = f"It could add at most {rounded_text(ceil(room / step) * step)} more."
        yield (
            "The bound covers only plans that keep this plan's margins for risk. One whose costs "
            f"have another shape may meet the limits on risk with smaller margins. {more}"
        )


def _kernel_warnings(solution: Solution, analysis: Analysis | None) -> tuple[str, ...]:
    """Warn if the solve or the analysis had to do without the compiled kernel."""
    if not (fault := solution.kernel_fault or (analysis.kernel_fault if analysis else "")):
        return ()
    return (
        f"The fast part of the solver, its kernel, was not available: {fault}. A slower method "
        "took over, which is as reliable but can take 40 times as long. The ribbon's Diagnose, or "
        "the command capbudget addin doctor, says what to do.",
    )


def plan_warnings(plan: Plan) -> tuple[Finding, ...]:
    """What the plan does that its user may not have meant."""
    overspent = _rounding_warnings(plan) or _carrying_warnings(plan)
    checks = _unfunded_cancellations, _rivals_in_part, _spending_before_gates
    others = (Finding(message) for check in checks for message in check(plan))
    return *overspent, *idle_money_warnings(plan), *others


def _rounding_warnings(plan: Plan) -> tuple[Finding, ...]:
    """Warn if huge amounts that cancel have let the plan pass the funds by more than a trifle."""
    periods = plan.problem.periods
    over, funds = periods.accumulate(plan.spend - periods.funds), np.abs(periods.funds).sum()
    hidden = np.flatnonzero((over > _TRIFLE * funds) & (plan.expected_slack == 0))
    if not (funds and len(hidden)):
        return ()
    message = (
        f"The plan passes the funds in {periods.labels[hidden[0]]} by "
        f"{rounded_text(over[hidden[0]], 3)}. That counts as rounding, because some of "
        "its costs and receipts are far larger than the funds. Enter those that cancel as one "
        "project, with the net amount."
    )
    return (Finding(message),)


def _carrying_warnings(plan: Plan) -> tuple[Finding, ...]:
    """Warn if the plan relies on funds carrying forward by default, since many budgets lapse."""
    periods = plan.problem.periods
    over = np.flatnonzero(plan.spend > periods.funds + 1e-9 * np.abs(periods.funds).sum())
    if not (plan.problem.inputs.provenance.carries_by_default and len(over)):
        return ()
    first, more = over[0], len(over) - 1
    spend = rounded_text(plan.spend[first])
    message = (
        f"The plan spends {spend} in {periods.labels[first]}, which has "
        f"funds of {amount_text(periods.funds[first])}"
        + f", and overspends in {more} more"
        * bool(more)
        + ". It draws on what earlier periods left, because Carry forward is yes by default. If "
        "unspent funds lapse, set Carry forward to no (--no-carry-forward). If not, set it to yes."
    )
    return (Finding(message),)


def _unfunded_cancellations(plan: Plan) -> Iterator[str]:
    if not (cancellations := plan.problem.feature(Cancellations)):
        return
    owed, slack = float(cancellations.incurred(plan).sum()), plan.expected_slack
    left = float(slack[-1] if plan.problem.periods.carry_forward else slack.sum())
    if owed > max(left, 0) + plan.rounding.max():
        cost, funds = rounded_text(owed), rounded_text(left)
        yield (
            f"The plan's cancellation costs come to {cost}, but it leaves funds of {funds}. "
            "A Cancellation cost is not taken from the funds. If it must be paid from them, lower "
            "the funds by as much and solve again, or make the project a must."
        )


def _rivals_in_part(plan: Plan) -> Iterator[str]:
    projects = plan.problem.projects
    for name, members in projects.groups.items():
        if len(built := [projects.ids[member] for member in members if plan.levels[member]]) > 1:
            yield (
                f"The plan builds parts of {listed(built)}, which are rivals in exclusive group "
                f'"{name}". A group only keeps the sum of their levels to 1. If only one may be '
                "built at all, name the others under Excludes."
            )


def _spending_before_gates(plan: Plan) -> Iterator[str]:
    problem, stated = plan.problem, gates_in(plan.problem.inputs)
    if stated is None:
        return
    chosen = plan.x[: len(problem.starts)].nonzero()[0]
    start_of = dict(zip(problem.starts.project[chosen].tolist(), chosen.tolist(), strict=True))
    ends = {project: problem.finish_period[start] for project, start in start_of.items()}
    early = []
    for project, start in start_of.items():
        gates = sorted(stated.gates.get(project, frozenset()) & ends.keys())
        last = max(gates, key=ends.__getitem__, default=None)
        spends = problem.cost[start].any()
        if last is not None and spends and problem.start_period[start] < ends[last]:
            early.append((project, last))
    if early:
        (project, gate), ids, labels = early[0], problem.projects.ids, problem.periods.labels
        others = f" {len(early) - 1:,} more start as early." * (len(early) > 1)
        yield (
            f"{ids[project]} starts in {labels[problem.start_period[start_of[project]]]}, before "
            f"{ids[gate]} ends in {labels[ends[gate]]}. Yet it is valued as if it spends nothing "
            f"unless {ids[gate]} succeeds, so the plan's value may be too high.{others} To make "
            f"it wait, list {ids[gate]} under After too."
        )
