"""Quick plans and a quick bound by ranking, for a search that may be cut short."""

import numpy as np

from xl_capbudget.model.arrays import Bools, Floats, Ints
from xl_capbudget.solver.master.formulation import Master
from xl_capbudget.solver.master.prices import Box, Prices
from xl_capbudget.solver.search.incumbent import Incumbent, tidy_levels

_SHARES = (1.0, 0.99, 0.96, 0.9, 0.75, 0.5, 0.0)
"""Risk may make it better, or necessary, to take only the first part of the ranking."""
_MOST_RUNS = 12


def ranking_prices(master: Master) -> Prices:
    """Plain prices, at the return of the first start in a ranking that does not fit."""
    spend = master.stated.cost.sum(1) * master.usable
    costly, funds = spend > 0, float(master.problem.periods.funds.sum())
    rates = master.gain[costly] / spend[costly]
    order = (-rates).argsort(kind="stable")
    too_many = spend[costly][order].cumsum() > funds - spend[~costly].sum()
    return master.plain_prices(float(rates[order][too_many].max(initial=0.0)))


def offer_rankings(master: Master, best: Incumbent, box: Box, prices: Prices) -> None:
    """Start from the smallest choices, and move to the best ones in order of worth for their cost.

    A divisible project counts as a decision of its own, to be taken whole.
    """
    choices, worth = master.choices, master.gain
    if prices.columns is not None:
        worth = prices.reduced
        rounded_down = master.problem.completed((prices.columns > 1 - 1e-6).astype(float))
        for x in filter(box.holds, (tidy_levels(master, prices.columns), rounded_down)):
            best.offer(x)
    allowed = choices.within(*box)
    smallest = choices.levels(choices.pick(np.where(allowed, -choices.total(master.size), -np.inf)))
    richest = choices.levels(choices.pick(np.where(allowed, choices.total(worth), -np.inf)))
    base = np.where(master.whole, smallest, box.lower)
    rise = np.where((worth > 0) & _best_starts(master, worth), box.upper, box.lower)
    change = np.where(master.whole, richest, rise) - base
    if not box.holds(base):
        return

    starts = change.nonzero()[0]
    decision = np.where(master.whole, choices.decision_of_start, -1 - np.arange(master.levels))
    move = np.unique(decision[starts], return_inverse=True)[1]
    cost = np.bincount(move, np.abs(master.problem.cost[starts]).sum(1))
    rank = (-np.bincount(move, (change * worth)[starts]) / (cost + 1e-12)).argsort(kind="stable")
    matrix, room = _packing_limits(master, base)
    spent = np.zeros((len(rank), len(room)))
    np.add.at(spent, move, change[starts, None] * matrix.T[starts])
    taken = rank[_that_fit(spent[rank], room)]

    improved = False
    for share in _SHARES:
        moved = starts[np.isin(move, taken[: int(share * len(taken))])]
        x = base.copy()
        x[moved] += change[moved]
        better = best.offer(master.problem.completed(x))
        if improved and not better:
            return
        improved = better


def _packing_limits(master: Master, base: Floats) -> tuple[Floats, Floats]:
    """The budgets and the caps, with the room that some levels leave in each."""
    matrix, room = master.dense_limits
    room = room - matrix @ base
    packs = (np.arange(len(room)) < len(master.funds)) | ((room >= 0) & (matrix >= 0).all(1))
    return matrix[packs], room[packs]


def _best_starts(master: Master, worth: Floats) -> Bools:
    project = master.problem.starts.project
    order = np.lexsort((worth[: len(project)], project))
    return np.isin(np.arange(master.levels), order[np.cumsum(np.bincount(project)) - 1])


def _that_fit(spent: Floats, room: Floats) -> Ints:
    """The rows of ``spent`` that fit, taken in order. Later rows avoid a full period."""
    waiting, taken = np.arange(len(spent)), np.zeros(len(spent), bool)
    for _ in range(_MOST_RUNS):
        over = spent[waiting].cumsum(0) > room
        count = int(np.flatnonzero(~over.any(1)).max(initial=-1)) + 1
        taken[waiting[:count]] = True
        if count == len(waiting):
            break
        room, waiting = room - spent[waiting[:count]].sum(0), waiting[count + 1 :]
        fits = (spent[waiting] <= np.maximum(room, 0)).all(1)
        if fits.sum() > _MOST_RUNS:
            fits &= (spent[waiting][:, over[count]] <= 0).all(1)
        waiting = waiting[fits]
    return taken.nonzero()[0]
