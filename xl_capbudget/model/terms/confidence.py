"""A cap on a sum of costs that must hold with some confidence.

    mean . x + z SD(x) <= maximum

``z`` is the normal quantile, unless a simulation has set it. Above 0 the requirement is convex, and
the mean alone must keep the cap too. The master has a variable for the SD, which tangents hold up.

Costs with a right skew have a median below their mean, so ``z`` may be below 0. Taking SDs off
would not be convex, and would reward any risk. So such a ``z`` is of the sum of each cost's SD
times its right skewness, which is linear, and allows nothing to a cost that is not skewed.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import NormalDist

import numpy as np

from xl_capbudget.model.arrays import Bools, Floats, Ints
from xl_capbudget.model.candidates import Candidates
from xl_capbudget.model.limit import Limit, amount_text
from xl_capbudget.model.limits.rules import Rule
from xl_capbudget.model.limits.sums import Cost
from xl_capbudget.model.plans import Plans
from xl_capbudget.model.risk import SlackRisk
from xl_capbudget.model.term import LEVELS, MasterSolution, Relation, RiskyTotals, Term, Variables
from xl_capbudget.model.worksheet import Worksheet, literal

_ONLY = np.zeros(1, np.intp)


@dataclass(frozen=True, eq=False)
class ConfidentCap(Rule):
    """A rule with a maximum alone, and a confidence of a half or more."""

    amounts: Cost
    confidence: float = field(kw_only=True)
    margin: float | None = field(default=None, kw_only=True)
    """The ``z`` that a simulation has set."""

    @property
    def quantile(self) -> float:
        """``z``: the margin, or else the normal quantile of the confidence."""
        return NormalDist().inv_cdf(self.confidence) if self.margin is None else self.margin

    def demand(self, text: Callable[[float], str] = amount_text) -> str:
        return f"{super().demand(text)} with {text(100 * self.confidence)}% confidence"

    def limits(self, candidates: Candidates) -> Iterator[Limit]:
        starts, costs = self.covered(candidates)
        if self.quantile < 0:
            costs = costs + self.quantile * self.skew(candidates, starts)
        yield self._limit(starts, costs)

    def used(self, plan: Plans) -> float:
        if self.quantile > 0:
            return float(self._term(plan.problem).needed(plan))
        limit = next(self.limits(plan.problem))
        return float(plan.x[limit.starts] @ limit.amounts)

    def terms(self, candidates: Candidates) -> Iterator[Term]:
        if self.quantile > 0:
            yield self._term(candidates)

    def sd(self, plan: Plans) -> float:
        """The SD of the sum under a plan."""
        return float(self._term(plan.problem).sd(plan))

    def skew(self, candidates: Candidates, starts: Ints) -> Floats:
        """For some starts, the sum of each counted cost's SD times its right skewness."""
        risk = candidates.risk
        if risk.estimates is None:
            return np.zeros(len(starts))
        skewness = np.maximum(risk.estimates.error.skewness[starts], 0)
        return (np.sqrt(risk.variance[starts]) * skewness) @ self.amounts.counted(candidates)

    def _term(self, candidates: Candidates) -> "_Cushion":
        starts, costs = self.covered(candidates)
        mean, counted = np.zeros(len(candidates.whole)), np.zeros(candidates.cost.shape, bool)
        mean[starts], counted[starts] = costs, self.amounts.counted(candidates)
        loadings, own = candidates.risk.of_sum(counted)
        risk = SlackRisk(loadings, np.ones((loadings.shape[1], 1)), own[:, None], np.zeros(1))
        return _Cushion(self, mean, risk)


@dataclass(frozen=True, eq=False)
class _Cushion(Term):
    """The requirement of a ``ConfidentCap``, as a term that adds nothing to the objective."""

    rule: ConfidentCap
    mean: Floats
    """``(m,)``: what each level adds to the expected sum."""
    risk: SlackRisk
    """The variance of the sum, as if it were the slack of a single period."""
    is_money = False

    @property
    def name(self) -> str:  # type: ignore[override]
        return f"Cushion of rule {self.rule.row} {self.rule.qualifier}"

    def sd(self, plans: Plans) -> Floats:
        """The SD of the sum under each plan."""
        own = plans.total(self.risk.residual_variance, squared=True)
        return np.sqrt(plans.total(self.risk.loadings) ** 2 @ self.risk.incidence + own)[..., 0]

    def needed(self, plans: Plans) -> Floats:
        """The least cap that each plan would keep."""
        return plans.total(self.mean) + self.rule.quantile * self.sd(plans)

    def value(self, plans: Plans) -> Floats:
        return np.zeros(plans.x.shape[:-1])

    def gradient(self, plan: Plans) -> Floats:
        return np.zeros(len(self.mean))

    def facts(self) -> Sequence[Floats]:
        return self.mean, self.risk.loadings, self.risk.residual_variance

    def breaches(self, plans: Plans) -> Mapping[str, Bools]:
        needed, cap = self.needed(plans), self.rule.maximum
        return {self.rule.wording: needed > cap + plans.tolerance * (abs(cap) + np.abs(needed))}

    def risky_totals(self, plan: Plans) -> RiskyTotals:
        cap, quantile = np.full(1, self.rule.maximum), np.full(1, self.rule.quantile)
        return RiskyTotals(self.mean[:, None], self.risk, cap, quantile)

    def blocks(self) -> Iterator[Variables]:
        """The cushion, ``z SD``, so that its row's dual is the price of a unit of the cap."""
        own = self.rule.quantile * self.risk.own_sd[:, 0]
        sizes = np.abs(self.mean) + own
        unit = float(np.median(sizes[sizes > 0])) / 10 if sizes.any() else 1.0
        yield Variables(self.name, np.zeros(1), own.sum()[None], unit=unit, basis=self.facts()[1:])

    def relations(self) -> Iterator[Relation]:
        slopes = {LEVELS: -self.mean[None]}
        yield Relation(self.name, _ONLY, slopes, self.rule.maximum, "<=", [self.rule.wording])

    def cuts(self, trial: MasterSolution | None) -> Iterator[Relation]:
        if trial and self.needed(trial.plan) > self.rule.maximum:
            tangent = self.risk.tangents(trial.plan.x, trial.plan.problem.whole, trial.priority)
            cushion, slope, intercept = (self.rule.quantile * part for part in tangent)
            if trial.understates(self.name, cushion).any():
                yield Relation(self.name, _ONLY, {LEVELS: slope.T}, intercept)

    def formula(self, sheet: Worksheet, plan: Plans) -> str:
        label, risk, cap = self.rule.label, self.risk, self.rule.maximum
        mean = sheet.total(f"{label}: cost", self.mean)
        moving = risk.loadings.T[risk.loadings.any(0)]
        factors = [sheet.total(f"{label}: factor {j}", f) for j, f in enumerate(moving, 1)]
        own = sheet.total(f"{label}: own variance", risk.residual_variance[:, 0], squared=True)
        sd = f"SQRT({sheet.combine('SUMSQ', factors)}+{own})"
        needed = sheet.figure(
            f"{label}: cost at its confidence",
            f"{mean}+{literal(self.rule.quantile)}*{sd}",
            float(self.needed(plan)),
        )
        test = f"{needed}>{literal(cap + 2 * sheet.tolerance * abs(cap))}"
        for wording, broken in self.breaches(plan).items():
            sheet.require(wording, test, bool(broken))
        return "0"
