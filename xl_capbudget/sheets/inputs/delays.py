"""Max delay and Delay loss."""

import numpy as np

from xl_capbudget.model.arrays import Floats, Ints
from xl_capbudget.model.problem import Problem
from xl_capbudget.model.timing import allowed_delay
from xl_capbudget.sheets.inputs.index_model import MAX_RISK_FIGURES
from xl_capbudget.sheets.tables.column import Column
from xl_capbudget.sheets.tables.table import Table


def read_delays(projects: Table, problem: Problem) -> tuple[Ints, Floats]:
    """By how much each project of a problem may slip, and what each period of delay loses."""
    column, loss = projects["Max delay"], projects["Delay loss"]
    asked = np.nan_to_num(column.numbers(0)).astype(np.intp)
    idle = (loss.numbers(0) > 0) & (column.numbers(0) == 0)
    loss.warn_once(idle, "Delay loss has no effect without a Max delay.")
    if not asked.any():
        return asked, loss.numbers(0)
    allowed = allowed_delay(problem, asked)
    column.warn(
        allowed < asked,
        lambda at: (
            f"Max delay is cut to {allowed[at]}, so that the project's costs stay within the "
            "budget's periods."
        ),
    )
    first = int(np.argmax(allowed > 0))
    if allowed.any() and problem.risk.explicit:
        column.fault(
            first,
            "Max delay cannot be combined with the Covariance sheet, which does not say how a "
            "delayed cost moves with the others. Use Covariance index instead.",
        )
    _, periods, indices = problem.risk.loadings.shape
    width = periods * (indices + 1) + (len(problem.valuation.labels) if problem.valuation else 0)
    if (len(allowed) + allowed.sum()) * width > MAX_RISK_FIGURES:
        message = f"Possible starts x periods x (indices + 1) is limited to {MAX_RISK_FIGURES:,}."
        column.fault(first, f"{message} Allow shorter delays, or fewer projects to slip.")
    _warn_of_early_starts(projects["Requires"], problem, allowed)
    return asked, loss.numbers(0)


def _warn_of_early_starts(requires: Column, problem: Problem, allowed: Ints) -> None:
    """Where either project can move, a project may not start before its prerequisite."""
    start, ids, labels = problem.start_period, problem.projects.ids, problem.periods.labels
    for project, needed in problem.projects.requires:
        if (allowed[project] or allowed[needed]) and start[project] < start[needed]:
            can_wait = start[project] + allowed[project] >= start[needed]
            requires.warn(
                project,
                f"This project starts in {labels[start[project]]}, before its prerequisite "
                f"{ids[needed]} does in {labels[start[needed]]}, so it "
                + ("can be chosen only with a delay." if can_wait else "can never be chosen."),
            )
