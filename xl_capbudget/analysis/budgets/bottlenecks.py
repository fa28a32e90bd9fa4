"""Each budget and rule: how much of it the plan uses, and what easing or lifting it would add."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf, isfinite

import numpy as np

from xl_capbudget.analysis.memoiser import TimedFigure
from xl_capbudget.analysis.results import Interval, Lift, Obstacle
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.limits.rules import Rule
from xl_capbudget.model.remembered import remembered
from xl_capbudget.solver.postsolve.duals import ShadowPrices, shadow_prices


def are_known(prices: ShadowPrices) -> bool:
    """False if time ran out, or if HiGHS could not solve the relaxation."""
    return not np.isnan(prices.funds).any()


prices_of = TimedFigure(shadow_prices, are_known)


@dataclass(frozen=True)
class Bottleneck:
    """One limit, whether or not it holds the plan back."""

    obstacle: Obstacle
    """What is lifted with it: all the limits of its rule, or all those on overruns."""
    of: Rule | int
    """A rule, or else a period."""
    used: float | None
    minimum: float
    maximum: float
    shadow_price: float
    lifted: Interval | None
    """None where no re-solve was asked for."""

    @property
    def bound(self) -> float:
        """The minimum or the maximum: whichever has the price, or else is nearer to the use."""
        if self.shadow_price > 0 or self.shadow_price < 0:
            return self.maximum if self.shadow_price > 0 else self.minimum
        return min(self.minimum, self.maximum, key=lambda at: abs(at - (self.used or 0)))

    @property
    def weight(self) -> float:
        """The price of the whole bound, by which limits in different units can be compared."""
        weight = abs(self.shadow_price * self.bound)
        return weight if isfinite(weight) else 0.0


def obstacle_of(rule: Rule) -> Obstacle:
    """The row of the Rules sheet that a rule comes from."""
    return Obstacle("rule", (rule.row, rule.name))


def rule_bottlenecks(plan: Plan, lifts: Mapping[Obstacle, Lift]) -> list[Bottleneck]:
    """One for each of ``problem.rules``."""
    rules, prices = plan.problem.rules, prices_of(plan.problem).rules.tolist()
    return [
        _with_gain(lifts, obstacle_of(r), r, used, r.minimum, r.maximum, price)
        for r, used, price in zip(rules, _uses(plan), prices, strict=True)
    ]


@remembered
def _uses(plan: Plan) -> list[float | None]:
    return [rule.used(plan) for rule in plan.problem.rules]


def ranked_bottlenecks(plan: Plan, lifts: Mapping[Obstacle, Lift]) -> list[Bottleneck]:
    """Every limit: by the least that lifting it is known to add, and then by its price."""
    periods, prices = plan.problem.periods, prices_of(plan.problem)
    found = rule_bottlenecks(plan, lifts)
    spend, at_hand = plan.spend.tolist(), (plan.spend + plan.expected_slack).tolist()
    for t, price in enumerate(prices.funds.tolist()):
        found.append(_with_gain(lifts, Obstacle("funds", t), t, spend[t], -inf, at_hand[t], price))
    for t in np.flatnonzero(periods.cushion).tolist():
        risk, limit = plan.highest_overrun_probability[t], periods.max_overrun_probability[t]
        figures = float(risk), -inf, float(limit), float(prices.overrun_limits[t])
        found.append(_with_gain(lifts, Obstacle("overrun limits"), t, *figures))
    found.sort(key=lambda limit: -limit.weight)
    found.sort(key=lambda limit: -float(f"{limit.lifted.low if limit.lifted else 0:.9g}"))
    return found


def all_exact(bottlenecks: list[Bottleneck]) -> bool:
    """Whether it is known what lifting each would add."""
    return all(limit.lifted and limit.lifted.exact for limit in bottlenecks)


def _with_gain(
    lifts: Mapping[Obstacle, Lift],
    obstacle: Obstacle,
    of: Rule | int,
    used: float | None,
    minimum: float,
    maximum: float,
    price: float,
) -> Bottleneck:
    gain = lifts[obstacle].gain if obstacle in lifts else None
    return Bottleneck(obstacle, of, used, minimum, maximum, price, gain)
