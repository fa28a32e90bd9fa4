"""Max delay and Delay loss."""

from dataclasses import replace

import numpy as np

from xl_capbudget.model.arrays import Ints
from xl_capbudget.model.inputs import Inputs
from xl_capbudget.model.timing import allowed_delay
from xl_capbudget.sheets.inputs.index_model import MAX_RISK_FIGURES
from xl_capbudget.sheets.tables.column import Column
from xl_capbudget.sheets.tables.table import Table


def read_delays(projects: Table, inputs: Inputs) -> Inputs:
    """With how much each project may slip, and what each period of delay loses."""
    column, loss = projects["Max delay"], projects["Delay loss"]
    asked = np.nan_to_num(column.numbers(0)).astype(np.intp)
    idle = (loss.numbers(0) > 0) & (column.numbers(0) == 0)
    loss.warn_once(idle, "Delay loss has no effect without a Max delay.")
    if not asked.any():
        return inputs
    inputs = replace(inputs, max_delay=asked, delay_loss=loss.numbers(0))
    allowed = allowed_delay(inputs)
    column.warn(
        allowed < asked,
        lambda at: (
            f"Max delay is cut to {allowed[at]}, so that the project's costs stay within the "
            "budget's periods."
        ),
    )
    first = int(np.argmax(allowed > 0))
    if allowed.any() and inputs.risk.explicit:
        column.fault(
            first,
            "Max delay cannot be combined with the Covariance sheet, which does not say how a "
            "delayed cost moves with the others. Use Covariance index instead.",
        )
    _, periods, indices = inputs.risk.loadings.shape
    width = periods * (indices + 1) + (len(inputs.valuation.labels) if inputs.valuation else 0)
    if (len(allowed) + allowed.sum()) * width > MAX_RISK_FIGURES:
        message = f"Possible starts x periods x (indices + 1) is limited to {MAX_RISK_FIGURES:,}."
        column.fault(first, f"{message} Allow shorter delays, or fewer projects to slip.")
    _warn_of_early_starts(projects["Requires"], inputs, allowed)
    return inputs


def _warn_of_early_starts(requires: Column, inputs: Inputs, allowed: Ints) -> None:
    """Where either project can move, a project may not start before its prerequisite."""
    start, ids, labels = (inputs.cost != 0).argmax(1), inputs.projects.ids, inputs.periods.labels
    for project, needed in inputs.projects.requires:
        if (allowed[project] or allowed[needed]) and start[project] < start[needed]:
            can_wait = start[project] + allowed[project] >= start[needed]
            requires.warn(
                project,
                f"This project starts in {labels[start[project]]}, before its prerequisite "
                f"{ids[needed]} does in {labels[start[needed]]}, so it "
                + ("can be chosen only with a delay." if can_wait else "can never be chosen."),
            )
