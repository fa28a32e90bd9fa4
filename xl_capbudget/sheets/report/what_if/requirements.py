"""The What-if sheet's check of every requirement, in the words that the model uses."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from xl_capbudget.model.constraints import budget_wording, overrun_limit_wording
from xl_capbudget.model.evaluation import FRACTIONAL_TOLERANCE, WHOLE_TOLERANCE, Plan
from xl_capbudget.model.problem import Problem
from xl_capbudget.sheets.report import theme
from xl_capbudget.sheets.report.theme import Column, Layout, Table
from xl_capbudget.sheets.report.what_if.formulas import formulas, literal, split, sum_product
from xl_capbudget.sheets.report.words import start_labels

_AMOUNT = theme.number("General")


def tolerance(problem: Problem) -> float:
    """The share of a sum that is only rounding."""
    return FRACTIONAL_TOLERANCE if problem.projects.divisible.any() else WHOLE_TOLERANCE


def requirement_count(problem: Problem) -> int:
    """How many rows the table of requirements takes."""
    limits = {limit.wording for limit in problem.constraints.limits}
    return len(problem.periods) + int(np.count_nonzero(problem.periods.cushion)) + len(limits)


def add_requirements(
    layout: Layout, rows: range, plan: Plan, level: Sequence[str], slack_rows: range
) -> Table:
    """Fill ``rows`` with the requirements, and lay out the terms of their sums.

    Each period's expected slack is in column E of ``slack_rows``, and its SD in column F.
    """
    problem, cushion = plan.problem, plan.problem.periods.cushion
    rounding = tolerance(problem)
    tests_of: dict[str, list[str]] = defaultdict(list)
    for t, row in enumerate(slack_rows):
        tests_of[budget_wording(problem, t)].append(f"E{row}<0")
    for t in np.flatnonzero(cushion).tolist():
        row, needed = slack_rows[t], literal(cushion[t] * (1 - rounding))
        tests_of[overrun_limit_wording(problem, t)].append(f"AND(F{row}>0,E{row}<{needed}*F{row})")
    limits = problem.constraints
    room = rounding * (
        limits.sum_by_row(np.abs(limits.amount) * plan.x[limits.start]) + limits.size
    )
    runs = _add_terms(layout, plan, level)
    for limit, run, margin in zip(limits.limits, runs, room.tolist(), strict=True):
        total, tests = sum_product("CD", run), tests_of[limit.wording]
        if np.isfinite(limit.minimum):
            tests.append(f"{total}<{literal(limit.minimum)}-{margin:.0E}")
        if np.isfinite(limit.maximum):
            tests.append(f"{total}>{literal(limit.maximum)}+{margin:.0E}")
    broken = set(plan.broken)
    texts = (f'IF(OR({",".join(tests) or "FALSE"}),"Broken","Met")' for tests in tests_of.values())
    verdicts = ["Broken" if wording in broken else "Met" for wording in tests_of]
    columns = [
        Column("Status", formulas(texts, verdicts)),
        Column("Requirement", list(tests_of), width=30),
    ]
    return layout.fill(rows, columns)


def _add_terms(layout: Layout, plan: Plan, level: Sequence[str]) -> list[range]:
    """Lay out each limit's terms, and return the rows that they took."""
    limits, labels = plan.problem.constraints, start_labels(plan.problem)
    if not limits:
        return []
    layout.heading("Workings: the sums behind the requirements")
    starts = limits.start.tolist()
    levels = formulas((f"N({level[start]})" for start in starts), plan.x[starts])
    table = layout.table(
        [
            Column("Sum", (limits.row + 1).tolist()),
            Column("Project", [labels[start] for start in starts], width=1),
            Column("Level", levels, theme.LEVEL),
            Column("Amount", limits.amount.tolist(), _AMOUNT),
        ]
    )
    rows = range(table.area.top, table.area.bottom + 1)
    return split(rows, (len(limit.starts) for limit in limits.limits))
