"""The solve that users get: the best plan found that meets its limits on risk in a simulation.

The solver knows a limit on risk as a margin of so many SDs, but a cost with a range needs more or
fewer than the usual. So each round solves under some margins and simulates its plan, which says
what margins to try next. A margin that is needlessly large shows only in a plan that it refuses, so
one round has the loosest. The best round's bound is for its own margins, and a plan of another
shape may need less. So a descent from the loosest follows, for a bound on every plan that passes.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from functools import partial
from math import inf
from typing import Any

import numpy as np

from xl_capbudget import solver
from xl_capbudget.analysis.risk.descent import Descent, SimulatedSolution, descend, is_below
from xl_capbudget.analysis.risk.risk_limits import (
    Reading,
    are_full,
    fitted_margins,
    readings,
    risk_limits,
    simulated,
    with_margins,
)
from xl_capbudget.errors import InfeasibleError, SolverError
from xl_capbudget.model.arrays import Floats
from xl_capbudget.model.distributions import FromProjects
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.problem import Problem
from xl_capbudget.model.terms.confidence import ConfidentCap
from xl_capbudget.solver.deadline import Deadline, Progress
from xl_capbudget.solver.solution import Solution, Status, relative_gap

_MOST_ROUNDS = 7
_SHARE_OF_TIME = 0.1
"""Of the time left, for each round. The best, if it is not proven, then has the rest."""
_SECONDS_A_LEVEL = 1e-4
"""A large problem needs this long for a good plan, so its rounds may have up to a third."""
_SHARE_FOR_A_STEP = 0.5
"""Of the time left, for each step of the descent."""
_SHARE_FOR_A_PLAN = 0.75
"""For a second try, where the first share gave no plan and there is none yet."""
_SHARE_TO_SIMULATE = 0.25
_SIMULATING_SECONDS = 0.5
"""A plan's trials may take that share of the time left, or this long even when the time is up."""
_ALIKE = 0.01
"""Margins that differ by less are the same, as far as the trials can tell."""
_NO_PLAN = "The solve ended before any plan met the limits on risk. Allow more time."
_OUT_OF_TIME = (
    "The solve ended before the margins for risk were fully adjusted, so a plan that adds more may "
    "meet the limits on risk too. Allow more time."
)
_FEW_TRIALS = (
    "There was time for only some of the trials that check the limits on risk, so the plan may "
    "miss one by more than the usual sampling error. Allow more time."
)


def solve(
    problem: Problem,
    *,
    gap: float | None = None,
    time_limit: float | None = None,
    relax: bool = False,
    contribution_only: bool = False,
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Solution:
    """``solver.solve``, with margins adjusted where a limit on risk covers a cost's range."""
    seconds = problem.settings.time_limit if time_limit is None else time_limit
    deadline = Deadline(seconds, should_stop=should_stop)

    def report(progress: Progress) -> None:
        if on_progress:
            earlier, found = deadline.seconds - progress.seconds, progress.improved_at
            found = None if found is None else earlier + found
            on_progress(replace(progress, seconds=deadline.seconds, improved_at=found))

    def solved(variant: Problem, allowed: float) -> Solution:
        return solver.solve(
            variant,
            gap=gap,
            time_limit=allowed,
            relax=relax,
            contribution_only=contribution_only,
            on_progress=report if risk_limits(problem) else on_progress,
            should_stop=should_stop,
        )

    if not risk_limits(problem):
        return solved(problem, seconds)
    problem = with_margins(problem.relaxed() if relax else problem, None)
    solution = _Rounds(problem, solved, deadline, partial(_value, contribution_only)).run()
    return replace(solution, solve_seconds=deadline.seconds)


def _value(contribution_only: bool, plan: Plan) -> float:
    return plan.contribution if contribution_only else plan.value_added


@dataclass(frozen=True, eq=False)
class _Round:
    """A solve that gave a plan, and the trials of that plan."""

    margins: Floats | None
    """None where they follow each plan's own skewness."""
    solution: Solution
    readings: list[Reading]
    is_complete: bool
    """Whether there was time to simulate every limit."""

    @property
    def passes(self) -> bool:
        return self.is_complete and all(reading.met for reading in self.readings)

    @property
    def value(self) -> float:
        return _value(self.solution.contribution_only, self.solution.plan)

    @property
    def held(self) -> Floats:
        return np.array([reading.held for reading in self.readings])

    @property
    def lack(self) -> Floats:
        """By how much it falls short of the margin for each limit that it misses."""
        return np.array([0.0 if r.met else r.needed - r.held for r in self.readings])


class _Rounds:
    """The solves of one problem under different margins."""

    def __init__(
        self,
        problem: Problem,
        solved: Callable[[Problem, float], Solution],
        deadline: Deadline,
        value: Callable[[Plan], float],
    ) -> None:
        self._problem, self._solved, self._deadline, self._value = problem, solved, deadline, value
        self._limits = risk_limits(problem)
        self._loosest = np.array([limit.loosest for limit in self._limits])
        self._rounds: list[_Round] = []
        self._without_plan: list[Floats] = []
        self._conflict: InfeasibleError | None = None
        """Why the first round had no plan."""
        self._simulating = 0.0
        """The seconds that a plan's trials have taken."""
        self._trials: dict[bytes, list[Reading]] = {}
        self._last_step: Solution | None = None
        """The descent's last solve."""
        self._hurried = False

    def run(self) -> SimulatedSolution:
        """The best plan that passes, or else the one that comes nearest."""
        follows = isinstance(self._problem.periods.distribution, FromProjects)
        settled = False
        try:
            settled = self._adjust(None if follows else np.array([x.usual for x in self._limits]))
            if self._rounds and self._best().solution.status is Status.TIME_LIMIT:
                self._finish(self._best())
        except (SolverError, KeyboardInterrupt):
            if not self._rounds:
                raise
        best = self._best() if self._passing() else None
        found, ceiling = self._descent(best.value if best else -inf)
        if found and not (best and np.array_equal(best.solution.plan.x, found.x)):
            reached = self._reached(found, ceiling)
            if reached.status is Status.OPTIMAL or not self._is_matched(reached):
                return reached
        if self._conflict and not self._passing():
            raise self._conflict if settled else SolverError(_NO_PLAN)
        return self._answer(self._best(), settled, ceiling)

    def _adjust(self, margins: Floats | None) -> bool:
        """Solve in rounds, from these margins. False if time cut that short."""
        for done in range(_MOST_ROUNDS):
            try:
                last = self._attempt(margins, self._seconds_for_a_round())
            except SolverError:
                if self._passing() or self._deadline.expired():
                    raise
                last = self._attempt(margins, _SHARE_FOR_A_PLAN * self._deadline.remaining)
            if last and not last.is_complete:
                return False
            untried = (each for each in self._to_try(last, done) if not self._is_foregone(each))
            if (margins := next(untried, None)) is None:
                break
            spared = 3 * self._simulating if self._passing() else 0
            if self._deadline.expired() or self._deadline.remaining < spared:
                return False
        return True

    def _seconds_for_a_round(self) -> float:
        left, for_a_plan = self._deadline.remaining, _SECONDS_A_LEVEL * len(self._problem.whole)
        return max(_SHARE_OF_TIME * left, min(for_a_plan, left / 3))

    def _attempt(self, margins: Floats | None, seconds: float) -> _Round | None:
        """A round, or None if no plan keeps these margins."""
        first = not (self._rounds or self._without_plan)
        try:
            solution = self._solve(with_margins(self._problem, margins), seconds)
        except InfeasibleError as error:
            self._conflict = error if first else self._conflict
            self._without_plan.append(self._loosest + inf if margins is None else margins)
            return None
        found = self._readings(solution.plan)
        self._rounds.append(_Round(margins, solution, found, len(found) == len(self._limits)))
        return self._rounds[-1]

    def _solve(self, variant: Problem, seconds: float) -> Solution:
        try:
            solution = self._solved(variant, seconds)
        except (SolverError, KeyboardInterrupt):
            self._hurried = True
            raise
        self._hurried |= solution.status in (Status.TIME_LIMIT, Status.CANCELLED)
        if solution.status is Status.CANCELLED:
            self._deadline.cancel()
        return solution

    def _readings(self, plan: Plan) -> list[Reading]:
        if earlier := self._trials.get(plan.x.tobytes()):
            return earlier
        deadline, began = self._deadline, self._deadline.seconds
        left = 0 if deadline.cancelled else deadline.remaining
        seconds = max(_SHARE_TO_SIMULATE * left, min(left, self._simulating), _SIMULATING_SECONDS)
        try:
            found = readings(plan, Deadline(seconds))
        except KeyboardInterrupt:
            deadline.cancel()
            return []
        self._simulating = max(self._simulating, deadline.seconds - began)
        if len(found) == len(self._limits):
            self._trials[plan.x.tobytes()] = found
        return found

    def _descent(self, floor: float) -> Descent:
        """Descend, as far as the time allows. A round under the loosest margins is a first step."""
        loosest = [r for r in self._rounds if r.margins is self._loosest]
        ceiling = min((each.value + each.solution.headroom for each in loosest), default=inf)
        if any(each.passes and each.solution.status is Status.OPTIMAL for each in loosest):
            return Descent(None, ceiling)
        with suppress(KeyboardInterrupt):
            descent = descend(self._problem, self._step, self._checked, floor, value=self._value)
            return Descent(descent.plan, min(descent.ceiling, ceiling))
        return Descent(None, ceiling)

    def _step(self, variant: Problem) -> tuple[Plan | None, float]:
        deadline = self._deadline
        self._hurried |= deadline.expired() or deadline.remaining < 3 * self._simulating
        if self._hurried:
            return None, inf
        try:
            last = self._last_step = self._solve(variant, _SHARE_FOR_A_STEP * deadline.remaining)
        except InfeasibleError:
            return None, -inf
        except (SolverError, KeyboardInterrupt):
            return None, inf
        return last.plan, self._value(last.plan) + last.headroom

    def _checked(self, plan: Plan) -> Plan | None:
        def trials(plan: Plan) -> list[Reading] | None:
            found = self._readings(plan)
            cut_short = not are_full(found, self._problem)
            self._hurried |= cut_short
            return None if cut_short else found

        return simulated(plan, trials)

    def _to_try(self, last: _Round | None, done: int) -> Iterator[Floats]:
        """Margins that could give a better plan that passes, the likeliest first."""
        passing = self._passing()
        failed = [each for each in self._rounds if not each.passes]
        if last and not last.passes:
            needed = fitted_margins(last.readings)
            if not passing:  # each new plan has its own sampling error, so leave room for that
                needed += _ALIKE * done * (last.lack > 0)
            yield needed if last.margins is None else np.maximum(needed, last.margins)
        if passing and self._best().solution.status is Status.TIME_LIMIT:
            yield fitted_margins(self._best().readings)
        yield self._loosest
        for aim in [self._best()] if passing else failed:
            margins = fitted_margins(aim.readings)
            for each in failed:  # rule out each plan that failed, and as little else as may be
                if (each.held >= margins).all():
                    worst = int(each.lack.argmax())
                    margins[worst] = each.held[worst] + _ALIKE
            yield margins

    def _is_foregone(self, margins: Floats) -> bool:
        """Whether looser margins have left no plan, or have given one that keeps these."""
        return any((margins >= tried).all() for tried in self._without_plan) or any(
            each.margins is not None
            and (margins >= each.margins - _ALIKE).all()
            and (each.held >= margins - _ALIKE * each.passes - 1e-6).all()
            for each in self._rounds
        )

    def _finish(self, best: _Round) -> None:
        """Give the rest of the time to the best round's margins."""
        left = self._deadline.remaining
        seconds = max(left - self._simulating, (1 - _SHARE_TO_SIMULATE) * left)
        if not self._deadline.expired():
            self._attempt(best.margins, seconds)

    def _passing(self) -> list[_Round]:
        return [each for each in self._rounds if each.passes]

    def _best(self) -> _Round:
        """Of those that tie, one that is proven, and under the loosest margins."""
        if not (passing := self._passing()):
            return min(self._rounds, key=lambda r: (not r.is_complete, r.lack.max(initial=0)))
        most = max(each.value for each in passing)
        return min(
            (each for each in passing if each.value >= most - 1e-9 * abs(most)),
            key=lambda each: (
                each.solution.status is not Status.OPTIMAL,
                inf if each.margins is None else each.margins.sum(),
            ),
        )

    def _answer(self, best: _Round, settled: bool, ceiling: float) -> SimulatedSolution:
        """Its solution, with any margin raised to what the plan needs. That keeps the bound."""
        margins = best.margins
        if best.passes and margins is not None:
            margins = np.maximum(margins, fitted_margins(best.readings))
        plan = Plan(with_margins(self._problem, margins, best.readings), best.solution.plan.x)
        solution = self._simulated(self._with_least_bound(best), plan, within_margins=True)
        if not best.passes:
            status = Status.UNPROVEN if solution.status is Status.OPTIMAL else solution.status
            return replace(solution, status=status, missed_limits=tuple(_misses(best)))
        few, headroom = any(each.hurried for each in best.readings), max(ceiling - best.value, 0.0)
        solution = replace(
            solution,
            cautions=(_OUT_OF_TIME,) * (not settled) + (_FEW_TRIALS,) * few,
            outright_headroom=headroom,
            hurried=self._hurried or few or not settled,
        )
        if headroom <= solution.headroom or self._is_closed(solution, ceiling):
            return self._outright(solution, ceiling)
        return solution

    def _with_least_bound(self, best: _Round) -> Solution:
        """Its solution, with the bound of any round whose margins are nowhere larger."""
        solution, own = best.solution, best.margins
        looser = (
            each.value + each.solution.headroom
            for each in self._rounds
            if each.margins is own
            or (own is not None and each.margins is not None and (each.margins <= own).all())
        )
        headroom = max(min(looser, default=inf) - best.value, 0.0)
        if solution.status is Status.OPTIMAL or headroom >= solution.headroom:
            return solution
        return replace(solution, headroom=headroom, gap=relative_gap(headroom, abs(best.value)))

    def _reached(self, plan: Plan, ceiling: float) -> SimulatedSolution:
        """The solution for a plan that the descent found. No round's bound is for its margins."""
        assert self._last_step, "it gave the plan"
        status = Status.UNPROVEN
        if self._hurried:
            status = Status.CANCELLED if self._deadline.cancelled else Status.TIME_LIMIT
        return self._outright(self._simulated(self._last_step, plan, status=status), ceiling)

    def _is_matched(self, reached: SimulatedSolution) -> bool:
        """Whether some round, if need be one under its margins, has a plan that is as good."""
        with suppress(SolverError, KeyboardInterrupt):
            if not self._hurried:
                seconds = _SHARE_FOR_A_STEP * self._deadline.remaining
                self._attempt(fitted_margins(reached.readings), seconds)
        value = self._value(reached.plan)
        least = value - reached.target_gap * abs(value)
        return any(not is_below(each.value, least) for each in self._passing())

    def _simulated(self, solution: Solution, plan: Plan, **changes: Any) -> SimulatedSolution:
        same = {field.name: getattr(solution, field.name) for field in fields(solution)}
        same |= {"plan": plan, "cuts": None, "choices": None, **changes}
        found = self._trials.get(plan.x.tobytes(), ())
        return SimulatedSolution(**same, readings=found, hurried=self._hurried)

    def _is_closed(self, solution: Solution, ceiling: float) -> bool:
        """Whether a bound is within the gap, or within what the solver has taken as proof."""
        value, last = self._value(solution.plan), self._last_step
        allowed = last.headroom if last and last.status is Status.OPTIMAL else 0.0
        return not is_below(value + max(allowed, solution.target_gap * abs(value)), ceiling)

    def _outright(self, solution: SimulatedSolution, ceiling: float) -> SimulatedSolution:
        """The solution with a bound that holds whatever the margins."""
        value = self._value(solution.plan)
        headroom = max(ceiling - value, 0.0)
        gap, status = relative_gap(headroom, abs(value)), solution.status
        if status is Status.OPTIMAL or self._is_closed(solution, ceiling):
            gap, status = min(gap, solution.target_gap), Status.OPTIMAL
        solution = replace(solution, status=status, headroom=headroom, gap=gap)
        return replace(solution, within_margins=False, outright_headroom=headroom)


def _misses(shown: _Round) -> Iterator[str]:
    """A sentence for each limit that the plan is not known to meet."""
    problem = shown.solution.problem
    for reading in (each for each in shown.readings if not each.met):
        of, chance, seen = reading.limit.of, reading.limit.chance, reading.simulated
        if isinstance(of, ConfidentCap):
            yield (
                f'With each cost in its own shape, rule "{of.label}" is broken in '
                f"{100 * seen:.3g}% of outcomes, against a Confidence of "
                f"{100 * of.confidence:.6g}%."
            )
        else:
            source = problem.budgets[reading.limit.budget].source
            where = f"period {problem.periods.labels[of]}" + f" of {source}" * bool(source)
            yield (
                f"With each cost in its own shape, {where} overruns in "
                f"{100 * seen:.3g}% of outcomes, against a limit of {100 * chance:.4g}%."
            )
    if not shown.is_complete:
        yield "The solve ended before every limit on risk was simulated. Allow more time."
