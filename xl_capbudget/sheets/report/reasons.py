"""The Reasons sheet: why each project is in or out, and what it would take to change that."""

from dataclasses import replace

from xl_capbudget.analysis.results import Analysis, Flip, Section
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.sheets.page import Content, Page
from xl_capbudget.sheets.report import theme
from xl_capbudget.sheets.report.intervals import (
    bracket_cell,
    difference_text,
    percent_cell,
)
from xl_capbudget.sheets.report.selection import project_columns, project_page
from xl_capbudget.sheets.report.theme import Column, Layout
from xl_capbudget.sheets.report.trade_offs import curve_scope
from xl_capbudget.sheets.report.words import money_of


def reasons_page(plan: Plan, analysis: Analysis) -> Page:
    """Each project's flip loss and ranges, in the same rows as on the Selection sheet."""
    problem, money, flips = plan.problem, money_of(plan.problem), analysis.flips
    layout = Layout("Reasons", "Why each project is in or out")
    no_call = "No loss was worked out exactly: those shown are bounds."
    if not any(flip.loss for flip in flips):
        no_call = "The requirements leave no choice about any project."
    layout.sentence(closest_call(plan, analysis) or no_call, theme.LEAD)
    layout.sentence(_meaning(plan, analysis), theme.NOTE)
    on_time = slice(len(flips))
    table = layout.table(
        [
            *project_columns(plan),
            Column(
                "Flip loss",
                [bracket_cell(flip.loss, money, "no plan") for flip in flips],
                money.style,
            ),
            Column("NPV", problem.npv[on_time].tolist(), money.style),
            Column("Flips at NPV", [bracket_cell(flip.npv, money) for flip in flips], money.style),
            Column("Contribution", problem.contribution[on_time].tolist(), money.style),
            Column(
                "Flips at contribution",
                [bracket_cell(flip.contribution, money) for flip in flips],
                money.style,
            ),
            Column(
                "Flips at cost change",
                [percent_cell(flip.cost_change) for flip in flips],
                theme.number("+0.0%;-0.0%;0.0%"),
            ),
            Column(
                "Enters at funds of",
                _entries(plan, analysis),
                replace(money.style, align="center"),
            ),
            Column(
                "What else would change",
                [_consequence(plan, flip) for flip in flips],
                theme.WRAPPED,
                46,
            ),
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
        f"would lose {money_of(plan.problem).size(least)} of value."
    )


def _meaning(plan: Plan, analysis: Analysis) -> str:
    sentences = [
        "Flip loss is the value lost by the best plan that decides the project the other way. "
        "Each decision stands until the project's NPV, contribution or cost passes the point "
        "shown, with all else unchanged. A change in cost leaves the contribution as it is."
    ]
    if plan.problem.starts.movable.any():
        sentences.append("NPV and contribution are here those of a start on time.")
    if curve := analysis.budget_curve:
        sentences.append(
            "Projects can come and go as funds grow: the entry shown is the nearest to today's "
            f"{money_of(plan.problem)(curve.funds)}{curve_scope(plan, curve)}, and "
            '"always" means at all the funds tried.'
        )
    sentences += [analysis.notes.get(part, "") for part in (Section.FLIPS, Section.RANGES)]
    if not analysis.complete:
        sentences.append("A blank was not worked out.")
    return " ".join(filter(None, sentences))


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
