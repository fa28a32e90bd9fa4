"""The limits on risk that a cost with a range falls under, and a plan's trials against each.

A margin is in SDs. That of a cap may be below 0, in the unit that ``model.terms.confidence`` gives.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from math import inf, isfinite, sqrt
from statistics import NormalDist

import numpy as np

from xl_capbudget.analysis.risk.outcomes import Outcomes, draw_outcomes, planned_trials
from xl_capbudget.model.arrays import Floats
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.inputs import Settings
from xl_capbudget.model.margins import Margins
from xl_capbudget.model.problem import Problem
from xl_capbudget.model.remembered import remembered
from xl_capbudget.model.risk import CostRisk
from xl_capbudget.model.slack import sds_in_hand
from xl_capbudget.model.terms.confidence import ConfidentCap
from xl_capbudget.solver.deadline import Deadline
from xl_capbudget.solver.postsolve.allocation import plan_of

_STANDARD_ERRORS = 2
"""What counts as more than sampling error."""
_BREACHES_WANTED, _MOST_TRIALS = 100, 100_000
"""A small limit has more trials, so that they show so many breaches, up to this number."""
_FEWEST_BREACHES = 20
"""With fewer expected among the trials, the tail is extended from what they do show."""
_TAIL_ERROR = 0.03
"""The sampling error of a margin that is found in that way, as a share of it."""
_FIRST_TRIALS, _FEW, _FAR_PAST = 2_000, 0.05, 0.06
"""Among so many trials a chance of 5% or more is counted, and 6% is over five standard errors."""
_ABOVE_THE_MEAN = 0.7
"""From this confidence on, a cap has a margin of at least 0. No range has its mean above P66."""
_LOOSEST_CAP = -0.5
"""No range has its median further below its mean."""
_NORMAL = NormalDist()


@dataclass(frozen=True)
class RiskLimit:
    """A period's ``Max overrun probability`` on one budget, or a rule's ``Confidence``."""

    of: int | ConfidentCap
    chance: float
    """The highest chance of a breach that it allows."""
    usual: float
    """The margin that the model gives it without a simulation."""
    budget: int = 0
    """For a period's limit: which of the problem's budgets it is on."""

    @property
    def loosest(self) -> float:
        """The least margin that any plan could need. Expected spend must keep within the funds."""
        below_mean = isinstance(self.of, ConfidentCap) and self.of.confidence < _ABOVE_THE_MEAN
        return _LOOSEST_CAP * below_mean


@dataclass(frozen=True)
class Reading:
    """What a plan's trials say of one limit."""

    limit: RiskLimit
    held: float
    """The largest margin that the plan keeps."""
    needed: float
    """The margin at which a plan of its shape just meets the limit."""
    simulated: float
    """The chance of a breach. Where it took no trials to tell, it is the model's own."""
    met: bool
    """Within sampling error."""
    hurried: bool = False
    """Whether the deadline left it with fewer trials than it should have had."""


@remembered
def risk_limits(problem: Problem) -> list[RiskLimit]:
    """Those that a range can reach. For any other the model's own margin is exact."""
    if problem.risk.estimates is None:
        return []
    ranged, limits = problem.risk.estimates.ranged, []
    for budget, periods in enumerate(each.periods for each in problem.budgets):
        chances, usual = periods.max_overrun_probability, replace(periods, margins=None).cushion
        reached = periods.accumulate(1.0 * ranged[problem.bearer == budget].any(0)) > 0
        for t in np.flatnonzero(reached & (chances > 0)).tolist():
            limits.append(RiskLimit(t, float(chances[t]), float(usual[t]), budget))
    caps = [r for r in problem.rules if isinstance(r, ConfidentCap) and r.maximum < inf]
    for cap in sorted(caps, key=lambda cap: cap.projects.tolist()):  # neighbours share trials
        if ranged[cap.covered(problem)[0]][:, cap.amounts.counted(problem)].any():
            limits.append(RiskLimit(cap, 1 - cap.confidence, _NORMAL.inv_cdf(cap.confidence)))
    return limits


def with_margins(
    problem: Problem, margins: Floats | None, found: Sequence[Reading] = ()
) -> Problem:
    """The problem with a margin for each of its ``risk_limits``, or with the model's own.

    With a plan's readings, it gives that plan the chances of an overrun that its trials did.
    """
    of_caps, of_budgets = {}, np.full((len(problem.budgets), 3, len(problem.periods)), np.nan)
    for limit, margin in () if margins is None else zip(risk_limits(problem), margins, strict=True):
        if isinstance(limit.of, ConfidentCap):
            of_caps[limit.of] = float(margin)
        else:
            of_budgets[limit.budget, 0, limit.of] = margin
    for each in found:
        if isinstance(each.limit.of, int) and isfinite(each.held):
            shown = min(each.simulated, each.limit.chance) if each.met else each.simulated
            of_budgets[each.limit.budget, 1:, each.limit.of] = each.held, shown
    features = tuple(
        replace(each, margin=of_caps.get(each)) if isinstance(each, ConfidentCap) else each
        for each in problem.inputs.features
    )
    chances = problem.periods.max_overrun_probability
    lines = (None if np.isnan(own).all() else Margins.through(chances, *own) for own in of_budgets)
    variant = problem.with_budget_periods([{"margins": each} for each in lines])
    return variant if features == problem.inputs.features else variant.varied(features=features)


def loosened(problem: Problem) -> Problem:
    """The problem under margins that every plan keeps which meets its limits on risk."""
    return with_margins(problem, np.array([limit.loosest for limit in risk_limits(problem)]))


def readings(plan: Plan, deadline: Deadline) -> list[Reading]:
    """One for each of ``risk_limits``, or for the first few if the deadline passes.

    Each rule has trials of its own projects alone. There are never fewer than the usual number,
    since fewer would loosen the limits by their sampling error.
    """
    limits, asked = risk_limits(plan.problem), plan.problem.settings.simulation_trials
    wanted = (min(round(_BREACHES_WANTED / limit.chance), _MOST_TRIALS) for limit in limits)
    return _readings(plan, max(Settings.simulation_trials, asked, *wanted), deadline)


def fails_at_a_glance(plan: Plan) -> bool:
    """Whether a plan's first trials put it so far past a limit that the rest could not save it."""
    return any(
        not each.met and each.simulated > max(each.limit.chance, _FEW) + _FAR_PAST
        for each in _readings(plan, _FIRST_TRIALS, Deadline())
    )


def _readings(plan: Plan, trials: int, deadline: Deadline) -> list[Reading]:
    problem, limits = plan.problem, risk_limits(plan.problem)
    cut_short: list[bool] = []

    @lru_cache(1)
    def outcomes_of(levels: bytes) -> Outcomes:
        drawn = Plan(problem, np.frombuffer(levels))
        outcomes = draw_outcomes(drawn, deadline, trials, stressed=False)
        cut_short.append(len(outcomes) < planned_trials(problem, trials))
        return outcomes

    def draw(x: Floats) -> Outcomes:
        return outcomes_of(x.tobytes())

    found: list[Reading] = []
    for limit in limits:
        if isinstance(limit.of, int):
            reading = _of_period(plan, limit, limit.of, draw(plan.x))
        elif found and deadline.expired():
            break
        else:
            reading = _of_cap(plan, limit, limit.of, draw)
        found.append(replace(reading, hurried=any(cut_short)))
    return found


def fitted_margins(found: Sequence[Reading]) -> Floats:
    """The margins that a plan needs. It keeps them just where it meets the limits."""
    most = [r.held * (1 - 1e-9 * np.sign(r.held)) if r.met else inf for r in found]
    return np.minimum([reading.needed for reading in found], most)


def full_readings(plan: Plan, deadline: Deadline) -> list[Reading] | None:
    """``readings``, or None if the deadline cut any short."""
    found = readings(plan, deadline)
    return found if are_full(found, plan.problem) else None


def are_full(found: Sequence[Reading], problem: Problem) -> bool:
    """Whether each limit has a reading, from all its trials."""
    return len(found) == len(risk_limits(problem)) and not any(each.hurried for each in found)


def simulated(plan: Plan, trials: Callable[[Plan], Sequence[Reading] | None]) -> Plan | None:
    """A plan under margins from its own trials, so that it is feasible just if it passes them.

    It has the best payments for those margins. None if ``trials`` gives none.
    """

    def fitted(plan: Plan) -> Plan | None:
        if (found := trials(plan)) is None:
            return None
        return Plan(with_margins(plan.problem, fitted_margins(found), found), plan.x)

    if not risk_limits(plan.problem):
        return plan
    if (first := fitted(plan)) is None or not len(plan.problem.payments):
        return first
    repaid = plan_of(first.problem, plan.x[: len(plan.problem.starts)])
    return fitted(repaid) if repaid.value_added > plan.value_added or first.broken else first


def simulated_in_time(plan: Plan, deadline: Deadline) -> Plan | None:
    """``simulated`` with fresh trials, or None if the deadline cuts them short."""
    return simulated(plan, partial(full_readings, deadline=deadline))


def judged(plan: Plan) -> Plan:
    """Someone's own plan, ``simulated`` with no time limit."""
    return simulated_in_time(plan, Deadline()) or plan


def _of_period(plan: Plan, limit: RiskLimit, period: int, outcomes: Outcomes) -> Reading:
    position = plan.problem.positions(plan.x)[limit.budget]
    room, sd = float(position.expected_slack[period]), float(position.slack_sd[period])
    periods, shaped = position.periods, outcomes.by_budget[limit.budget].shaped
    if shaped is None or not periods.accumulate(np.abs(shaped[0]))[period]:
        usual = replace(periods, margins=None)
        chance = usual.tail(sds_in_hand(position.expected_slack, position.slack_sd))[period]
        reading = _exact(limit, _in_sds(room, sd, sd), float(usual.cushion[period]))
        return replace(reading, simulated=float(chance))
    errors = -outcomes.slacks[limit.budget][:, period]
    bounded = _all_bounded(position.plan.problem.borne_risk, plan.x) and not periods.funds_sd.any()
    return _simulated(limit, room, errors, sd, sd, bounded=bounded)


def _of_cap(
    plan: Plan, limit: RiskLimit, cap: ConfidentCap, draw: Callable[[Floats], Outcomes]
) -> Reading:
    problem = plan.problem
    (starts, costs), x = cap.covered(problem), np.zeros(len(plan.x))
    x[starts], counted = plan.x[starts], cap.amounts.counted(problem)
    room, sd = cap.maximum - float(x[starts] @ costs), cap.sd(plan)
    skew = float(x[starts] @ cap.skew(problem, starts))
    held = _in_sds(room, sd, skew)
    if held >= sqrt(cap.confidence / limit.chance):  # no shape could miss it (Cantelli)
        return _exact(limit, held, limit.usual)
    outcomes = draw(x)
    if outcomes.shaped is None or not outcomes.shaped[0, counted].any():
        return _exact(limit, held, limit.usual)
    errors = (outcomes.normal + outcomes.shaped) @ counted
    return _simulated(limit, room, errors, sd, skew, bounded=_all_bounded(problem.risk, x))


def _all_bounded(risk: CostRisk, x: Floats) -> bool:
    """Whether each uncertain cost of the levels has a min-max range."""
    estimates, risky = risk.estimates, x[:, None] * risk.variance > 0
    return estimates is not None and bool((estimates.ranged * estimates.bounded)[risky].all())


def _exact(limit: RiskLimit, held: float, needed: float) -> Reading:
    return Reading(limit, held, needed, _NORMAL.cdf(-held), held >= needed * (1 - 1e-6))


def _simulated(
    limit: RiskLimit, room: float, errors: Floats, sd: float, skew: float, *, bounded: bool
) -> Reading:
    """From trials of the error in a spend, which is a breach where it is above ``room``."""
    chance, trials, held = limit.chance, len(errors), _in_sds(room, sd, skew)
    simulated = float((errors > room).mean())
    if chance * trials >= _FEWEST_BREACHES:
        amount = float(np.quantile(errors, 1 - chance))
        needed = _in_sds(amount if skew else max(amount, 0), sd, skew)
        met = simulated <= chance + _STANDARD_ERRORS * sqrt(chance * (1 - chance) / trials)
        return Reading(limit, held, max(needed, limit.loosest), simulated, met)
    # A P10-P90 range is a straight line in the normal score, and a min-max range stays under one.
    seen = 1 - np.array([0.1, 5 * _FEWEST_BREACHES / max(trials, 2_000)])
    (near, far), (low, high) = map(_NORMAL.inv_cdf, seen), np.quantile(errors, seen) / sd
    slope = float(high - low) / (far - near)
    least = 0.0 if bounded else limit.usual
    needed = max(float(high) + slope * (-_NORMAL.inv_cdf(chance) - far), least)
    met = held >= max(needed * (1 - _TAIL_ERROR), least * (1 - 1e-6))
    if held > high and not (bounded and met):
        simulated = _NORMAL.cdf(-far - (held - float(high)) / slope)
    return Reading(limit, held, needed, simulated, met)


def _in_sds(amount: float, sd: float, skew: float) -> float:
    """An amount above the mean, or below it, as a margin."""
    unit = sd if amount >= 0 else skew
    return amount / unit if unit > 0 else inf if amount >= 0 else -inf
