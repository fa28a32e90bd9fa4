"""The Funding sheet: money on top of the general funds, and the terms on which it may be used."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from xl_capbudget.model.arrays import Bools, Floats, Ints
from xl_capbudget.model.funding import Funding, Source
from xl_capbudget.model.inputs import Inputs
from xl_capbudget.model.stage_gates import gates_in
from xl_capbudget.model.timing import allowed_delay
from xl_capbudget.reading.inputs.base.context import Context, with_features
from xl_capbudget.reading.inputs.base.format_1 import (
    read_newer_table,
    say_if_new,
    without_strangers,
)
from xl_capbudget.reading.inputs.base.periods import Horizon
from xl_capbudget.reading.inputs.rules.rule_columns import ProjectColumns
from xl_capbudget.reading.tables.column import BLANK, Column
from xl_capbudget.reading.tables.spellings import near_misses
from xl_capbudget.reading.tables.table import Table
from xl_capbudget.sheets import schema
from xl_capbudget.sheets.cells import identifier, quoted
from xl_capbudget.sheets.grid import Value

_EVERY_PERIOD = ("each", "every", "all", "*")
_OVERRUNS = "Pays overruns"
_TERMS = ("Eligible", "Max share", "Kind", "Carry forward", _OVERRUNS)
MAX_PAYMENTS = 2_000


def read_funding(context: Context, inputs: Inputs) -> Inputs:
    """Add the funding sources that have any funds."""
    table = read_newer_table(context.book, schema.FUNDING, everyday_headers=True)
    if table is None:
        return inputs
    table = without_strangers(table, [_OVERRUNS])
    say_if_new([table[_OVERRUNS]])
    funds = _read_funds(table, context.horizon)
    columns = ProjectColumns(context.projects, context.horizon)
    everyone = np.ones(len(inputs.projects), bool)

    def eligible(cell: Value) -> Bools:
        text = identifier(cell)
        return (
            everyone if text.casefold() in ("*", "all", "all projects") else columns.meeting(text)
        )

    terms = {
        "Eligible": table["Eligible"].each(eligible, everyone),
        "Max share": table["Max share"].limits(1.0).tolist(),
        "Kind": [kind == "grant" for kind in table["Kind"].choices()],
        "Carry forward": np.where(
            table["Carry forward"].given,
            table["Carry forward"].flags(),
            inputs.periods.carry_forward,
        ).tolist(),
        _OVERRUNS: table[_OVERRUNS].flags().tolist(),
    }
    sources: list[Source] = []
    payable = _payable(inputs)
    _warn_of_like_names(table.first)
    for rows in table.first.rows_by_name():
        _refuse_repeated_periods(table, rows, funds)
        parts = _parts(table, rows, terms)
        for part, stated in parts:
            name, amounts = table.first.texts[part[0]], np.nansum(funds[part], 0)
            source = Source(name, amounts, *(terms[term][stated[term]] for term in _TERMS))
            if not table[_OVERRUNS].given[stated[_OVERRUNS]]:
                source = replace(source, pays_overruns=None)
            if _is_of_use(table, part[0], stated["Eligible"], source, payable):
                if source.pays_overruns:
                    row, whole = stated[_OVERRUNS], len(parts) == 1
                    _check_budget(table[_OVERRUNS], row, source, sources, inputs, whole=whole)
                sources.append(source)
    if not sources:
        return inputs
    funding = Funding(tuple(sources))
    if len(funding.payments) > MAX_PAYMENTS:
        table.book.faults.add(
            table["Eligible"].head,
            f"Sources x periods x kinds of eligible project is limited to {MAX_PAYMENTS:,}. "
            "Merge sources that have the same terms.",
        )
    split = Funding(funding.sources, _weight_classes(inputs), payable)
    is_finer = len(split.classes[0]) > len(funding.classes[0])
    return with_features(inputs, split if is_finer and split.payments else funding)


def _weight_classes(inputs: Inputs) -> Ints | int:
    gates = gates_in(inputs)
    if inputs.discounting is None and gates is None:
        return 0
    weights = inputs.cost_weight * (gates.go_ahead[:, None] if gates else 1)
    return np.unique(weights, axis=0, return_inverse=True)[1].ravel()


def _read_funds(table: Table, horizon: Horizon) -> Floats:
    """``(rows, k)``: what each row brings, and NaN in the periods that it does not name."""
    period, amounts, count = table["Period"], table["Funds"], horizon.budget_periods
    period.require()
    amounts.require()
    at = period.positions(horizon.labels, _EVERY_PERIOD)
    period.fault(at >= count, lambda row: horizon.without_funds(at[row]))
    named = (at[:, None] == np.arange(count)) | ((at == BLANK) & period.given)[:, None]
    return np.where(named, np.nan_to_num(amounts.numbers(0))[:, None], np.nan)


def _refuse_repeated_periods(table: Table, rows: list[int], funds: Floats) -> None:
    named = ~np.isnan(funds[rows])
    for at in np.flatnonzero((named & (named.cumsum(0) > 1)).any(1)).tolist():
        first = table.first.rows[rows[int((named & named[at]).any(1).argmax())]]
        message = f"Row {first} also has this source and period. Add them up, or rename one source."
        table["Period"].fault(rows[at], message)


def _parts(
    table: Table, rows: list[int], terms: dict[str, Sequence[Any]]
) -> list[tuple[list[int], dict[str, int]]]:
    """A source's rows, with the row that states each term. A blank takes that of its other rows.

    Funds that lapse may have other terms in each period, and each row is then a source by itself.
    """
    given = {term: [row for row in rows if table[term].given[row]] for term in _TERMS}
    stated = {term: (given[term] or rows)[0] for term in _TERMS}
    differing = {
        term: row
        for term in _TERMS
        for row in reversed(given[term])
        if not np.array_equal(terms[term][row], terms[term][stated[term]], equal_nan=True)
    }
    for term in _TERMS:
        blank = [row for row in rows if not table[term].given[row]]
        if given[term] and blank and term not in differing:
            message = (
                f"{term} is blank, so that of row {table.first.rows[stated[term]]} holds here."
            )
            table[term].warn(blank[0], message)
    lapses = (
        "Carry forward" not in differing and not terms["Carry forward"][stated["Carry forward"]]
    )
    if differing and lapses:
        return [([row], stated | dict.fromkeys(differing, row)) for row in rows]
    for term, row in differing.items():
        table[term].fault(
            row,
            f"Row {table.first.rows[stated[term]]} gives this source another {term}, and money "
            "that carries forward has one set of terms. Make them agree, or rename one source.",
        )
    return [(rows, stated)]


def _warn_of_like_names(column: Column) -> None:
    first_rows = [rows[0] for rows in column.rows_by_name()]
    names = [column.texts[row] for row in first_rows]
    for one, other in near_misses(names):
        column.warn(
            first_rows[other],
            f"{quoted(names[other])} is read as another source than {quoted(names[one])}, with "
            "its own funds and Max share. If they are the same, spell them alike.",
        )


def _check_budget(
    column: Column, row: int, source: Source, earlier: list[Source], inputs: Inputs, *, whole: bool
) -> None:
    """A source that pays overruns has one set of terms, and shares no project with another."""
    name = quoted(source.name)
    others = (other for other in earlier if other.pays_overruns)
    rival = next((other for other in others if (other.eligible & source.eligible).any()), None)
    at_risk = _payable(inputs)[source.eligible & inputs.risk.variance.any(1)].any(0)
    if not whole:
        column.fault(
            row,
            f"The rows of {name} have different terms, and a source that pays overruns has one "
            "set. Make them agree, or rename one source.",
        )
    elif rival:
        project = inputs.projects.label(int((rival.eligible & source.eligible).argmax()))
        column.fault(
            row,
            f"Project {project} is eligible for both {quoted(rival.name)} and {name}, and only one "
            "source can pay its overruns. Set this to no for one of them, or narrow its Eligible.",
        )
    elif (empty := at_risk & (source.available <= 0)).any():
        column.warn(
            row,
            f"{name} has no funds in period {inputs.periods.labels[empty.argmax()]}, but carries "
            "the risk of any eligible cost that falls then. Any excess over that cost is an "
            "overrun, so a limit on overruns may rule it out.",
        )


def _payable(inputs: Inputs) -> Bools:
    """``(n, k)``: where some start of a project has a positive cost."""
    costs, allowed = inputs.cost > 0, allowed_delay(inputs)
    payable = costs.copy()
    for delay in range(1, allowed.max() + 1):
        payable[:, delay:] |= costs[:, :-delay] & (allowed >= delay)[:, None]
    return payable


def _is_of_use(table: Table, row: int, eligible_row: int, source: Source, payable: Bools) -> bool:
    name = quoted(source.name)
    if not source.eligible.any():
        table["Eligible"].fault(
            eligible_row,
            f"No project meets this condition, so nothing may use {name}. Widen it, or delete the "
            "source's rows.",
        )
    elif not source.funds.any():
        if not table.book.faults:
            table["Funds"].warn(row, f"{name} has no effect here, because it has no funds.")
    elif not payable[source.eligible][:, source.accumulate(source.funds) > 0].any():
        table["Period"].warn(
            row,
            f"Nothing may use {name}: no eligible project has a cost while it has funds. Change "
            "its Period or Eligible"
            + ", or set Carry forward to yes" * (not source.carry_forward)
            + ".",
        )
    return bool(source.funds.any())
