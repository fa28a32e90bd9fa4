"""Funding sources: restricted money that pays some projects' costs in place of the general funds.

Projects that may use the same sources, and value a grant alike, form a *class*. A further level, a
*payment*, stands for what one source pays of one class's costs in one period. Its cost is negative
and certain: it spares the general funds that much, and moves no risk. Shared over the
class in proportion to cost, a payment keeps each project's own Max share, so nothing is lost by
pooling.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xl_capbudget.model.arrays import Bools, Floats, Ints
from xl_capbudget.model.candidates import Candidates, Fund
from xl_capbudget.model.feature import Feature
from xl_capbudget.model.limit import Limit
from xl_capbudget.model.plans import Plans
from xl_capbudget.model.terms.overruns import Overruns

_PAYMENTS = "payments"


@dataclass(frozen=True, eq=False)
class Source:
    """A funding source: its money, and the terms on which projects may use it."""

    name: str
    funds: Floats
    """``(k,)``: what it brings in each period."""
    eligible: Bools
    """``(n,)``: the projects that may use it."""
    max_share: float = 1.0
    """The most that it pays, as a share of a project's cost in a period."""
    grant: bool = False
    """A grant is free. Other money is the firm's own, and is charged as the general funds are."""
    carry_forward: bool = True
    pays_overruns: bool | None = None
    """Whether its projects' cost risk falls on it. None, where the user has not said, is no."""

    def accumulate(self, amounts: Floats) -> Floats:
        """``(k,)`` amounts, with those of earlier periods if it carries them forward."""
        return np.cumsum(amounts) if self.carry_forward else amounts

    @cached_property
    def available(self) -> Floats:
        """``(k,)``: the funds that have reached each period, before any payment."""
        return self.accumulate(self.funds)


class Payment(NamedTuple):
    """What one source pays of one class's costs in one period. Each is counted from 0."""

    source: int
    group: int
    period: int


@dataclass(frozen=True, eq=False)
class Funding(Feature):
    """The funding sources. This feature comes after any that changes what the starts cost."""

    sources: tuple[Source, ...]
    weight_class: Ints | int = 0
    """``(n,)``: a number that projects share only if they have the same weights on their costs."""
    payable: Bools | None = None
    """``(n, k)``: where a project can have a cost. If given, no other period has a payment."""

    @cached_property
    def classes(self) -> tuple[Bools, Ints]:
        """For each class, ``(sources,)`` whether it may use them; and the class of each project."""
        eligible = np.column_stack([source.eligible for source in self.sources])
        granted = eligible[:, [source.grant for source in self.sources]].any(1)
        weights = np.asarray(granted * self.weight_class, np.uint32)[:, None].view(np.uint8)
        packed = np.hstack([np.packbits(eligible, axis=1), weights])
        keys = packed.view(f"V{packed.shape[1]}").ravel()
        _, first, group = np.unique(keys, return_index=True, return_inverse=True)
        return eligible[first], group

    @cached_property
    def payments(self) -> tuple[Payment, ...]:
        """Period by period; grants first, then money that would lapse, then the least flexible."""
        uses, sources = self.classes[0], self.sources
        classes_served, sources_open = uses.sum(0).tolist(), uses.sum(1).tolist()

        def urgency(payment: Payment) -> tuple[int, ...]:
            at, group, period = payment
            flexibility = sources[at].carry_forward, classes_served[at], sources_open[group]
            return period, not sources[at].grant, *flexibility

        due = np.full((len(uses), len(sources[0].funds)), self.payable is None)
        if self.payable is not None:
            np.logical_or.at(due, self.classes[1], self.payable)
        possible = (
            Payment(at, group, period)
            for at, source in enumerate(sources)
            for group in np.flatnonzero(uses[:, at]).tolist()
            for period in np.flatnonzero((source.available > 0) & due[group]).tolist()
        )
        return tuple(sorted(possible, key=urgency))

    def extend(self, candidates: Candidates) -> Candidates:
        """Add a level for each payment, at which 1 is the most that it could be in any plan."""
        most = self.class_costs(candidates, np.ones(len(candidates.starts)))
        paid, labels = np.zeros((len(self.payments), len(candidates.periods))), []
        for row, (at, group, t) in zip(paid, self.payments, strict=True):
            source = self.sources[at]
            row[t] = min(source.available[t], source.max_share * most[group, t])
            labels.append(f"{source.name} pays class {group + 1} in {candidates.periods.labels[t]}")
        grown = candidates.with_further(_PAYMENTS, labels, False, cost=-paid, worth_label="Grants")
        own = [not self.sources[payment.source].grant for payment in self.payments]
        levels, other_cost = grown.further[_PAYMENTS], np.zeros(grown.cost.shape)
        other_cost[levels[own]] = paid[own]
        if grown.own_weight is not None:
            member = np.unique(self.classes[1], return_index=True)[1]
            grown.own_weight[levels] = grown.own_weight[member[[p.group for p in self.payments]]]
        payer = np.array([payment.source for payment in self.payments])
        funds = tuple(
            Fund(each.name, each.funds, each.carry_forward, each.eligible, levels[payer == at])
            for at, each in enumerate(self.sources)
            if each.pays_overruns
        )
        return replace(grown, payments=levels, other_cost=other_cost, risk_funds=funds)

    def limits(self, candidates: Candidates) -> Iterator[Limit]:
        """The sources' funds and shares. They are structural, so a conflict names a budget."""
        levels, most = candidates.payments, capacities(candidates)
        payer, payee, when = np.array(self.payments, np.intp).reshape(-1, 3).T
        for at, source in enumerate(self.sources):
            wording = f"Source {source.name} pays no more than its funds"
            for t, funds in enumerate(source.available.tolist()):
                drawn = (payer == at) & (when <= t if source.carry_forward else when == t)
                if drawn.sum() > 1:
                    yield Limit(wording, levels[drawn], most[drawn], maximum=funds, structural=True)

        wording = "The sources pay no more of a project's cost than they may"
        group_of_start = self.classes[1][candidates.starts.project]
        ends = np.bincount(group_of_start).cumsum()
        starts_of = np.split(group_of_start.argsort(kind="stable"), ends[:-1])
        share = np.array([source.max_share for source in self.sources])[payer]
        for group, t in dict.fromkeys(payment[1:] for payment in self.payments):
            starts = starts_of[group][candidates.cost[starts_of[group], t] > 0]
            cost = candidates.cost[starts, t]
            paying = np.flatnonzero((payee == group) & (when == t))
            caps = [(one, share[one[0]]) for one in paying[share[paying] < 1, None]]
            for some, cap in caps + [(paying, 1.0)] * bool(share[paying].sum() >= 1):
                amounts = np.append(most[some], -cap * cost)
                at_levels = np.append(levels[some], starts)
                yield Limit(wording, at_levels, amounts, maximum=0, structural=True)

    def complete(self, candidates: Candidates, x: Floats) -> None:
        """Set the payments greedily: first what the general funds lack, then all that may be paid.

        They always keep the sources' terms, and a source that pays overruns holds back what its
        limits need. ``solver.postsolve.allocation`` finds the best ones.
        """
        periods, starts = candidates.periods, slice(len(candidates.starts))
        cost = self.class_costs(candidates, x[starts]).tolist()
        unpaid, paid = [row.copy() for row in cost], [0.0] * len(self.payments)
        held = {budget.source: _needed_slack(budget, x) for budget in candidates.source_budgets}
        left = [(source.available - held.get(source.name, 0)).tolist() for source in self.sources]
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
        x[candidates.payments] = np.minimum(paid / np.where(most > 0, most, 1), 1)

    def room(self, candidates: Candidates, x: Floats) -> Floats:
        """By how much each payment in ``x`` could rise, by itself."""
        most, first = capacities(candidates), candidates.payments[0]
        room = most * (1 - x[candidates.payments])
        for limit in self.limits(candidates):
            paying = limit.starts[limit.starts >= first] - first
            room[paying] = np.minimum(room[paying], limit.maximum - limit.amounts @ x[limit.starts])
        return room

    def class_costs(self, candidates: Candidates, x: Floats) -> Floats:
        """``(classes, k)``: the positive costs of the starts at the levels ``x``."""
        uses, group = self.classes
        chosen, periods = np.flatnonzero(x), len(candidates.periods)
        costs = x[chosen, None] * np.maximum(candidates.cost[chosen], 0)
        cells = group[candidates.starts.project[chosen], None] * periods + np.arange(periods)
        totals = np.bincount(cells.ravel(), costs.ravel(), len(uses) * periods)
        return totals.astype(np.float64).reshape(-1, periods)

    def paid(self, plan: Plans, projects: Ints | slice = slice(None)) -> Floats:
        """``(sources, projects, k)``: what each source pays of each of these projects' costs."""
        problem, starts = plan.problem, plan.problem.starts
        x = plan.x[: len(starts)]
        costs = np.maximum(problem.cost[: len(starts)], 0)
        own = np.column_stack([starts.total(x * cost) for cost in costs.T])
        total = self.class_costs(problem, x)
        shares = np.zeros((len(self.sources), *total.shape))
        amounts = plan.x[problem.payments] * capacities(problem)
        for (at, group, t), amount in zip(self.payments, amounts.tolist(), strict=True):
            if amount > plan.tolerance * total[group, t] > 0:
                shares[at, group, t] = amount / total[group, t]
        paid = shares.take(self.classes[1][projects], axis=1)
        paid *= own[projects]
        return paid

    def paid_by_name(self, plan: Plans, projects: Ints | slice = slice(None)) -> dict[str, Floats]:
        """``paid``, with the sources that share a name taken together."""
        paid: dict[str, Floats] = {}
        for source, amounts in zip(self.sources, self.paid(plan, projects), strict=True):
            paid[source.name] = paid[source.name] + amounts if source.name in paid else amounts
        return paid


def _needed_slack(budget: Candidates, x: Floats) -> Floats:
    plan = Plans(budget, x)
    return Overruns(budget, budget.periods).periods_of(plan).cushion * plan.slack_sd


def capacities(candidates: Candidates) -> Floats:
    """The amount of each payment at a level of 1."""
    return -candidates.cost[candidates.payments].sum(1)
