"""Funding sources: restricted money that pays some projects' costs in place of the general funds.

Projects that may use the same sources form a *class*. A further level, a *payment*, stands for what
one source pays of one class's costs in one period. Its cost is negative and certain: it spares the
general funds that much, and leaves them every overrun. Shared over the class in proportion to cost,
a payment keeps each project's own Max share, so nothing is lost by pooling.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xl_capbudget.model.arrays import Bools, Floats, Ints
from xl_capbudget.model.candidates import PAYMENTS, Candidates
from xl_capbudget.model.feature import Feature
from xl_capbudget.model.limits.limit import Limit
from xl_capbudget.model.plans import Plans


@dataclass(frozen=True, eq=False)
class Source:
    """Money with its terms."""

    name: str
    funds: Floats
    """``(k,)``: what it brings in each period."""
    eligible: Bools
    """``(n,)``."""
    max_share: float = 1.0
    """Of a project's cost in a period."""
    grant: bool = False
    """A grant is free. Other money is the firm's own, and is charged as the general funds are."""
    carry_forward: bool = True

    def accumulate(self, amounts: Floats) -> Floats:
        """``(k,)`` amounts, with those of earlier periods if it carries them forward."""
        return np.cumsum(amounts) if self.carry_forward else amounts


class Payment(NamedTuple):
    """Where each stands among the sources, the classes and the periods."""

    source: int
    group: int
    period: int


@dataclass(frozen=True, eq=False)
class Funding(Feature):
    """It comes after any feature that changes what the starts cost."""

    sources: tuple[Source, ...]

    @cached_property
    def classes(self) -> tuple[Bools, Ints]:
        """For each class, ``(sources,)`` whether it may use them; and the class of each project."""
        eligible = np.column_stack([source.eligible for source in self.sources])
        uses, group = np.unique(eligible, axis=0, return_inverse=True)
        return uses, group.ravel()

    @cached_property
    def payments(self) -> tuple[Payment, ...]:
        """Period by period; grants first, then money that would lapse, then the least flexible."""
        uses, sources = self.classes[0], self.sources

        def urgency(payment: Payment) -> tuple[int, ...]:
            source, choice = sources[payment.source], uses[payment.group].sum()
            width = uses[:, payment.source].sum()
            return payment.period, not source.grant, source.carry_forward, width, choice

        possible = (
            Payment(at, group, period)
            for at, source in enumerate(sources)
            for group in np.flatnonzero(uses[:, at]).tolist()
            for period in np.flatnonzero(source.accumulate(source.funds) > 0).tolist()
        )
        return tuple(sorted(possible, key=urgency))

    def extend(self, candidates: Candidates) -> Candidates:
        """A level of 1 is the most that the payment could be in any plan."""
        most = self.class_costs(candidates, np.ones(len(candidates.starts)))
        reach = [source.accumulate(source.funds) for source in self.sources]
        paid, labels = np.zeros((len(self.payments), len(candidates.periods))), []
        for row, (at, group, t) in zip(paid, self.payments, strict=True):
            source = self.sources[at]
            row[t] = min(reach[at][t], source.max_share * most[group, t])
            labels.append(f"{source.name} pays class {group + 1} in {candidates.periods.labels[t]}")
        grown = candidates.with_further(PAYMENTS, labels, whole=False, cost=-paid)
        own = [not self.sources[payment.source].grant for payment in self.payments]
        other_cost = np.zeros(grown.cost.shape)
        other_cost[grown.further[PAYMENTS][own]] = paid[own]
        return replace(grown, other_cost=other_cost)

    def limits(self, candidates: Candidates) -> Iterator[Limit]:
        """They say what a payment is, so a conflict names the general funds, net of them."""
        levels, most = candidates.further[PAYMENTS], capacities(candidates)
        payer, payee, when = np.array(self.payments, np.intp).reshape(-1, 3).T
        for at, source in enumerate(self.sources):
            wording = f"Source {source.name} pays no more than its funds"
            for t, funds in enumerate(source.accumulate(source.funds).tolist()):
                drawn = (payer == at) & (when <= t if source.carry_forward else when == t)
                if drawn.sum() > 1:
                    yield Limit(wording, levels[drawn], most[drawn], maximum=funds, structural=True)

        wording = "The sources pay no more of a project's cost than they may"
        group_of_start = self.classes[1][candidates.starts.project]
        share = np.array([source.max_share for source in self.sources])[payer]
        for group, t in dict.fromkeys(payment[1:] for payment in self.payments):
            starts = np.flatnonzero(group_of_start == group)
            cost = np.maximum(candidates.cost[starts, t], 0)
            paying = np.flatnonzero((payee == group) & (when == t))
            caps = [(one, share[one[0]]) for one in paying[share[paying] < 1, None]]
            for some, cap in caps + [(paying, 1.0)] * bool(share[paying].sum() >= 1):
                amounts = np.append(most[some], -cap * cost)
                at_levels = np.append(levels[some], starts)
                yield Limit(wording, at_levels, amounts, maximum=0, structural=True)

    def complete(self, candidates: Candidates, x: Floats) -> None:
        """A quick allocation, as by hand: first what the general funds lack, then all that it can.

        It always keeps the sources' terms. ``solver.allocation`` finds the best.
        """
        periods, starts = candidates.periods, slice(len(candidates.starts))
        cost = self.class_costs(candidates, x[starts]).tolist()
        unpaid, paid = [row.copy() for row in cost], [0.0] * len(self.payments)
        left = [source.accumulate(source.funds).tolist() for source in self.sources]
        passes = [[np.inf] * len(periods)]
        if not periods.carry_forward:
            lacking = x[starts] @ candidates.cost[starts] - periods.funds
            if periods.cushion.any():
                lacking += periods.cushion * Plans(candidates, x).slack_sd
            passes.insert(0, lacking.tolist())
        for wanted in passes:
            for row, (at, group, t) in enumerate(self.payments):
                source = self.sources[at]
                reached = slice(t, None if source.carry_forward else t + 1)
                share = source.max_share * cost[group][t] - paid[row]
                if (amount := min(wanted[t], share, unpaid[group][t], *left[at][reached])) > 0:
                    paid[row] += amount
                    wanted[t] -= amount
                    unpaid[group][t] -= amount
                    left[at][reached] = [purse - amount for purse in left[at][reached]]
        most = capacities(candidates)
        x[candidates.further[PAYMENTS]] = np.minimum(paid / np.where(most > 0, most, 1), 1)

    def room(self, candidates: Candidates, x: Floats) -> Floats:
        """By how much each payment in ``x`` could rise, by itself."""
        most, first = capacities(candidates), candidates.further[PAYMENTS][0]
        room = most * (1 - x[candidates.further[PAYMENTS]])
        for limit in self.limits(candidates):
            paying = limit.starts[limit.starts >= first] - first
            room[paying] = np.minimum(room[paying], limit.maximum - limit.amounts @ x[limit.starts])
        return room

    def class_costs(self, candidates: Candidates, x: Floats) -> Floats:
        """``(classes, k)``: the positive costs of the starts at the levels ``x``."""
        uses, group = self.classes
        levels = np.zeros((len(uses), len(x)))
        levels[group[candidates.starts.project], np.arange(len(x))] = x
        return levels @ np.maximum(candidates.cost[: len(x)], 0)

    def paid(self, plan: Plans) -> Floats:
        """``(sources, n, k)``: what each source pays of each project's cost."""
        problem, starts = plan.problem, plan.problem.starts
        x = plan.x[: len(starts)]
        costs = np.maximum(problem.cost[: len(starts)], 0)
        own = np.column_stack([starts.total(x * cost) for cost in costs.T])
        total = self.class_costs(problem, x)
        shares = np.zeros((len(self.sources), *total.shape))
        amounts = plan.x[problem.further[PAYMENTS]] * capacities(problem)
        for (at, group, t), amount in zip(self.payments, amounts.tolist(), strict=True):
            if amount > plan.tolerance * total[group, t] > 0:
                shares[at, group, t] = amount / total[group, t]
        return shares[:, self.classes[1]] * own

    def paid_by_name(self, plan: Plans) -> dict[str, Floats]:
        """The same, with the sources that share a name taken together."""
        paid: dict[str, Floats] = {}
        for source, amounts in zip(self.sources, self.paid(plan), strict=True):
            paid[source.name] = paid.get(source.name, 0) + amounts
        return paid


def capacities(candidates: Candidates) -> Floats:
    """The amount of each payment at a level of 1."""
    return -candidates.cost[candidates.further[PAYMENTS]].sum(1)
