"""The What-if sheet's workings: from levels to spend, risk and the cost of overruns.

Risk stays in factor form, with one row for each cost that is not 0. ``level`` holds the address
of the cell in which each start's level is typed.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xl_capbudget.errors import column_letters
from xl_capbudget.model import slack
from xl_capbudget.model.arrays import Floats, Ints
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.problem import Problem
from xl_capbudget.sheets.page import Content
from xl_capbudget.sheets.report import theme
from xl_capbudget.sheets.report.theme import Column, Layout
from xl_capbudget.sheets.report.what_if.formulas import (
    formulas,
    span,
    split,
    sum_product,
    tail,
    tail_mean,
)
from xl_capbudget.sheets.report.words import money_of, start_labels

_FIRST_FACTOR = 7
"""The column of the first factor, in the table of costs and in that of their totals."""


@dataclass(frozen=True, eq=False)
class Exposure:
    """What some starts put at stake in one period, or in the plan's value."""

    label: str
    starts: Ints
    amounts: Floats
    """One row for each start: its cost, market premium, residual SD, and loading on each factor."""


@dataclass(frozen=True)
class Workings:
    """The formulas, by period, by which the rest of the sheet reads the workings."""

    spend: list[str]
    slack_sd: list[str]
    overrun_probability: list[str]
    expected_shortfall: list[str]
    slack_value: list[str]
    variance_penalty: str


def exposures(problem: Problem) -> list[Exposure]:
    """One for each period, then one for the variance penalty if there is one."""
    risk, value_risk = problem.risk, problem.value_risk
    nothing = np.zeros(len(problem.starts))
    tables = []
    for t, label in enumerate(problem.periods.labels):
        loadings = risk.loadings[:, t]
        premium = nothing if risk.market_premium is None else -loadings @ risk.market_premium
        own = [risk.explicit[t]] if t in risk.explicit else []
        residual = np.sqrt(risk.residual_variance[:, t])
        tables.append((label, [problem.cost[:, t], premium, residual, loadings, *own]))
    if value_risk:
        residual = np.sqrt(value_risk.residual_variance)
        tables.append(("Value", [nothing, nothing, residual, value_risk.loadings]))
    found = []
    for label, columns in tables:
        amounts = np.column_stack(columns)
        starts = np.flatnonzero(amounts.any(axis=1))
        found.append(Exposure(label, starts, amounts[starts]))
    return found


def add_workings(
    layout: Layout, plan: Plan, stakes: Sequence[Exposure], level: Sequence[str], slack_rows: range
) -> Workings:
    """Lay out the workings. Each period's expected slack is in column E of ``slack_rows``."""
    periods, value_risk = plan.problem.periods, plan.problem.value_risk
    count = len(periods)
    layout.heading("Workings: the cost of overruns")
    slices = layout.table_room(periods.slices[0].size)
    layout.heading("Workings: the plan's spend and risk")
    totals = layout.table_room(len(stakes))
    layout.heading("Workings: each cost, and how it moves with independent risk factors")
    costs = layout.table_room(sum(len(stake.starts) for stake in stakes))

    _fill_costs(layout, costs, plan, stakes, level)
    _fill_totals(layout, totals, plan, stakes, costs)
    _fill_slices(layout, slices, plan, slack_rows, totals)
    own_slices = split(slices, [len(slices) // count] * count)
    return Workings(
        spend=[f"D{row}" for row in totals[:count]],
        slack_sd=[f"C{row}" for row in totals[:count]],
        overrun_probability=[f"F{rows.start}" for rows in own_slices],
        expected_shortfall=[f"G{rows.start}" for rows in own_slices],
        slack_value=[
            f"I{own}*(E{own}-E{total})-SUM({span('H', rows)})"
            for own, total, rows in zip(slack_rows, totals, own_slices, strict=False)
        ],
        variance_penalty=f"{value_risk.aversion:.15G}*C{totals[-1]}^2" if value_risk else "",
    )


def _padded(stakes: Sequence[Exposure]) -> list[Floats]:
    """The amounts, with zeros for the factors that only other periods have."""
    width = max(stake.amounts.shape[1] for stake in stakes)
    return [np.pad(s.amounts, [(0, 0), (0, width - s.amounts.shape[1])]) for s in stakes]


def _fill_costs(
    layout: Layout, rows: range, plan: Plan, stakes: Sequence[Exposure], level: Sequence[str]
) -> None:
    money, labels = money_of(plan.problem).style, start_labels(plan.problem)
    starts = np.concatenate([stake.starts for stake in stakes]).tolist()
    amounts = np.vstack(_padded(stakes)).T.tolist()
    headers = ["Cost", "Market premium", "Own SD"]
    headers += [f"Factor {factor + 1}" for factor in range(len(amounts) - len(headers))]
    levels = formulas((f"N({level[start]})" for start in starts), plan.x[starts])
    columns = [
        Column("Period", [stake.label for stake in stakes for _ in stake.starts]),
        Column("Project", [labels[start] for start in starts], width=1),
        Column("Level", levels, theme.LEVEL),
        *(Column(header, values, money) for header, values in zip(headers, amounts, strict=True)),
    ]
    layout.fill(rows, columns)


def _fill_totals(
    layout: Layout, rows: range, plan: Plan, stakes: Sequence[Exposure], costs: range
) -> None:
    """Each column sums the same column of the costs; what carries forward adds the row above."""
    problem, periods = plan.problem, plan.problem.periods
    money, count = money_of(problem).style, len(periods)
    runs = split(costs, (len(stake.starts) for stake in stakes))
    chosen = [plan.x[s.starts, None] * a for s, a in zip(stakes, _padded(stakes), strict=True)]
    sums = np.array([amounts.sum(0) for amounts in chosen])
    carries = [periods.carry_forward and 0 < t < count for t in range(len(stakes))]
    lasting = problem.risk.loadings.shape[2] if problem.risk.persistent else 0
    letters = [column_letters(_FIRST_FACTOR + factor) for factor in range(sums.shape[1] - 3)]

    def total(letter: str, values: Floats, carried: bool) -> list[Content]:
        texts = [
            sum_product(("C", letter), run) + f"+{letter}{row - 1}" * (carried and carry)
            for row, run, carry in zip(rows, runs, carries, strict=True)
        ]
        running = np.append(periods.accumulate(values[:count]), values[count:])
        return formulas(texts, running if carried else values)

    def squares(letters: Sequence[str], row: int) -> str:
        return f"+SUMSQ({letters[0]}{row}:{letters[-1]}{row})" if letters else ""

    # Column F gathers what is drawn afresh in each period. Persistent factors add up instead.
    funds_sd = np.pad(periods.funds_sd, (0, len(stakes) - count))
    fresh_texts = [
        f"SQRT({sum_product('CCFF', run)}{squares(letters[lasting:], row)}"
        + f"+{sd:.15G}^2" * bool(sd)
        + f"+F{row - 1}^2" * carry
        + ")"
        for row, run, sd, carry in zip(rows, runs, funds_sd.tolist(), carries, strict=True)
    ]
    fresh = np.array([(amounts[:, 2] ** 2).sum() for amounts in chosen])
    fresh += (sums[:, 3 + lasting :] ** 2).sum(1) + funds_sd**2
    fresh[:count] = periods.accumulate(fresh[:count])
    sd = np.append(plan.slack_sd, np.sqrt(fresh + (sums[:, 3 : 3 + lasting] ** 2).sum(1))[count:])
    sd_texts = (f"SQRT(F{row}^2{squares(letters[:lasting], row)})" for row in rows)
    covers = ["Up to this period" if carry else "This period" for carry in carries[:count]]
    columns = [
        Column("Period", [stake.label for stake in stakes]),
        Column("Risk of", covers + ["The plan's value"] * (len(stakes) - count)),
        Column("SD", formulas(sd_texts, sd), money),
        Column("Spend", total("D", sums[:, 0], carried=False), money),
        Column("Market premium", total("E", sums[:, 1], carried=True), money),
        Column("SD that does not persist", formulas(fresh_texts, np.sqrt(fresh)), money),
        *(
            Column(f"Factor {j + 1}", total(letter, sums[:, 3 + j], carried=j < lasting), money)
            for j, letter in enumerate(letters)
        ),
    ]
    layout.fill(rows, columns)


def _fill_slices(layout: Layout, rows: range, plan: Plan, slack_rows: range, totals: range) -> None:
    """One row for each period's borrowing rate, and for each tier above it."""
    problem, periods = plan.problem, plan.problem.periods
    shape, money = periods.distribution, money_of(problem).style
    period = np.repeat(np.arange(len(periods)), len(rows) // len(periods))
    threshold, step = (by_slice.ravel() for by_slice in periods.slices)
    room, sd = plan.expected_slack[period] + threshold, plan.slack_sd[period]
    premium = 0 if problem.slack_premium is None else (plan.x @ problem.slack_premium)[period]
    probability = slack.overrun_probability(room, sd, shape)
    shortfall = slack.expected_shortfall(room, sd, shape)
    cost = step * (shortfall + (threshold * periods.whole_balance + premium) * probability)

    def column(template: str, values: Floats) -> list[Content]:
        texts = (
            template.format(
                room=f"(E{slack_rows[t]}+C#)", sd=f"C{totals[t]}", premium=f"E{totals[t]}"
            ).replace("#", str(row))
            for row, t in zip(rows, period.tolist(), strict=True)
        )
        return formulas(texts, values)

    in_hand = np.divide(room, sd, out=np.zeros(len(rows)), where=sd > 0)
    lump = "({premium}+C#)" if periods.whole_balance else "{premium}"
    chance = "IF({sd}>0," + tail(shape, "E#") + ",IF({room}<0,1,0))"
    short = "MAX({sd}*" + tail_mean(shape, "E#") + "-{room}*F#,0)"
    columns = [
        Column("Period", [periods.labels[t] for t in period]),
        Column("Rate", ["Tier" if above else "Borrowing rate" for above in threshold]),
        Column("Borrowing above", threshold.tolist(), money),
        Column("Weighted extra rate", step.tolist(), theme.RATE),
        Column(
            "SDs in hand", column("IF({sd}>0,{room}/{sd},0)", in_hand), theme.number("#,##0.00")
        ),
        Column("Probability", column(chance, probability), theme.PERCENT),
        Column("Expected shortfall", column(short, shortfall), money),
        Column("Cost", column(f"D#*(G#+{lump}*F#)", cost), money),
    ]
    layout.fill(rows, columns)
