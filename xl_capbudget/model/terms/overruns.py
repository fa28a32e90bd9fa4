"""What uncertain slack takes off the objective (4.8), and the limits on overruns (3.17a).

    value = -sum over t of (overrun_cost(s_t, z_t, y_t) + b_t r_t y_t)

``s`` is the expected slack, ``z`` its SD, and ``y`` its market premium, ``lambda cov(slack, Rm)``,
which is 0 unless costs move with the market (9.4). The master has a variable for each period's
SD and for its overrun cost. Each budget has one such term, and a source's also holds its spend.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import pi, sqrt

import numpy as np

from xl_capbudget.model import slack as formulas
from xl_capbudget.model.arrays import Bools, Floats, Ints
from xl_capbudget.model.candidates import Candidates
from xl_capbudget.model.distributions import FromProjects, Gammas
from xl_capbudget.model.periods import Periods
from xl_capbudget.model.plans import Plans
from xl_capbudget.model.skewness import SlackSkewness
from xl_capbudget.model.term import (
    CUT_ROUNDING,
    LEVELS,
    SPEND,
    MasterSolution,
    Relation,
    RiskyTotals,
    Term,
    Variables,
)
from xl_capbudget.model.worksheet import Worksheet, literal

SPENT, SLACK = "Expected spend", "Expected slack"
SD, COST = "Slack SD", "Cost of overruns"
PROBABILITY, SHORTFALL = "Overrun probability", "Expected shortfall"
_SEED_CUSHIONS = np.array([0.0, 0.25, 0.55, 0.9, 1.3, 1.8, 2.5])
"""The values of ``s / z`` at which each period's overrun cost gets a tangent from the start."""
_SKEWNESS_STEP = 1e-3
_SPARE = 1e-3
"""By this share, the bound on a source's spend is above any that the payments can reach."""


@dataclass(frozen=True, eq=False)
class Overruns(Term):
    """The cost of overruns, and the limits on their probability."""

    candidates: Candidates
    """One of the problem's budgets."""
    periods: Periods
    """The candidates' periods, with the weights at which overruns count."""
    name = "Cost of overrun risk"

    @cached_property
    def premium(self) -> Floats | None:
        """``(m, k)``: what each level adds to ``y``."""
        risk = self.candidates.borne_risk
        if risk.market_premium is None:
            return None
        return -self.periods.accumulate(risk.loadings @ risk.market_premium)

    @cached_property
    def skewness(self) -> SlackSkewness | None:
        """The slack's skewness, if the projects set it. ``periods`` then holds only a bound."""
        follows = isinstance(self.periods.distribution, FromProjects)
        return SlackSkewness.of(self.candidates) if follows else None

    @property
    def concave(self) -> bool:  # type: ignore[override]
        jumps = self.periods.whole_balance and self.periods.tiers
        return self.premium is None and self.skewness is None and not jumps

    def named(self, figure: str) -> str:
        """What this budget calls a block of the master, or a figure in a sheet."""
        return f"{self.candidates.source}: {figure}" if self.candidates.budget else figure

    def periods_of(self, plans: Plans) -> Periods:
        """The periods, with the distribution that these plans give their slack."""
        plans = plans.within(self.candidates)
        return self._skewed(self.skewness.at(plans)) if self.skewness else self.periods

    def cost(self, plans: Plans, more_slack: Floats | float = 0.0) -> formulas.OverrunCost:
        """Each period's overrun cost, and its slopes."""
        plans = plans.within(self.candidates)
        premium = None if self.premium is None else plans.total(self.premium)
        slack = plans.expected_slack + more_slack
        return formulas.overrun_cost(self.periods_of(plans), slack, plans.slack_sd, premium)

    def by_period(self, plans: Plans) -> Floats:
        """``value``, before it is added up."""
        plans = plans.within(self.candidates)
        if not plans.slack_sd.any() and plans.expected_slack.min() >= 0:
            return np.zeros(plans.slack_sd.shape)
        premium = 0 if self.premium is None else plans.total(self.premium)
        return -self.cost(plans).cost - self.periods.slack_return * premium

    def value(self, plans: Plans) -> Floats:
        return self.by_period(plans).sum(-1)

    def gradient(self, plan: Plans) -> Floats:
        plan = plan.within(self.candidates)
        sd, overruns = plan.slack_sd, self.cost(plan)
        risk_price = overruns.sd_adds / np.where(sd > 0, sd, np.inf)
        slope = self.candidates.slack_cost @ overruns.slack_saves
        slope += self.candidates.slack_risk.covariance(plan.x) @ risk_price
        if self.premium is not None:
            sliced = formulas.sliced_overrun_cost(self.periods, plan.expected_slack, sd)
            slope += self.premium @ (self.periods.slack_return + sliced.slack_saves)
        if self.skewness:
            more, less = (
                formulas.overrun_cost(
                    self._skewed(self.skewness.at(plan) + step), plan.expected_slack, sd
                ).cost
                for step in (_SKEWNESS_STEP, -_SKEWNESS_STEP)
            )
            slope += self.skewness.gradient(plan) @ (more - less) / (2 * _SKEWNESS_STEP)
        return -slope

    def facts(self) -> Sequence[Floats]:
        risk, skewed = self.candidates.slack_risk, self.skewness.facts() if self.skewness else ()
        return risk.loadings, risk.residual_variance, *skewed

    def breaches(self, plans: Plans) -> Mapping[str, Bools]:
        if not self._wordings:
            return {}
        plans = plans.within(self.candidates)
        needed = self.periods_of(plans).cushion * plans.slack_sd * (1 - plans.tolerance)
        short = (needed > 0) & (plans.expected_slack < needed - plans.rounding)
        return {wording: short[..., t] for t, wording in self._wordings.items()}

    def risky_totals(self, plan: Plans) -> RiskyTotals:
        periods, budget = self.periods_of(plan), self.candidates

        def cost(slack: Floats, sd: Floats) -> Floats:
            return formulas.overrun_cost(periods, slack, sd).cost

        return RiskyTotals(
            budget.slack_cost, budget.slack_risk, periods.idle_slack, periods.cushion, cost
        )

    def gain(self) -> Floats | float:
        """What costs that move with the market add to each level, at the most.

        The cuts price overruns at the slack less ``y``, which is convex and right to first order.
        The remainder is at most ``y^2 phi(0) / 2z``, and ``|y| <= ratio z``.
        """
        risk, periods = self.candidates.borne_risk, self.periods
        if self.premium is None or risk.market_premium is None:
            return 0.0
        draws = np.ones(len(periods))
        draws = draws if risk.persistent else periods.accumulate(draws)
        ratio = np.linalg.norm(risk.market_premium) * np.sqrt(draws)
        remainder = self._rate * ratio / (2 * sqrt(2 * pi))
        return np.abs(self.premium) @ remainder - self.premium @ periods.slack_return

    def stake(self) -> Floats:
        return self.candidates.slack_risk.own_sd @ self._rate / 10

    def blocks(self) -> Iterator[Variables]:
        nothing, premium = np.zeros(len(self.periods)), self.premium
        basis = [] if premium is None else [premium]
        dearest = self._rate * (self._most_sd + sum(np.abs(part).sum(0) for part in basis))
        if self.candidates.budget:
            most = self.candidates.slack_cost.sum(0)
            yield Variables(self.named(SPEND), nothing, most * (1 + _SPARE), unit=SPEND)
            basis.append(self.periods.idle_slack)  # only the general funds' cuts can be moved
        yield Variables(self.named(SD), nothing, self._most_sd, unit=SPEND, basis=self.facts())
        yield Variables(self.named(COST), nothing, dearest, gain=-1.0, basis=basis)

    def relations(self) -> Iterator[Relation]:
        spend = self.named(SPEND)
        if self.candidates.budget:
            slopes = {LEVELS: self.candidates.slack_cost.T}
            yield Relation(spend, np.arange(len(self.periods)), slopes, sense="=")
        if self._wordings:
            at, wordings = np.array(list(self._wordings)), list(self._wordings.values())
            slopes = {self.named(SD): -np.diag(self.periods.cushion)[at]}
            yield Relation(spend, at, slopes, self.periods.idle_slack[at], "<=", wordings)

    def cuts(self, trial: MasterSolution | None) -> Iterator[Relation]:
        """Tangents to the SD, and to the overrun cost with each borrowing rate on its own slice."""
        periods, priced = self.periods, (self._most_sd > 0) & (self._rate > 0)
        if trial is None:
            slack = _SEED_CUSHIONS[:, None] * self._most_sd / 10
            sd = np.tile(self._most_sd / 10, (len(slack), 1))
            overruns = formulas.sliced_overrun_cost(periods, slack, sd)
            yield self._cost_tangents(slack, sd, overruns, np.tile(priced, (len(slack), 1)))
        elif priced.any() or self._wordings:
            x, risk = trial.plan.x, self.candidates.slack_risk
            sd, slope, intercept = risk.tangents(x, self.candidates.whole, trial.priority)
            slack = periods.idle_slack - x @ self.candidates.slack_cost
            certain = slack if self.premium is None else slack - x @ self.premium
            overruns = formulas.sliced_overrun_cost(periods, certain, sd)
            sds, costs = self.named(SD), self.named(COST)
            too_cheap = priced & trial.understates(costs, overruns.cost)
            missed = (sd - trial.stated[sds]) * overruns.sd_adds > trial.resolution[costs] / 4
            unsafe = (periods.cushion > 0) & (slack < periods.cushion * sd)
            at = (trial.understates(sds, sd) & (unsafe | too_cheap & missed)).nonzero()[0]
            yield Relation(sds, at, {LEVELS: slope.T[at]}, intercept[at])
            yield self._cost_tangents(certain, sd, overruns, too_cheap)

    def formula(self, sheet: Worksheet, plan: Plans) -> str:
        risk, periods = self.candidates.slack_risk, self.periods
        plan, named = plan.within(self.candidates), self.named
        loadings = enumerate(risk.loadings.T, 1)
        factors = [sheet.total(named(f"Risk factor {j}"), f) for j, f in loadings]
        costs, breaches = [], self.breaches(plan)
        for t, cost in enumerate((-self.by_period(plan)).tolist()):
            common = sheet.combine("SUMSQ", [factors[j] for j in risk.incidence[:, t].nonzero()[0]])
            name = named(f"Own variance {periods.labels[t]}")
            own = sheet.total(name, risk.residual_variance[:, t], squared=True)
            variance = f"{common}+{own}+{literal(risk.funds_variance[t])}"
            sd = sheet.figure(named(SD), f"SQRT({variance})", plan.slack_sd[t], t)
            slack = self._slack_cell(sheet, plan, t)
            costs.append((self._cost_formula(sheet, plan, t, slack, sd), cost))
            if wording := self._wordings.get(t):
                needed = literal(periods.cushion[t] * (1 - sheet.tolerance))
                test = f"AND({sd}>0,{slack}<{needed}*{sd})"
                sheet.require(wording, test, bool(breaches[wording]))
        cells = [sheet.figure(named(COST), *cost, t) for t, cost in enumerate(costs)]
        return "-" + sheet.combine("SUM", cells)

    def _skewed(self, skewness: Floats) -> Periods:
        return replace(self.periods, distribution=Gammas(skewness))

    def _slack_cell(self, sheet: Worksheet, plan: Plans, t: int) -> str:
        if not self.candidates.budget:
            return sheet.slack[t]
        name = self.named(f"Payments in {self.periods.labels[t]}")
        paid = sheet.total(name, self.candidates.cost[:, t])
        sheet.figure(self.named(SPENT), paid, plan.spend[t], t)
        if self.periods.carry_forward and t:
            paid = sheet.total(f"{name} and before", self.candidates.slack_cost[:, t])
        left = f"MAX({literal(self.periods.idle_slack[t])}-{paid},0)"
        return sheet.figure(self.named(SLACK), left, plan.expected_slack[t], t)

    def _cost_formula(self, sheet: Worksheet, plan: Plans, t: int, slack: str, sd: str) -> str:
        """One period's cost: at the borrowing rate, and at each tier's step up from it."""
        periods, shape, z = self.periods, self.periods.distribution, plan.slack_sd[t]
        premium, y, parts, named = "0", 0.0, [], self.named
        if self.premium is not None:
            premium = sheet.total(named(f"Market premium {periods.labels[t]}"), self.premium[:, t])
            y = float(plan.total(self.premium[:, t]))
        for at, (above, step) in enumerate(zip(*(each[t] for each in periods.slices), strict=True)):
            if at and not step:
                continue
            tier, s = f" above {above:,.12g}" * bool(at), plan.expected_slack[t] + above
            room = f"({slack}+{literal(above)})" if above else slack
            in_hand = f"IF({sd}>0,{room}/{sd},0)"
            u = sheet.figure(named(f"SDs in hand{tier}"), in_hand, z and s / z, t)
            tail, tail_mean = shape.formulas(u)
            probability = float(formulas.overrun_probability(s, z, shape))
            shortfall = float(formulas.expected_shortfall(s, z, shape))
            chance = f"IF({sd}>0,{tail},IF({room}<0,1,0))"
            name = named(PROBABILITY + tier)
            if not above and periods.margins and periods.margins.adjusted[t]:
                adjusted = f"IF({sd}>0,{periods.margins.formula(u, t)},IF({room}<0,1,0))"
                shown = periods.tail(formulas.sds_in_hand(plan.expected_slack, plan.slack_sd))[t]
                sheet.figure(name, adjusted, shown, t)
                name = named("Chance of borrowing, before the margin is adjusted")
            chance = sheet.figure(name, chance, probability, t)
            short = f"MAX({sd}*{tail_mean}-{room}*{chance},0)"
            short = sheet.figure(named(SHORTFALL + tier), short, shortfall, t)
            lump = above * periods.whole_balance
            charged = short if self.concave else f"({short}+({premium}+{literal(lump)})*{chance})"
            cost = f"{literal(step)}*{charged}", step * (shortfall + (y + lump) * probability)
            parts.append(sheet.figure(named(f"Cost of borrowing{tier}"), *cost, t))
        market = f"+{literal(periods.slack_return[t])}*{premium}" * (self.premium is not None)
        return sheet.combine("SUM", parts) + market

    def _cost_tangents(
        self, slack: Floats, sd: Floats, overruns: formulas.OverrunCost, wanted: Bools
    ) -> Relation:
        """Tangents to the overrun cost, at each ``(..., k)`` slack and SD that is wanted."""
        cost, saves, adds = overruns
        at: Ints = wanted.nonzero()[-1]
        idle = self.periods.idle_slack
        size = cost + saves * (np.abs(idle) + np.abs(slack)) + adds * sd
        constant = (cost - saves * (idle - slack) - adds * sd - CUT_ROUNDING * size)[wanted]
        own, saves = np.eye(len(self.periods))[at], saves[wanted][:, None]
        slopes = {self.named(SPEND): own * saves, self.named(SD): own * adds[wanted][:, None]}
        if self.premium is not None:
            slopes[LEVELS] = self.premium.T[at] * saves
        return Relation(self.named(COST), at, slopes, constant)

    @cached_property
    def _rate(self) -> Floats:
        """The weighted cost of each unit of a very large overrun."""
        return self.periods.slices[1].sum(1)

    @cached_property
    def _most_sd(self) -> Floats:
        risk = self.candidates.slack_risk
        return risk.own_sd.sum(0) + np.sqrt(risk.funds_variance)

    @cached_property
    def _wordings(self) -> dict[int, str]:
        labels, limit = self.periods.labels, 100 * self.periods.max_overrun_probability
        limited = ~np.isnan(limit) if self.skewness else self.periods.cushion
        of = f" of {self.candidates.source}" * bool(self.candidates.budget)
        return {
            t: f"The overrun probability{of} in period {labels[t]} is at most {limit[t]:.4g}%"
            for t in limited.nonzero()[0].tolist()
        }
