"""The Reasons sheet: why each project is in or out, and what it would take to change that."""

from collections.abc import Sequence

from xl_capbudget.analysis.projects.adjustments import adjustments, typed_values
from xl_capbudget.analysis.results import Analysis, Flip, Section
from xl_capbudget.analysis.risk.risk_limits import risk_limits
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.problem import Problem
from xl_capbudget.report.decisions.trade_offs import curve_scope
from xl_capbudget.report.intervals import (
    ONLY_SIMULATED,
    bracket_cell,
    difference_text,
    percent_cell,
)
from xl_capbudget.report.plan.selection import project_columns, project_page, why_column
from xl_capbudget.report.words import money_of, worth_of
from xl_capbudget.sheets import theme
from xl_capbudget.sheets.page import Content, Page
from xl_capbudget.sheets.theme import Layout, PageColumn


def reasons_page(plan: Plan, analysis: Analysis, reasons: Sequence[str]) -> Page:
    """Each project's flip loss and ranges, in the same rows as on the Selection sheet."""
    problem, flips = plan.problem, analysis.flips
    layout = Layout("Reasons", "Why each project is in or out")
    layout.sentence(_lead(plan, analysis), theme.LEAD)
    table = layout.table(
        [
            *project_columns(plan),
            PageColumn(
                "Flip loss",
                [bracket_cell(flip.loss, worth_of(problem), "no plan") for flip in flips],
                worth_of(problem).style,
                caption="Lost by deciding it the other way",
            ),
            *(_value_ranges(problem, flips) if problem.objective.is_value else ()),
            PageColumn(
                "Flips at cost change",
                [percent_cell(flip.cost_change) for flip in flips],
                theme.number("+0.0%;-0.0%;0.0%"),
                caption="Or if its cost alone moves by",
            ),
            PageColumn(
                "Enters at funds of",
                _entries(plan, analysis),
                money_of(problem).centred,
                caption=_entry_caption(plan, analysis),
            ),
            PageColumn(
                "What else would change",
                [_consequence(plan, flip) for flip in flips],
                theme.REMARKS,
                32,
                "In the best plan that decides it the other way",
            ),
            why_column(reasons),
        ],
        header=theme.FILTER_HEADER,
    )
    return project_page(layout, table)


def closest_call(plan: Plan, analysis: Analysis) -> str | None:
    """The decision that costs least to reverse, of those whose loss is exact."""
    losses = [(flip.loss, flip) for flip in analysis.flips if flip.loss]
    exact = [(loss.low, flip.chosen, flip.project) for loss, flip in losses if loss.exact]
    if not exact:
        return None
    least, chosen, project = min(exact)
    settled = all(loss.low >= least for loss, _ in losses)
    return (
        f"The closest call{'' if settled else ' worked out'} is project "
        f"{plan.problem.projects.label(project)}: {'leaving it out' if chosen else 'funding it'} "
        f"would lose {plan.problem.objective.with_unit(worth_of(plan.problem).size(least))}."
    )


def _lead(plan: Plan, analysis: Analysis) -> str:
    no_call = "No loss was worked out exactly: those shown are bounds."
    if not any(flip.loss for flip in analysis.flips):
        no_call = "The requirements leave no choice about any project."
    notes = [analysis.notes.get(part, "") for part in (Section.FLIPS, Section.RANGES)]
    notes += [ONLY_SIMULATED] * bool(risk_limits(plan.problem))
    notes += ["A blank was not worked out."] * (not analysis.complete)
    first = f"{closest_call(plan, analysis) or no_call} The last column gives each reason in words."
    return "\n".join(filter(None, [first, " ".join(filter(None, notes))]))


def _value_ranges(problem: Problem, flips: Sequence[Flip]) -> list[PageColumn]:
    money, typed = money_of(problem), typed_values(problem)
    timing = ", as typed" * bool(adjustments(problem))
    timing += ", for a start on time" * bool(problem.starts.can_slip.any())
    npv, contribution = ([f.npv for f in flips], [f.contribution for f in flips])
    figures: list[tuple[str, Sequence[Content], str]] = [
        ("NPV", typed.npv[: len(flips)].tolist(), f"Value after its cost{timing}"),
        ("Flips at NPV", [bracket_cell(end, money) for end in npv], "The decision changes here"),
        (
            "Contribution",
            typed.contribution[: len(flips)].tolist(),
            f"Value before its cost{timing}",
        ),
        (
            "Flips at contribution",
            [bracket_cell(end, money) for end in contribution],
            "The decision changes here",
        ),
    ]
    return [PageColumn(header, cells, money.style, caption=text) for header, cells, text in figures]


def _entry_caption(plan: Plan, analysis: Analysis) -> str:
    if not (curve := analysis.budget_curve):
        return ""
    today = money_of(plan.problem)(curve.funds)
    return f"It comes in at these funds{curve_scope(plan, curve)}; today's are {today}"


def _entries(plan: Plan, analysis: Analysis) -> list[Content]:
    cells: list[Content] = [None] * len(plan.levels)
    for entry in analysis.budget_curve.entries if analysis.budget_curve else ():
        throughout = "always in" if plan.levels[entry.project] else "always out"
        cells[entry.project] = bracket_cell(entry.funds, money_of(plan.problem), throughout)
    return cells


def _consequence(plan: Plan, flip: Flip) -> str | None:
    if flip.difference is None:
        return flip.reason or None
    return (
        difference_text(plan.problem.projects, flip.difference, without=flip.project) or "Nothing."
    )
