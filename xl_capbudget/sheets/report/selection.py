"""The Selection and Schedule sheets: what to fund, and when. Projects stand in input order."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np

from xl_capbudget.model.evaluation import Plan
from xl_capbudget.sheets.page import Content, Highlight, Page
from xl_capbudget.sheets.report import theme
from xl_capbudget.sheets.report.theme import Column, Layout, Table
from xl_capbudget.sheets.report.words import counted, money_of, share


def selection_page(plan: Plan) -> Page:
    """Each project's decision, and the figures behind it."""
    problem, money = plan.problem, money_of(plan.problem)
    layout = Layout("Selection", "Which projects to fund")
    layout.sentence(_lead(plan), theme.LEAD)
    layout.sentence(
        "Contribution is a whole project's value before its cost, and NPV is after it. Share of "
        "risk is its part of the variance of slack; a hedge is negative. Reduced value is what a "
        "little more of it would add, per whole project, after the cost and risk that it brings. "
        "That ignores budgets and rules, so a project that is left out can show a gain.",
        theme.NOTE,
    )
    start = plan.shown_starts
    table = layout.table(
        [
            *project_columns(plan),
            Column(
                "Level", plan.levels.tolist(), theme.number("0.0%" if (plan.x % 1).any() else "0%")
            ),
            Column("Contribution", problem.contribution[start].tolist(), money.style),
            Column("NPV", problem.npv[start].tolist(), money.style),
            Column(
                "Spend", problem.starts.total(plan.x * problem.cost.sum(1)).tolist(), money.style
            ),
            Column("Share of risk", plan.risk_share.tolist(), theme.PERCENT),
            Column("Reduced value", plan.reduced_value.tolist(), money.style),
            *(_attribute(header, values) for header, values in problem.projects.attributes.items()),
        ],
        header=theme.FILTER_HEADER,
    )
    return project_page(layout, table)


def _lead(plan: Plan) -> str:
    sentence = f"Fund {len(plan.selection):,} of {counted(len(plan.levels), 'project')}."
    riskiest = int(plan.risk_share.argmax())
    if len(plan.selection) > 1 and (most := plan.risk_share[riskiest]) > 0:
        label = plan.problem.projects.label(riskiest)
        sentence += f" Project {label} brings the most risk: {share(most)} of it."
    return sentence


def project_columns(plan: Plan) -> list[Column]:
    """The id, name and decision that begin every list of projects."""
    projects = plan.problem.projects
    words = np.select(
        [projects.must, projects.never, plan.levels >= 1 - 1e-9, plan.levels > 0],
        ["Fund (must)", "Leave out (never)", "Fund", "Fund in part"],
        "Leave out",
    )
    return [
        Column("Project", projects.ids),
        Column("Name", [name or None for name in projects.names]),
        Column("Decision", words.tolist()),
    ]


def project_page(layout: Layout, table: Table, highlights: Sequence[Highlight] = ()) -> Page:
    """Finish a sheet that lists the projects: frozen, filtered, with the funded ones marked."""
    funded = f'LEFT($C{table.area.top},4)="Fund"'
    return layout.page(
        frozen_rows=table.header_row,
        filtered=table.with_header,
        highlights=[Highlight(table["Decision"], funded, theme.TEAL, theme.PALE_TEAL), *highlights],
        tab_colour=theme.NAVY,
    )


def _attribute(header: str, values: Sequence[object]) -> Column:
    cells: list[Content] = [
        value if isinstance(value, int | float | str | datetime) else None for value in values
    ]
    return Column(header, cells, theme.CENTRED)
