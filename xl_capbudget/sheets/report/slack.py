"""The Slack sheet: how much is left in each period, and how likely it is to run out."""

from xl_capbudget.model.evaluation import Plan
from xl_capbudget.sheets.page import Chart, Page, Series
from xl_capbudget.sheets.report import theme
from xl_capbudget.sheets.report.theme import Column, Layout
from xl_capbudget.sheets.report.words import chance, money_of, risk_axis


def slack_page(plan: Plan) -> Page:
    """Funds, spend, slack and its risk in each period."""
    periods, money = plan.problem.periods, money_of(plan.problem)
    layout = Layout("Slack", "Funds left, and the risk of running out")
    layout.sentence(_lead(plan), theme.LEAD)
    carried = "with what earlier periods left" if periods.carry_forward else "and it lapses"
    layout.sentence(
        f"Slack is funds less spend, {carried}. Its standard deviation (SD) is how far it may "
        "stray. An overrun is slack below zero, and expected shortfall is the average amount that "
        "has to be borrowed, counting 0 when there is no overrun.",
        theme.NOTE,
    )
    table = layout.table(
        [
            Column("Period", periods.labels),
            Column("Funds", periods.funds.tolist(), money.style),
            Column("Spend", plan.spend.tolist(), money.style),
            Column("Expected slack", plan.expected_slack.tolist(), money.style),
            Column("Slack SD", plan.slack_sd.tolist(), money.style),
            Column("Overrun probability", plan.overrun_probability.tolist(), theme.PERCENT),
            Column("Expected shortfall", plan.expected_shortfall.tolist(), money.style),
            Column("Expected cost of overruns", plan.overrun_cost.tolist(), money.style),
        ]
    )
    risky = bool(plan.slack_sd.any())
    frames = layout.frames(layout.chart_room(), 1 + risky)
    slack = [Series("Expected slack", table["Expected slack"], theme.NAVY)]
    slack += [Series("Slack SD", table["Slack SD"], theme.SILVER)] * risky
    title = "Expected slack and its SD" if risky else "Slack"
    charts = [
        Chart("column", title, table["Period"], slack, frames[0], value_format=money.number_format)
    ]
    if risky:
        risk = Series("Overrun probability", table["Overrun probability"], theme.AMBER)
        shown = risk_axis(plan.worst_overrun_probability)
        charts.append(
            Chart("column", risk.name, table["Period"], [risk], frames[1], value_format=shown)
        )
    return layout.page(
        charts=charts, frozen_rows=table.header_row, landscape=False, tab_colour=theme.NAVY
    )


def _lead(plan: Plan) -> str:
    money, labels = money_of(plan.problem), plan.problem.periods.labels
    if not plan.slack_sd.any():
        least = int(plan.expected_slack.argmin())
        return (
            "Nothing in this plan is uncertain, so it cannot overrun. Slack is lowest in period "
            f"{labels[least]}, at {money(plan.expected_slack[least])}."
        )
    worst = int(plan.overrun_probability.argmax())
    return (
        f"Period {labels[worst]} is the riskiest: {money(plan.expected_slack[worst])} is expected "
        f"to be left, and the chance of an overrun is {chance(plan.overrun_probability[worst])}."
    )
