"""A sketch of a problem near one plan, for the kernel to walk on: see ``kernel/src/sketch.h``.

Budgets, caps and their risk are kept, with each total's common factors merged into one: exactly
so where there is a single index. Otherwise it is exact at that plan, and a level that joins it has
the rest of its common risk as its own. Any other term is replaced by its slope at the plan, and
each level that need not be whole is held there.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xl_capbudget.model.arrays import Bools, Floats, Ints, spans
from xl_capbudget.model.plans import Plans
from xl_capbudget.model.term import RiskyTotals
from xl_capbudget.solver.master.formulation import Master

_SDS_IN_HAND = np.arange(33) / 8
"""The points of a table of costs."""


class _Totals(NamedTuple):
    """Some totals. Moments are the mean, the common loading and the own variance."""

    level: Ints
    total: Ints
    moments: Floats
    """``(entries, 3)``: what each ``level`` adds to its ``total``."""
    idle: Floats
    """``(totals, 3)``: the moments when every level is 0, with the limit taken off the mean."""
    cushion: Floats
    costs: Floats
    """A table for each total, or none at all if they are certain."""


@dataclass(frozen=True, eq=False)
class Sketch:
    """Its choices are some of the master's. Each total is in units of its typical entry."""

    listed: Ints
    """The master's number for each choice."""
    first_choice: Ints
    first_entry: Ints
    gain: Floats
    total: Ints
    moments: Floats
    idle: Floats
    cushion: Floats
    costs: Floats
    """The tables of the first totals. The others are certain."""
    base_price: Floats
    """About what a unit of each total is worth."""
    stake: float
    """About what rides on one decision."""

    @classmethod
    def of(cls, master: Master, allowed: Bools, near: Floats) -> "Sketch":
        """The sketch over some choices, of which each decision must have one."""
        choices, plan = master.choices, Plans(master.stated, near)
        gain, parts = np.zeros(master.levels), [_of_limits(master)]
        for term in master.stated.terms:
            risky = term.risky_totals(plan)
            gain += term.gain() if risky else term.gradient(plan)
            parts += [_of_risk(risky, near, master.whole)] if risky else []
        level, total, moments, idle, cushion, costs = _stacked(parts)

        held = (near * ~master.whole)[level, None] ** [1, 1, 2] * moments
        idle += _sums(total, held, len(idle))
        listed = np.flatnonzero(allowed)
        entries, choice = _entries_by_choice(master, listed, level)
        total, moments = total[entries], moments[entries]
        if (np.diff(choices.choice) == 0).any():  # some choice takes several starts
            pairs, pair = np.unique(choice * len(idle) + total, return_inverse=True)
            (choice, total), moments = np.divmod(pairs, len(idle)), _sums(pair, moments, len(pairs))

        gain = choices.total(gain)[listed]
        first_choice = choices.decision[listed].searchsorted(np.arange(len(choices.first) + 1))
        stake = _typical_stake(gain, first_choice[:-1]) or master.value_unit
        counts = np.bincount(choice, minlength=len(listed))
        shares = (np.abs(gain) + stake / 100) / counts.clip(1)
        unit = _mean_by_total(total, np.abs(moments[:, 0]), len(idle), otherwise=1.0)
        scale = unit[:, None] ** [-1, -1, -2]
        return cls(
            listed,
            first_choice,
            np.append(0, counts.cumsum()),
            gain,
            total,
            moments * scale[total],
            idle * scale,
            cushion,
            costs * unit[: len(costs), None],
            _mean_by_total(total, shares[choice], len(idle), otherwise=stake),
            stake,
        )


def _of_limits(master: Master) -> _Totals:
    """A total for each side of each limit that is not built into the decisions."""
    rules, loose = master.usable_rules, ~master.choices.built_in
    sides = np.concatenate([rules.maximum, -rules.minimum])
    kept = np.tile(loose, 2) & (sides < np.inf)
    side = np.concatenate([rules.row, rules.row + len(rules)])
    entries = kept[side]
    moments, idle = np.zeros((entries.sum(), 3)), np.zeros((kept.sum(), 3))
    moments[:, 0], idle[:, 0] = np.append(rules.amount, -rules.amount)[entries], -sides[kept]
    level, total = np.tile(rules.start, 2)[entries], (kept.cumsum() - 1)[side[entries]]
    return _Totals(level, total, moments, idle, np.zeros(len(idle)), _no_costs(0))


def _of_risk(totals: RiskyTotals, near: Floats, whole: Bools) -> _Totals:
    mean, risk, limit, cushion, cost = totals
    # A little of every level gives a direction even to a total that the plan leaves empty.
    direction = ((near + 1e-6 * whole) @ risk.loadings)[:, None] * risk.incidence
    common = risk.loadings @ (direction / (np.linalg.norm(direction, axis=0) + 1e-300))
    level, total = ((mean != 0) | (risk.own_sd != 0)).nonzero()
    by_level = mean, common, risk.residual_variance, risk.own_sd
    means, commons, own, sds = (each[level, total] for each in by_level)
    unexplained = np.maximum(sds**2 - commons**2 - own, 0) * (1 - near[level])
    moments = np.transpose([means, commons, own + unexplained])
    idle = np.transpose([-limit, 0 * limit, risk.funds_variance])
    is_certain = not (moments[:, 1:].any() or idle[:, 2].any())
    costs = _no_costs(0 if is_certain else len(limit))
    if cost and not is_certain:
        sd = np.sqrt((near @ common) ** 2 + near**2 @ risk.residual_variance + idle[:, 2])
        sd = np.where(sd > 0, sd, risk.own_sd.max(0) + 1e-30)
        costs = (cost(_SDS_IN_HAND[:, None] * sd, np.tile(sd, (len(_SDS_IN_HAND), 1))) / sd).T
    return _Totals(level, total, moments, idle, cushion, costs)


def _no_costs(totals: int) -> Floats:
    return np.zeros((totals, len(_SDS_IN_HAND)))


def _stacked(parts: list[_Totals]) -> _Totals:
    """All the totals, those with tables first."""
    parts = sorted(parts, key=lambda part: not len(part.costs))
    before = np.cumsum([0, *(len(part.idle) for part in parts)])
    parts = [part._replace(total=part.total + before[at]) for at, part in enumerate(parts)]
    return _Totals(*map(np.concatenate, zip(*parts, strict=True)))


def _entries_by_choice(master: Master, listed: Ints, level: Ints) -> tuple[Ints, Ints]:
    """The entries of the starts that each listed choice takes, and that choice's place."""
    choices, by_level = master.choices, level.argsort(kind="stable")
    taking, owner = spans(choices.choice.searchsorted(np.arange(len(choices.decision) + 1)), listed)
    level_ends = np.append(0, np.bincount(level, minlength=master.levels).cumsum())
    entries, taker = spans(level_ends, choices.start[taking])
    return by_level[entries], owner[taker]


def _sums(group: Ints, moments: Floats, count: int) -> Floats:
    return np.transpose([np.bincount(group, each, count) for each in moments.T]).astype(np.float64)


def _typical_stake(gain: Floats, first: Ints) -> float:
    spread = np.maximum.reduceat(gain, first) - np.minimum.reduceat(gain, first)
    return float(np.median(spread[spread > 0])) if spread.any() else 0.0


def _mean_by_total(total: Ints, by_entry: Floats, count: int, otherwise: float) -> Floats:
    mean = np.bincount(total, by_entry, count) / np.bincount(total, minlength=count).clip(1)
    return np.where(mean > 0, mean, otherwise)
