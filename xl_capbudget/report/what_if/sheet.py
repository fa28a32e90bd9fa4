"""The part of the What-if sheet that is read: the plan to edit, and what follows from it."""

from dataclasses import replace

import numpy as np

from xl_capbudget.analysis.risk.risk_limits import risk_limits
from xl_capbudget.model.arrays import Floats
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.problem import Problem
from xl_capbudget.model.terms.overruns import COST, PROBABILITY, SD, SHORTFALL, SLACK, SPENT
from xl_capbudget.model.worksheet import NoFormulaError, literal
from xl_capbudget.report.what_if import payments
from xl_capbudget.report.what_if.entries import LevelCell, entries_of
from xl_capbudget.report.what_if.formulas import down, formulas, span
from xl_capbudget.report.what_if.workings import CELLS_PER_LEVEL, Workings, check_size
from xl_capbudget.report.words import level_labels, money_of, worth_of
from xl_capbudget.sheets import theme
from xl_capbudget.sheets.page import (
    Area,
    Content,
    Formula,
    FormulaLimitError,
    Highlight,
    Page,
    Prompt,
    Style,
)
from xl_capbudget.sheets.theme import Layout, PageColumn, PageTable

_EDITABLE = replace(theme.LEVEL, bold=True, colour=theme.BLUE, fill=theme.PALE_AMBER)
_MEETS = "Your plan meets every requirement."
_BREAKS = "Your plan breaks a requirement: "
_MEETS_MARGINS = "Your plan fits. Its risk is not simulated here."
_LACKS_MARGINS = "Your plan breaks this, or its margin: "
_MARGINS_NOTE = (
    " Limits on risk are judged here by the best plan's margins, and another plan may need more or "
    "less. To have one simulated, type it in a Your plan column on Projects."
)
_BAD_LEVEL = "A level is not allowed (see Check), so these figures do not hold."


def what_if_page(plan: Plan) -> Page:
    """A sheet that starts from ``plan`` and values any other."""
    try:
        return _page(plan)
    except NoFormulaError as error:
        obstacle = str(error)
    except FormulaLimitError:
        obstacle = "This problem needs a longer formula than some versions of Excel take."
    layout = Layout("What-if", "Try your own plan")
    layout.sentence(obstacle, theme.LEAD)
    layout.sentence(
        "To try a plan, type it in a Your plan column on the Projects sheet and run the full "
        "analysis, or set a project's Decision to must or never and solve again."
    )
    return layout.page(tab_colour=theme.AMBER)


def _page(plan: Plan) -> Page:
    check_size(CELLS_PER_LEVEL * len(plan.x))
    problem, layout = plan.problem, Layout("What-if", "Try your own plan")
    layout.sentence(
        f"Type {'a number of units' if problem.starts.has_units else '1 or 0'} in the yellow "
        "cells. This sheet needs no add-in. It holds its own copy of the inputs, and is reset by "
        "the next solve."
        + payments.NOTE * bool(len(problem.payments))
        + _MARGINS_NOTE * bool(risk_limits(problem)),
        theme.NOTE,
    )
    score_rows = layout.table_room(2)
    verdict_cell = Area(layout.row, 1, layout.row, 1)
    layout.skip()
    layout.heading("Projects")
    entries = entries_of(problem)
    project_rows = layout.table_room(len(entries))
    layout.heading("Your plan, period by period")
    slack_rows = layout.table_room(len(problem.periods))
    source_rows = range(0)
    if problem.risk_funds:
        layout.heading("Sources that pay overruns")
        source_rows = layout.table_room(len(problem.risk_funds) * len(problem.periods))
    layout.heading("Requirements")
    wordings = {limit.wording for limit in problem.constraints.limits}
    wordings.update(*(term.breaches(plan) for term in problem.terms))
    check_rows = layout.table_room(len(problem.periods) + len(wordings))

    workings = Workings(plan, [f"E{row}" for row in slack_rows], layout.row)
    costs = zip(problem.periods.labels, problem.cost.T, strict=True)
    spend = [workings.total(f"Spend {label}", cost) for label, cost in costs]
    value, funds = _value_added(plan, workings), _worth_of_funds(problem, workings, slack_rows)
    workings.require_limits()
    level = _level_formulas(plan, workings, entries, project_rows)
    checks = layout.fill(check_rows, _check_columns(plan, workings.breaches()))
    workings.lay_out(layout, level)
    projects = layout.fill(project_rows, _project_columns(plan, entries, project_rows))
    periods = layout.fill(slack_rows, _period_columns(plan, workings, spend, slack_rows))
    if source_rows:
        layout.fill(source_rows, _source_columns(plan, workings))
    score = _score_columns(plan, value, funds, score_rows, slack_rows, source_rows, check_rows)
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

    in_or_out = all(entry.whole and entry.units == [1] for entry in entries)
    page = layout.page(
        frozen_rows=verdict_cell.top,
        highlights=_highlights(problem, verdict_cell, projects, checks),
        prompts=[Prompt(projects["Your plan"], choices=("0", "1"))] if in_or_out else [],
        landscape=False,
        tab_colour=theme.AMBER,
    )
    right = max(periods.area.right, *(sentence.right for sentence in page.merged))
    return replace(page, printed=Area(1, 1, check_rows.stop - 1, right))


def _value_added(plan: Plan, workings: Workings) -> str:
    """The formula of the value added: the sum of the terms, less their sum with nothing chosen."""
    stated = [(term, term.formula(workings, plan)) for term in plan.problem.terms]
    cells = [
        workings.figure(f"{term.label(0)}: effect", formula, float(term.value(plan)))
        for term, formula in stated
        if formula != "0"
    ]
    return f"{workings.combine('SUM', cells)}+{literal(0 - plan.problem.idle_terms)}"


def _worth_of_funds(problem: Problem, workings: Workings, rows: range) -> str:
    """The formula of what the funds are worth if nothing is spent."""
    weights, funds = problem.overruns.periods.cost_weight, problem.periods.funds
    cells = [
        workings.figure("Worth of the funds", f"C{row}*{literal(weights[t])}", worth, t)
        for t, (row, worth) in enumerate(zip(rows, weights * funds, strict=True))
    ]
    return workings.combine("SUM", cells)


def _level_formulas(
    plan: Plan, workings: Workings, entries: list[LevelCell], rows: range
) -> list[str]:
    """A start's level follows the cell that is typed in, and a further level follows the starts."""
    level = payments.payment_levels(workings, plan)
    for feature in plan.problem.features:
        level |= feature.formulas(plan.problem, workings)
    for entry, row in zip(entries, rows, strict=True):
        level |= entry.formulas(f"D{row}")
    if len(level) < len(plan.x):
        raise NoFormulaError("A sheet of formulas cannot express all of this problem.")
    return [level[at] for at in range(len(plan.x))]


def _check_columns(plan: Plan, breaches: dict[str, str]) -> list[PageColumn]:
    broken = set(plan.broken)
    texts = (f'IF({test},"Broken","Met")' for test in breaches.values())
    verdicts = ["Broken" if wording in broken else "Met" for wording in breaches]
    return [
        PageColumn("Status", formulas(texts, verdicts)),
        PageColumn("Requirement", [*breaches], width=30),
    ]


def _project_columns(plan: Plan, entries: list[LevelCell], rows: range) -> list[PageColumn]:
    problem, money = plan.problem, money_of(plan.problem).style
    ids = [problem.projects.ids[own] for own in problem.starts.project.tolist()]
    labels, levels = level_labels(problem), [entry.value(plan.x) for entry in entries]
    checks = (entry.check(f"D{row}") for entry, row in zip(entries, rows, strict=True))
    order = [entry.first for entry in entries]
    return [
        PageColumn("Project", [ids[start] for start in order]),
        PageColumn("Name", [labels[start] for start in order]),
        PageColumn("Best found", levels, theme.LEVEL),
        PageColumn("Your plan", levels, _EDITABLE),
        *_worth_columns(problem, order),
        PageColumn("Total cost", problem.cost[order].sum(1).tolist(), money),
        PageColumn("Check", formulas(checks, [""] * len(rows)), theme.CENTRED),
    ]


def _worth_columns(problem: Problem, order: list[int]) -> list[PageColumn]:
    """What each start is worth. There are always two columns, so that Check is column H."""
    money = money_of(problem).style
    npv = PageColumn("NPV", problem.npv[order].tolist(), money)
    if problem.objective.is_value:
        return [PageColumn("Contribution", problem.contribution[order].tolist(), money), npv]
    label = problem.objective.added_label
    own = PageColumn(label, problem.worth[order].tolist(), worth_of(problem).style)
    return [own, npv if problem.objective.has_npv else PageColumn("", [None] * len(order))]


def _period_columns(
    plan: Plan, workings: Workings, spend: list[str], rows: range
) -> list[PageColumn]:
    problem, periods = plan.problem, plan.problem.periods
    money = money_of(problem).style
    slack, cells, turnover = [], workings.cells, plan.rounding / plan.tolerance
    for row, rounding in zip(rows, (workings.tolerance * turnover).tolist(), strict=True):
        first = rows.start if periods.carry_forward else row
        left = f"SUM(C{first}:C{row})-SUM(D{first}:D{row})"
        slack.append(f"IF(ABS({left})<={rounding:.0E},0,{left})")
    values = [f"I{row}*E{row}-{cost}" for row, cost in zip(rows, cells[COST], strict=True)]
    states = ["Over budget" if amount < 0 else "Within budget" for amount in plan.expected_slack]
    columns = [
        PageColumn("Period", periods.labels),
        PageColumn("Budget", down('IF(E#<0,"Over budget","Within budget")', rows, states)),
        PageColumn("Funds", periods.funds.tolist(), money),
        PageColumn("Spend", formulas(spend, plan.spend), money),
        PageColumn("Funds left (slack)", formulas(slack, plan.expected_slack), money),
        PageColumn("May stray by (SD)", formulas(cells[SD], plan.slack_sd), money),
        PageColumn(
            "Chance of an overrun",
            formulas(cells[PROBABILITY], plan.overrun_probability),
            theme.PERCENT,
        ),
        PageColumn(
            "To borrow, on average",
            formulas(cells[SHORTFALL], plan.expected_shortfall),
            money,
        ),
        PageColumn(
            "Worth of a unit left", problem.overruns.periods.slack_return.tolist(), theme.FACTOR
        ),
        PageColumn("Worth of what is left", formulas(values, plan.slack_value), money),
    ]
    return columns if problem.objective.is_value else columns[:-2]


def _source_columns(plan: Plan, workings: Workings) -> list[PageColumn]:
    """Each such source's periods, with its figures under those of the general funds."""
    money, labels = money_of(plan.problem).style, plan.problem.periods.labels
    sources = plan.positions[1:]

    def column(header: str, name: str, values: list[Floats], style: Style = money) -> PageColumn:
        cells = [cell for each in sources for cell in workings.cells[each.overruns.named(name)]]
        return PageColumn(header, formulas(cells, np.concatenate(values)), style)

    chances = [each.overrun_probability for each in sources]
    return [
        PageColumn("Period", labels * len(sources)),
        PageColumn("Source", [each.source for each in sources for _ in labels]),
        PageColumn("Funds", [f for each in sources for f in each.periods.funds.tolist()], money),
        column("Spend", SPENT, [each.plan.spend for each in sources]),
        column("Funds left (slack)", SLACK, [each.expected_slack for each in sources]),
        column("May stray by (SD)", SD, [each.slack_sd for each in sources]),
        column("Chance of an overrun", PROBABILITY, chances, theme.PERCENT),
        column("To borrow, on average", SHORTFALL, [each.expected_shortfall for each in sources]),
    ]


def _score_columns(
    plan: Plan, value: str, funds: str, rows: range, periods: range, sources: range, checks: range
) -> list[PageColumn]:
    """Two rows of figures: formulas for the user's plan, and fixed values for the best found."""
    money, worth = money_of(plan.problem), worth_of(plan.problem)
    yours, best = rows
    problem = plan.problem
    objective = f"C{yours}+{funds}+{literal(problem.idle_terms)}"
    difference = f"ROUND(C{yours}-C{best},{worth.decimals + 3})"

    def both(text: str, value: float) -> list[Content]:
        return [Formula(f"={text}", value), value]

    chances = ",".join(span("G", own) for own in (periods, sources) if own)
    risk = both(f"MAX({chances})", plan.worst_overrun_probability)
    broken = both(f'COUNTIF({span("A", checks)},"Broken")', len(plan.broken))
    return [
        PageColumn("Plan", ["Yours", "Best found"]),
        PageColumn(
            f"Difference in {problem.objective.name}",
            [Formula(f"={difference}", 0.0), None],
            worth.style,
        ),
        PageColumn(problem.objective.added_label, both(value, plan.value_added), worth.style),
        PageColumn("Objective", both(objective, plan.objective), worth.style),
        PageColumn(
            "Spend", both(f"SUM({span('D', periods)})", float(plan.spend.sum())), money.style
        ),
        PageColumn(
            "Least funds left",
            both(f"MIN({span('E', periods)})", float(plan.expected_slack.min())),
            money.style,
        ),
        PageColumn("Worst overrun risk", risk, theme.PERCENT),
        PageColumn("Requirements broken", broken, theme.COUNT),
    ]


def _verdict(plan: Plan, projects: range, checks: range) -> Formula:
    first = f'INDEX({span("B", checks)},MATCH("Broken",{span("A", checks)},0))'
    bad_levels = f"SUMPRODUCT(LEN({span('H', projects)}))>0"
    meets, breaks = _verdicts(plan.problem)
    text = f'=IF({bad_levels},"{_BAD_LEVEL}",IFERROR("{breaks}"&{first},"{meets}"))'
    return Formula(text, breaks + plan.broken[0] if plan.broken else meets)


def _verdicts(problem: Problem) -> tuple[str, str]:
    return (_MEETS_MARGINS, _LACKS_MARGINS) if risk_limits(problem) else (_MEETS, _BREAKS)


def _highlights(
    problem: Problem, verdict: Area, projects: PageTable, checks: PageTable
) -> list[Highlight]:
    top, meets = projects.area.top, _verdicts(problem)[0]
    return [
        Highlight(verdict, f'$A${verdict.top}<>"{meets}"', theme.RED, theme.PALE_RED),
        Highlight(projects["Your plan"], f"$D{top}<>$C{top}", theme.WHITE, theme.AMBER),
        theme.highlight_not_blank(projects["Check"], theme.RED, theme.PALE_RED),
        Highlight(checks.area, f'$A{checks.area.top}="Broken"', theme.RED, theme.PALE_RED),
    ]
