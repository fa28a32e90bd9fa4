"""The Slack sheet: how much is left in each period, and how likely it is to run out."""

from collections.abc import Sequence

from xl_capbudget.model.budgets import Position
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.report.words import chance, money_of, risk_axis
from xl_capbudget.sheets import theme
from xl_capbudget.sheets.page import Chart, Page, Series
from xl_capbudget.sheets.theme import Layout, PageColumn, PageTable

_SOURCE_COLOURS = (theme.TEAL, theme.BLUE, theme.GREY, theme.RED)
"""The chart of risk shows as many sources as there are of these."""


def slack_page(plan: Plan, missed_limits: Sequence[str]) -> Page:
    """Funds, spend, slack and its risk in each period, for each budget."""
    money, (general, *sources) = money_of(plan.problem), plan.positions
    layout = Layout("Slack", "Funds left, and the risk of running out")
    layout.sentence(_lead(plan), theme.LEAD)
    layout.sentences(missed_limits, theme.CAUTION)
    if any(budget.periods.margins for budget in plan.problem.budgets):
        layout.sentence(
            "Where a period has a limit on overruns, its chance of one is from the trials that "
            "checked the limit. One that passed within sampling error is shown at the limit. The "
            "shortfall and its cost follow Slack distribution.",
            theme.NOTE,
        )
    if sources:
        layout.heading("General funds")
    table, tables = _table(layout, plan, general), []
    for position in sources:
        layout.heading(f"{position.source}, which pays its projects' overruns")
        tables.append(_table(layout, plan, position))
    risky = plan.can_overrun
    frames = layout.frames(layout.chart_room(), 1 + risky)
    slack = [Series("Funds left", table["Expected slack"], theme.NAVY)]
    slack += [Series("How far that may stray (SD)", table["Slack SD"], theme.SILVER)] * risky
    title = f"{'General funds' if sources else 'Funds'} left (expected slack)"
    charts = [
        Chart("column", title, table["Period"], slack, frames[0], value_format=money.number_format)
    ]
    if risky:
        title, column = "Chance of running out", "Overrun probability"
        risks = [Series("General funds" if sources else title, table[column], theme.AMBER)]
        for position, own, colour in zip(sources, tables, _SOURCE_COLOURS, strict=False):
            risks.append(Series(position.source, own[column], colour))
        shown = risk_axis(plan.worst_overrun_probability)
        charts.append(Chart("column", title, table["Period"], risks, frames[1], value_format=shown))
    frozen = 0 if sources else table.header_row
    return layout.page(charts=charts, frozen_rows=frozen, landscape=False, tab_colour=theme.NAVY)


def _table(layout: Layout, plan: Plan, own: Position) -> PageTable:
    periods, money = own.periods, money_of(plan.problem).style
    carried = "with what is brought forward" if periods.carry_forward else "which then lapse"
    payer = own.source or "the general funds"
    sources = f" from {payer}" * bool(plan.paid_by_sources.any())
    figures = [
        ("Funds", periods.funds, money, "The period's own"),
        ("Spend", own.plan.spend, money, f"Expected{sources}"),
        ("Expected slack", own.expected_slack, money, f"Funds left, {carried}"),
        ("Slack SD", own.slack_sd, money, "How far that may stray (standard deviation)"),
        ("Overrun probability", own.overrun_probability, theme.PERCENT, "Chance of running out"),
        ("Expected shortfall", own.expected_shortfall, money, "Average amount to borrow"),
        ("Expected cost of overruns", own.overrun_cost, money, "Extra interest on it"),
    ]
    kept = figures if plan.problem.objective.is_value else figures[:-1]
    columns = (PageColumn(name, v.tolist(), style, caption=text) for name, v, style, text in kept)
    return layout.table([PageColumn("Period", periods.labels), *columns])


def _lead(plan: Plan) -> str:
    money, labels = money_of(plan.problem), plan.problem.periods.labels
    if not plan.can_overrun:
        least = int(plan.expected_slack.argmin())
        return (
            "Nothing in this plan is uncertain, so it cannot overrun. Least is left in period "
            f"{labels[least]}: {money(plan.expected_slack[least])}."
        )
    risky = (position for position in plan.positions if position.slack_sd.any())
    own = max(risky, key=lambda position: position.overrun_probability.max())
    worst = int(own.overrun_probability.argmax())
    of = f" of {own.source or 'the general funds'}" * (len(plan.positions) > 1)
    return (
        f"Period {labels[worst]} is the riskiest: {money(own.expected_slack[worst])}{of} is "
        f"expected to be left, and the chance of an overrun is "
        f"{chance(own.overrun_probability[worst])}."
    )
