"""Figures and outcomes in plain words."""

from collections.abc import Sequence
from math import ceil, floor, isfinite, log10

import numpy as np

from xl_capbudget.analysis.cautions import is_far
from xl_capbudget.analysis.risk.descent import SimulatedSolution
from xl_capbudget.model.problem import Problem
from xl_capbudget.model.remembered import remembered
from xl_capbudget.report.units import affixes
from xl_capbudget.sheets import theme
from xl_capbudget.sheets.page import Style
from xl_capbudget.sheets.theme import Money
from xl_capbudget.solver.solution import Solution, Status

_WITHIN_MARGINS = "with the same margins for risk"
_WITHIN_LIMITS = "within your limits on risk"
_SIMULATED = "The limits on risk were checked in a simulation, with each cost in its own shape."
_STOPPED = {
    Status.TIME_LIMIT: "The time limit came first",
    Status.CANCELLED: "The search was stopped early",
    Status.UNPROVEN: "The search ran its course without closing the gap",
}


@remembered
def money_of(problem: Problem) -> Money:
    """How to show a problem's amounts of money."""
    sizes = np.maximum(np.abs(problem.cost).sum(1), np.abs(problem.contribution))
    money = Money.suited_to((sizes if sizes.any() else problem.periods.funds).tolist())
    return Money(money.decimals, *affixes(problem.settings.units))


@remembered
def worth_of(problem: Problem) -> Money:
    """How to show the figures of a problem's objective. A score takes no unit of money."""
    if problem.objective.is_value:
        return money_of(problem)
    whole = problem.whole.all() and not (problem.worth % 1).any()
    return Money(0) if whole else Money.suited_to(problem.worth.tolist())


def status_sentence(solution: Solution) -> str:
    """How good the plan is known to be, and how the search ended."""
    if solution.status is Status.INFEASIBLE:
        return "No plan meets every requirement."
    measure = "contribution" if solution.contribution_only else solution.problem.objective.unit
    passes = isinstance(solution, SimulatedSolution) and not solution.missed_limits
    kept = f" {_WITHIN_MARGINS if solution.within_margins else _WITHIN_LIMITS}" * passes
    if solution.missed_limits:
        first, *rest = solution.missed_limits
        more = f" The warnings give {len(rest):,} more." * bool(rest)
        sentences = [f"No plan was found that is shown to meet the limits on risk. {first}{more}"]
    elif solution.status is Status.OPTIMAL:
        scope = " for contribution alone" if solution.contribution_only else ""
        margin = f", to within {share(solution.gap)}" if solution.gap >= 1e-9 else ""
        proof = f"it is proven that no plan{kept} adds more {measure}{margin}"
        sentences = [f"Optimal{scope}: {proof}."]
    else:
        stopped = f"{_STOPPED[solution.status]}, so this plan is not proven best."
        sentences = [stopped, "How much better a plan could be is not known."]
        if isfinite(solution.bound):
            room = worth_of(solution.problem).up(solution.headroom)
            near = f"Within {share_up(solution.gap)} of the best possible: any other plan"
            lead = "This plan may be far from the best: any other" if is_far(solution) else near
            sentences = [f"{lead}{kept} adds at most {room} more {measure}.", stopped]
    if isinstance(solution, SimulatedSolution) and passes:
        sentences.append(_beyond_margins(solution) if solution.within_margins else _SIMULATED)
    if solution.contribution_only:
        sentences.append("The choice ignores the value of unspent funds and the cost of overruns.")
    if solution.relaxed:
        sentences.append("Every project was treated as divisible, so some may be funded in part.")
    return " ".join(sentences)


def _beyond_margins(solution: SimulatedSolution) -> str:
    more = "more, by an amount that is not known"
    if isfinite(room := solution.outright_headroom):
        more = f"up to {worth_of(solution.problem).up(room)} more"
    return (
        "This plan meets your limits on risk in a simulation, with each cost in its own shape. "
        f"One that meets them with smaller margins is not ruled out, and could add {more}."
    )


def status_style(solution: Solution) -> Style:
    """A plan within 1% of the best possible is a result to use, and needs no warning colour."""
    near = solution.status is Status.OPTIMAL or solution.gap <= 0.01
    return theme.BODY if near and not solution.missed_limits else theme.CAUTION


def share_up(fraction: float) -> str:
    """``share``, for an upper bound, which must not be rounded down."""
    step = 10.0 ** (floor(log10(fraction)) - 1) if fraction > 0 else 1.0
    return share(ceil(round(fraction / step, 6)) * step)


def share(fraction: float) -> str:
    """A percentage that keeps two digits however small it is: ``0.00042%``."""
    digits = np.format_float_positional(100 * fraction, 2, fractional=False, trim="-")
    return f"{fraction:,.0%}" if fraction >= 0.1 else f"{digits}%"


def chance(probability: float) -> str:
    """A probability that is never rounded to nothing."""
    return "under 0.1%" if 0 < probability < 0.001 else f"{probability:.1%}"


def risk_axis(highest: float) -> str:
    """The number format for a chart's axis of probabilities, with no two labels alike."""
    return "0%" if highest > 0.12 else "0.0%" if highest > 0.012 else "0.00%"


def counted(count: int, noun: str) -> str:
    """``1 project`` or ``4,473 projects``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str], most: int) -> str:
    """``A, B, C and 4 more``."""
    if len(names) <= most + 1:
        return ", ".join(names)
    return f"{', '.join(names[:most])} and {len(names) - most:,} more"


def period_name(problem: Problem, period: int) -> str:
    """``2027``, but ``period 3``, where a bare label would read as an amount."""
    label = problem.periods.labels[period]
    return f"period {label}" if label.isdecimal() and len(label) < 4 else label


def level_labels(problem: Problem) -> list[str]:
    """Each start's project and, if it can move, its period; and then the further levels' names."""
    projects, starts, periods = problem.projects, problem.starts, problem.periods.labels
    labels = [projects.names[own] or projects.ids[own] for own in starts.project.tolist()]
    for start in np.flatnonzero(starts.can_slip[starts.project]).tolist():
        labels[start] += f", starting {periods[problem.start_period[start]]}"
    for start in np.flatnonzero(starts.units > 1).tolist():
        labels[start] += f", {starts.units[start]} units"
    return labels + list(problem.further_labels)
