"""The part of the What-if sheet that is read: the plan to edit, and what follows from it."""

from dataclasses import replace

import numpy as np

from xl_capbudget.model.distributions import Skewed
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.problem import Problem
from xl_capbudget.sheets.page import Area, Content, Formula, Highlight, Page, Prompt
from xl_capbudget.sheets.report import theme
from xl_capbudget.sheets.report.theme import Column, Layout, Table
from xl_capbudget.sheets.report.what_if.formulas import down, formulas, span, sum_product
from xl_capbudget.sheets.report.what_if.requirements import (
    add_requirements,
    requirement_count,
    tolerance,
)
from xl_capbudget.sheets.report.what_if.workings import Exposure, Workings, add_workings, exposures
from xl_capbudget.sheets.report.words import money_of, start_labels

MAX_CELLS = 250_000
"""Of workings. With more, the file grows slow to open and each change slow to recalculate."""
LEAST_SKEWNESS = 0.01
"""With much less, LibreOffice's GAMMADIST does not converge."""

_EDITABLE = replace(theme.LEVEL, bold=True, colour=theme.BLUE, fill=theme.PALE_AMBER)
_MEETS = "Your plan meets every requirement."
_BREAKS = "Your plan breaks a requirement: "
_BAD_LEVEL = "A level is not allowed, so these figures do not hold. See the Check column."


def what_if_page(plan: Plan) -> Page:
    """A sheet that starts from ``plan`` and values any other."""
    problem = plan.problem
    layout = Layout("What-if", "Try your own plan")
    stakes = exposures(problem)
    if obstacle := _obstacle(problem, stakes):
        layout.sentence(obstacle, theme.LEAD)
        layout.sentence(
            "To try a plan, type it in a Your plan column on the Projects sheet and run the full "
            "analysis, or set a project's Decision to must or never and solve again."
        )
        return layout.page(tab_colour=theme.AMBER)

    layout.sentence(
        "Type 1 or 0 in the yellow cells. This sheet needs no add-in. It holds its own copy of the "
        "inputs, and is reset by the next solve.",
        theme.NOTE,
    )
    score_rows = layout.table_room(2)
    verdict_cell = Area(layout.row, 1, layout.row, 1)
    layout.skip()
    layout.heading("Projects")
    project_rows = layout.table_room(len(problem.starts))
    layout.heading("Your plan, period by period")
    slack_rows = layout.table_room(len(problem.periods))
    layout.heading("Requirements")
    check_rows = layout.table_room(requirement_count(problem))

    order = np.argsort(problem.starts.project, kind="stable")
    level = [f"D{project_rows[place]}" for place in np.argsort(order).tolist()]
    workings = add_workings(layout, plan, stakes, level, slack_rows)
    checks = add_requirements(layout, check_rows, plan, level, slack_rows)
    projects = layout.fill(project_rows, _project_columns(plan, order.tolist(), project_rows))
    periods = layout.fill(slack_rows, _period_columns(plan, workings, slack_rows))
    score = _score_columns(plan, workings, score_rows, project_rows, slack_rows, check_rows)
    boxed = [
        replace(
            column, style=replace(column.style, bold=True, colour=theme.NAVY, fill=theme.PALE_NAVY)
        )
        for column in score
    ]
    layout.fill(score_rows, boxed, replace(theme.NOTE, fill=theme.PALE_NAVY, vertical="bottom"))
    everything = float(np.abs(problem.cost).sum() + np.abs(problem.contribution).sum())
    for column in range(3, 11):  # room for the figures of any plan, not only this one
        layout.widen(column, theme.column_width([everything], money_of(problem).style))
    layout.row = verdict_cell.top
    layout.sentence(_verdict(plan, project_rows, check_rows), replace(theme.LEAD, size=11))
    layout.heighten(verdict_cell.top, 34)

    whole = not problem.projects.divisible.any()
    return layout.page(
        frozen_rows=verdict_cell.top,
        highlights=_highlights(verdict_cell, projects, checks),
        prompts=[Prompt(projects["Your plan"], choices=("0", "1"))] if whole else [],
        printed=Area(1, 1, check_rows.stop - 1, periods.area.right),
        landscape=False,
        tab_colour=theme.AMBER,
    )


def _obstacle(problem: Problem, stakes: list[Exposure]) -> str | None:
    """Why the problem cannot be put into formulas, if it cannot."""
    width = 3 + max(stake.amounts.shape[1] for stake in stakes)
    cells = width * sum(len(stake.starts) for stake in stakes)
    if cells + 8 * len(problem.starts) + 4 * len(problem.constraints.start) > MAX_CELLS:
        return "This problem is too large for a sheet of formulas."
    shape = problem.periods.distribution
    if isinstance(shape, Skewed) and shape.skewness < LEAST_SKEWNESS:
        return f"A sheet of formulas cannot express a skewness below {LEAST_SKEWNESS}."
    return None


def _project_columns(plan: Plan, order: list[int], rows: range) -> list[Column]:
    problem, money = plan.problem, money_of(plan.problem).style
    project, levels = problem.starts.project[order].tolist(), plan.x[order].tolist()
    labels = start_labels(problem)
    checks = (
        f'IF(AND(D{row}=N(D{row}),D{row}>=0,D{row}<=1),"","0 to 1")'
        if problem.projects.divisible[own]
        else f'IF(OR(D{row}=0,D{row}=1),"","0 or 1")'
        for own, row in zip(project, rows, strict=True)
    )
    return [
        Column("Project", [problem.projects.ids[own] for own in project]),
        Column("Name", [labels[start] for start in order]),
        Column("Best found", levels, theme.LEVEL),
        Column("Your plan", levels, _EDITABLE),
        Column("Contribution", problem.contribution[order].tolist(), money),
        Column("NPV", problem.npv[order].tolist(), money),
        Column("Total cost", problem.cost[order].sum(1).tolist(), money),
        Column("Check", formulas(checks, [""] * len(rows)), theme.CENTRED),
    ]


def _period_columns(plan: Plan, workings: Workings, rows: range) -> list[Column]:
    problem, periods = plan.problem, plan.problem.periods
    money = money_of(problem).style
    turnover = periods.accumulate(np.abs(periods.funds) + plan.x @ np.abs(problem.cost))
    slack = []
    for row, rounding in zip(rows, (tolerance(problem) * turnover).tolist(), strict=True):
        first = rows.start if periods.carry_forward else row
        left = f"SUM(C{first}:C{row})-SUM(D{first}:D{row})"
        slack.append(f"IF(ABS({left})<={rounding:.0E},0,{left})")
    states = ["Over budget" if amount < 0 else "Within budget" for amount in plan.expected_slack]
    return [
        Column("Period", periods.labels),
        Column("Budget", down('IF(E#<0,"Over budget","Within budget")', rows, states)),
        Column("Funds", periods.funds.tolist(), money),
        Column("Spend", formulas(workings.spend, plan.spend), money),
        Column("Expected slack", formulas(slack, plan.expected_slack), money),
        Column("Slack SD", formulas(workings.slack_sd, plan.slack_sd), money),
        Column(
            "Overrun probability",
            formulas(workings.overrun_probability, plan.overrun_probability),
            theme.PERCENT,
        ),
        Column(
            "Expected shortfall",
            formulas(workings.expected_shortfall, plan.expected_shortfall),
            money,
        ),
        Column("Weighted return on slack", periods.slack_return.tolist(), theme.FACTOR),
        Column("Value of slack", formulas(workings.slack_value, plan.slack_value), money),
    ]


def _score_columns(
    plan: Plan, workings: Workings, rows: range, projects: range, periods: range, checks: range
) -> list[Column]:
    """Your plan above the best found, which stays as it is."""
    money = money_of(plan.problem)
    yours, best = rows
    objective = f"{sum_product('DE', projects)}+SUM({span('J', periods)})"
    objective += f"-{workings.variance_penalty}" * bool(workings.variance_penalty)
    difference = f"ROUND(D{yours}-D{best},{money.decimals + 3})"

    def both(text: str, value: float) -> list[Content]:
        return [Formula(f"={text}", value), value]

    risk = both(f"MAX({span('G', periods)})", plan.worst_overrun_probability)
    broken = both(f'COUNTIF({span("A", checks)},"Broken")', len(plan.broken))
    return [
        Column("Plan", ["Yours", "Best found"]),
        Column(
            "Difference in value",
            [Formula(f"={difference}", 0.0), None],
            money.style,
        ),
        Column("Value added", both(f"C{best}+D{yours}-D{best}", plan.value_added), money.style),
        Column("Objective", both(objective, plan.objective), money.style),
        Column("Spend", both(f"SUM({span('D', periods)})", float(plan.spend.sum())), money.style),
        Column(
            "Lowest slack",
            both(f"MIN({span('E', periods)})", float(plan.expected_slack.min())),
            money.style,
        ),
        Column("Worst overrun probability", risk, theme.PERCENT),
        Column("Requirements broken", broken, theme.COUNT),
    ]


def _verdict(plan: Plan, projects: range, checks: range) -> Formula:
    first = f'INDEX({span("B", checks)},MATCH("Broken",{span("A", checks)},0))'
    bad_levels = f"SUMPRODUCT(LEN({span('H', projects)}))>0"
    text = f'=IF({bad_levels},"{_BAD_LEVEL}",IFERROR("{_BREAKS}"&{first},"{_MEETS}"))'
    return Formula(text, _BREAKS + plan.broken[0] if plan.broken else _MEETS)


def _highlights(verdict: Area, projects: Table, checks: Table) -> list[Highlight]:
    top = projects.area.top
    return [
        Highlight(verdict, f'$A${verdict.top}<>"{_MEETS}"', theme.RED, theme.PALE_RED),
        Highlight(projects["Your plan"], f"$D{top}<>$C{top}", theme.WHITE, theme.AMBER),
        theme.highlight_not_blank(projects["Check"], theme.RED, theme.PALE_RED),
        Highlight(checks.area, f'$A{checks.area.top}="Broken"', theme.RED, theme.PALE_RED),
    ]
