"""The Covariance index sheet, in both of its forms, as exposures and residual variances."""

from dataclasses import dataclass, replace

import numpy as np

from xl_capbudget.model.arrays import Bools, Floats, Ints
from xl_capbudget.sheets import schema
from xl_capbudget.sheets.inputs.indices import Indices
from xl_capbudget.sheets.inputs.periods import Horizon
from xl_capbudget.sheets.tables.cells import quoted
from xl_capbudget.sheets.tables.column import BLANK, UNKNOWN, Column
from xl_capbudget.sheets.tables.labels import Labels, loose, means_none
from xl_capbudget.sheets.tables.names import nearest
from xl_capbudget.sheets.tables.table import Table, read_table

MAX_RISK_FIGURES = 40_000_000
"""Starts times periods times (indices + 1): what the model of cost risk holds in memory."""
_EVERY_PROJECT = ("*", "all", "default")


@dataclass(frozen=True, eq=False)
class IndexModel:
    """The risk of each cost, on the ``J`` indices that some row uses."""

    exposure: Floats
    """``(n, k, J)``: each beta times its index's SD."""
    residual_variance: Floats
    correlation: Floats
    market_correlation: Floats
    proportional: Bools | bool = False


class _ProjectOrStar:
    def __init__(self, ids: Labels) -> None:
        self._ids = ids

    def __contains__(self, text: object) -> bool:
        return text == "*" or text in self._ids


def read_index_model(
    horizon: Horizon, ids: Labels, cost: Floats, indices: Indices, replaced: Bools
) -> IndexModel:
    """``replaced`` flags the periods that have their own covariance matrix."""
    book, sheet = horizon.table.book, schema.COVARIANCE_INDEX
    table = read_table(book, sheet, indices.labels, _ProjectOrStar(ids))
    nothing = IndexModel(np.zeros((*cost.shape, 0)), np.zeros(cost.shape), np.eye(0), np.zeros(0))
    if table is None:
        _warn_of_idle_indices(indices, [], [])
        return nothing
    table = table.only(_rows_with_risk(table, ids))
    periods = horizon.budget_positions(table["Period"])
    winner = _winning_rows(table, ids, periods, cost.shape[1])
    winner[:, replaced] = -1
    idle = ~np.isin(np.arange(len(table)), winner) & (not book.faults)
    table.first.warn(idle, "This row has no effect: other rows, or Covariance, take its place.")

    _check_forms(table)
    indices, index, share = _read_shares(table, indices)
    betas = _read_betas(table, indices)
    used = sorted({*index[share > 0].tolist(), *betas})
    _warn_of_idle_indices(indices, used, list(betas))
    if cost.size * (len(used) + 1) > MAX_RISK_FIGURES:
        message = f"Projects x periods x (indices + 1) is limited to {MAX_RISK_FIGURES:,}."
        book.faults.add(table["Index"].head, f"{message} Use fewer indices.")
        return nothing

    def spread(by_row: Floats) -> Floats:
        """``(n, k)``: the figure of the row that governs each cost, or 0 where none does."""
        return np.append(by_row, 0.0)[winner]

    in_force = (cost != 0) | (spread(1.0 * (periods != BLANK)) > 0)
    sd = spread(table["Cost SD %"].numbers(0)) * np.abs(cost)
    sd += spread(table["Cost SD"].numbers(0)) * in_force
    exposure = np.zeros((*cost.shape, len(used)))
    for slot, at in enumerate(used):
        exposure[..., slot] = sd * spread(np.sqrt(share) * (index == at))
        exposure[..., slot] += spread(betas[at]) if at in betas else 0
    residual = sd**2 * spread(1 - share) + spread(table["Residual SD"].numbers(0) ** 2)
    _warn_of_surprises(table, winner, cost, sd, ~in_force & ((residual > 0) | exposure.any(2)))
    correlation = indices.correlation[np.ix_(used, used)]
    relative = spread(table["Cost SD %"].numbers(0)) > 0
    return IndexModel(exposure, residual, correlation, indices.market_correlation[used], relative)


def _rows_with_risk(table: Table, ids: Labels) -> Bools:
    table.first.positions(ids, _EVERY_PROJECT)
    columns = (table["Cost SD"], table["Cost SD %"], table["Residual SD"], *table.labelled.values())
    filled = np.any([column.given for column in columns], axis=0)
    table.first.warn_once(~filled, "This row has no effect: it gives no SD and no beta.")
    return filled


def _winning_rows(table: Table, ids: Labels, periods: Ints, count: int) -> Ints:
    """``(n, k)``: the most specific row for each cost, or -1. A project outranks a period."""
    projects = table.first.positions(ids, _EVERY_PROJECT)
    known = (projects != UNKNOWN) & (periods != UNKNOWN)
    pairs = zip(projects.tolist(), periods.tolist(), known, strict=True)
    table.first.refuse_repeats(
        [(project, period) if sound else None for project, period, sound in pairs],
        "Project {}, for this period,",
        "Keep one row. For a cost that follows several indices, use a Beta column for each.",
    )
    winner = np.full((len(ids), count), -1)
    for row in np.flatnonzero(known & (projects == BLANK) & (periods == BLANK))[:1]:
        winner[:] = row
    rows = np.flatnonzero((projects == BLANK) & (periods >= 0))[:count]
    winner[:, periods[rows]] = rows
    rows = np.flatnonzero((projects >= 0) & (periods == BLANK))
    winner[projects[rows]] = rows[:, None]
    rows = np.flatnonzero((projects >= 0) & (periods >= 0))
    winner[projects[rows], periods[rows]] = rows
    return winner


def _above_zero(column: Column) -> Bools:
    return np.abs(column.numbers(0)) > 0


def _check_forms(table: Table) -> None:
    """Each row gives an SD in money, an SD in percent, or betas."""
    money, relative = table["Cost SD"], table["Cost SD %"]
    both = _above_zero(money) & _above_zero(relative)
    money.fault(both, "This row has both Cost SD and Cost SD %. Keep one.")
    by_sd = _above_zero(money) | _above_zero(relative) | _above_zero(table["Index share"])
    for column in (*table.labelled.values(), table["Residual SD"]):
        clash = by_sd & _above_zero(column)
        column.fault(clash, "This row mixes a cost SD or index share with betas. Keep one form.")
        by_sd &= ~clash


def _read_shares(table: Table, indices: Indices) -> tuple[Indices, Ints, Floats]:
    """Each row's index and share. Where no Indices table lists them, a name makes an index."""
    names, shares = table["Index"], table["Index share"]
    if indices.table is None:
        indices = _with_named(indices, names)
    none = [text.casefold() for text in set(names.texts) if means_none(text)]
    index, share = names.positions(indices.labels, none), shares.numbers(0)
    has_sd = _above_zero(table["Cost SD"]) | _above_zero(table["Cost SD %"])
    (shares if shares.present else names).fault(
        (index >= 0) & ~shares.given & has_sd,
        "An Index needs an Index share: the part of the cost's variance that it explains.",
    )
    orphan = (index == BLANK) & (share > 0)
    shares.fault(orphan, "An Index share needs an Index. Name the driver that the costs share.")
    return indices, index, np.where(index >= 0, np.nan_to_num(share), 0.0)


def _with_named(indices: Indices, names: Column) -> Indices:
    known = {loose(name): name for name in indices.labels.names}
    for at, name in enumerate(names.texts):
        if loose(name) not in known and len(known) < schema.MAX_INDICES and not means_none(name):
            near = nearest(name, list(known.values())[:50], 0.8)
            if near and not name[-1].isdigit():
                names.warn(at, f"{quoted(name)} is read as another index than {quoted(near)}.")
            known[loose(name)] = name
    count = len(known)
    return replace(
        indices,
        labels=Labels(list(known.values()), "index", indices.labels.sheet),
        sd=np.append(indices.sd, np.full(count - len(indices.sd), np.nan)),
        correlation=np.eye(count),
        market_correlation=np.zeros(count),
    )


def _read_betas(table: Table, indices: Indices) -> dict[int, Floats]:
    """Each row's beta times the index's SD, for each index that has some."""
    exposures = {}
    for at, column in table.labelled.items():
        if _above_zero(column).any():
            exposures[at] = column.numbers(0) * indices.sd[at]
            if np.isnan(indices.sd[at]) and indices.table and not indices.table["SD"].given[at]:
                sd = indices.table["SD"]
                message = f"The betas in {column.head} need this index's SD. Type it under SD."
                (sd if sd.present else indices.table.first).fault(at, message)
    return exposures


def _warn_of_idle_indices(indices: Indices, used: list[int], with_betas: list[int]) -> None:
    if indices.table is not None and not indices.table.book.faults:
        idle = ~np.isin(np.arange(len(indices.table)), used)
        indices.table.first.warn(idle, "This index has no effect: no cost follows it.")
    if indices.history is not None and not with_betas:
        message = "This history has no effect: only Beta columns use an index's SD."
        indices.history.book.warnings.add(indices.history.first.head, message)


def _warn_of_surprises(
    table: Table, winner: Ints, cost: Floats, sd: Floats, costless: Bools
) -> None:
    rows = np.arange(len(table))
    table.first.warn_once(
        np.isin(rows, winner[costless]),
        "With Period blank, these betas also put risk in periods in which the project has no cost.",
    )
    money = table["Cost SD"]
    tiny = np.isin(rows, winner[(sd > 0) & (sd < 1) & (sd < 1e-3 * np.abs(cost))])
    money.warn_once(
        tiny & _above_zero(money),
        'Cost SD is read as money. If this is a share of the cost, head the column "Cost SD %".',
    )
