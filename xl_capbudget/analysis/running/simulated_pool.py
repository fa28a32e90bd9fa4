"""Re-solves of a problem whose limits on risk are checked by simulation.

A plan counts only if it passes its own trials, and a bound only if it holds under the loosest
margins. So an answer is exact only where the two meet. The chosen plan's margins serve to find
good plans, and prove nothing.
"""

from collections.abc import Sequence
from contextlib import suppress
from math import inf

import numpy as np

from xl_capbudget.analysis.pool import SolutionPool, budgets_key, in_turn
from xl_capbudget.analysis.results import Answer
from xl_capbudget.analysis.risk.descent import RuledOut, SimulatedSolution, descend
from xl_capbudget.analysis.risk.risk_limits import (
    Reading,
    full_readings,
    loosened,
    risk_limits,
    simulated,
)
from xl_capbudget.analysis.running.adoption import best_of
from xl_capbudget.analysis.running.within_limits import solve
from xl_capbudget.errors import InfeasibleError, SolverError
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.limits.rules import Rule
from xl_capbudget.model.problem import Problem
from xl_capbudget.solver.deadline import Deadline
from xl_capbudget.solver.solution import Outcome, Solution, Status

_FITTINGS = 3
"""How many plans are tried for one that passes, each under the margins that the last needed."""
_SHARE_FOR_A_POINT = 1 / 20
_LENIENCE = 4
"""A fresh solve plans for so many times its turn, since it gives each round only a small share."""


def pool_of(solution: Solution, overtime: Deadline) -> SolutionPool:
    """The pool that suits a solution. Nothing is simulated past ``overtime``."""
    if isinstance(solution, SimulatedSolution):
        return SimulatedPool(solution, overtime)
    return SolutionPool(solution)


class SimulatedPool(SolutionPool):
    """Gives only plans that pass. It cannot answer ``with_project``."""

    def __init__(self, solution: SimulatedSolution, overtime: Deadline) -> None:
        super().__init__(solution)
        self.solves_afresh = False
        """Whether to settle an open question by the solve that a user would get."""
        self.ran_short: list[bool] = []
        """For each search, whether it ran out of time. If none did, more would prove no more."""
        self._overtime, self._outright = overtime, self.proven and not solution.within_margins
        self._ceiling = solution.value_added + solution.outright_headroom * (not self._outright)
        self._readings: dict[tuple[object, ...], Sequence[Reading] | None] = {
            _trials_key(solution.plan): solution.readings or None
        }
        self._searches: dict[tuple[str, ...], SolutionPool] = {}

    def beside(self, solution: Solution) -> SolutionPool:
        """The pool of another solution, whose searches count as this one's."""
        other = pool_of(solution, self._overtime)
        if isinstance(other, SimulatedPool):
            other.ran_short = self.ran_short
        return other

    def remember(self, plan: Plan) -> None:
        self._searcher(self.solution.problem).remember(plan)
        if self.solution.can_be_bettered:
            self.consider(plan)

    def consider(self, plan: Plan) -> None:
        own = self._in_own_problem(plan)
        if self._is_better(Plan(loosened(own.problem), own.x)):
            passing = self.passing(own)
            self.better_plan = passing if passing and self._is_better(passing) else self.better_plan

    def take_over(self, earlier: SolutionPool) -> None:
        """Only the trials carry over, since all else rests on a plan's own margins."""
        assert isinstance(earlier, SimulatedPool)
        self._readings = earlier._readings

    def as_solved(self) -> Answer:
        return super().answer(self.solution.problem, self.solution.plan, self._ceiling)

    def answer(self, problem: Problem, plan: Plan | None, bound: float) -> Answer:
        """``SolutionPool.answer``, or else the best that can be found if the plan fails."""
        passing = plan and self.passing(Plan(problem, plan.x))
        if plan and not passing:
            overtime = self._overtime
            return self.best(overtime.within(_SHARE_FOR_A_POINT * overtime.remaining), problem)
        return self._answer(problem, passing, max(bound, _value(plan)))

    def best(
        self,
        deadline: Deadline,
        problem: Problem,
        *,
        known: Sequence[Plan] = (),
        exclude: Sequence[Plan] = (),
        recall: bool = True,
        bare: bool = False,
    ) -> Answer:
        known = [*known, *[Plan(problem, self.solution.plan.x)] * (not exclude)]
        plan = best_of([self.passing(each) for each in known if not deadline.expired()])
        plan, ceiling = self._bettered(deadline, problem, plan, exclude)
        answer = self._answer(problem, plan, ceiling)
        if plan and problem is self.solution.problem:
            self.remember(plan)
        if self.solves_afresh and not answer.proven:
            answer = self._afresh(deadline, problem) or answer
        self.ran_short.append(deadline.expired())
        return answer

    def flips(self, deadline: Deadline) -> list[Outcome]:
        """Plans from under the chosen margins, bounds from under the loosest, and then searches."""
        problem, found = self.solution.problem, {}
        held = super().flips(finding := deadline.within(deadline.remaining / 3))
        self.ran_short.append(finding.expired())
        trying = deadline.within(2 * deadline.remaining / 3)
        for project in sorted(range(len(held)), key=lambda each: -_value(held[each].plan)):
            if (plan := held[project].plan) and not trying.expired():
                found[project] = self.passing(Plan(problem, plan.x))
        self.ran_short.append(trying.expired())
        bounding = deadline.within(deadline.remaining / 2)
        loose = self._new_searcher(loosened(problem)).flips(bounding)
        self.ran_short.append(bounding.expired())
        outcomes = [
            self._outcome(found.get(project), _value(far.plan) if far.proven else far.bound)
            for project, far in enumerate(loose)
        ]
        wanting = [
            project
            for project, outcome in enumerate(outcomes)
            if not outcome.proven and (self._outright or not outcome.plan)
        ]
        for project, turn in in_turn(deadline, wanting):
            if deadline.expired():
                break
            first, variant = outcomes[project], problem.with_features(self._reversal(project))
            plan, ceiling = self._bettered(turn, variant, first.plan)
            outcomes[project] = self._outcome(plan, min(ceiling, first.bound))
            self.ran_short.append(turn.expired())
            if plan:
                self.remember(plan)
        return outcomes

    def passing(self, plan: Plan) -> Plan | None:
        """The plan under its own margins, if it is shown to meet every requirement."""
        checked = self._simulate(plan)
        return checked if checked and checked.feasible else None

    def _simulate(self, plan: Plan) -> Plan | None:
        """``simulated``, with no trials for a plan that has had them, or that no margin suits."""
        if not (loose := Plan(loosened(plan.problem), plan.x)).feasible:
            return loose
        return simulated(plan, self._trials)

    def _trials(self, plan: Plan) -> Sequence[Reading] | None:
        key = _trials_key(plan)
        if key not in self._readings and not self._overtime.expired():
            self._readings[key] = full_readings(plan, self._overtime)
        return self._readings.get(key)

    def _bettered(
        self, deadline: Deadline, problem: Problem, plan: Plan | None, exclude: Sequence[Plan] = ()
    ) -> tuple[Plan | None, float]:
        """The best plan found that passes, beginning with one that does, and a bound on all."""

        def searched(variant: Problem) -> tuple[Plan | None, float]:
            if deadline.expired():
                return None, inf
            known = [Plan(variant, plan.x)] if plan else []
            best = self._searcher(variant).best(deadline, variant, known=known, exclude=exclude)
            return best.plan, best.value_added.high

        fitted = problem
        for _ in range(_FITTINGS):
            # A pool tells questions apart by their features, and not by their margins.
            tried = searched(fitted.with_features(RuledOut()))[0]
            checked = tried and self._simulate(Plan(problem, tried.x))
            if not checked or checked.feasible:
                plan = best_of([plan, checked])
                break
            fitted = checked.problem
        if not self._outright:  # the solve's own descent was too long, so this would be too
            return plan, searched(loosened(problem).with_features(RuledOut()))[1]
        found, ceiling = descend(problem, searched, self._simulate, _value(plan))
        return best_of([plan, found]), ceiling

    def _afresh(self, deadline: Deadline, problem: Problem) -> Answer | None:
        """What a user's own solve gives, if there is time to finish that."""
        if deadline.remaining > self.solution.solve_seconds / 2 and not deadline.expired():
            with suppress(InfeasibleError, SolverError):
                fresh = solve(
                    problem,
                    gap=self.solution.target_gap,
                    time_limit=_LENIENCE * deadline.remaining,
                    should_stop=deadline.expired,
                )
                if not (isinstance(fresh, SimulatedSolution) and fresh.hurried):
                    best = fresh.status is Status.OPTIMAL
                    return super().answer(problem, fresh.plan, -inf) if best else None
        self.ran_short.append(True)
        return None

    def _answer(self, problem: Problem, plan: Plan | None, bound: float) -> Answer:
        if plan and np.isnan(problem.periods.max_overrun_probability).all():
            plan = self._with_simulated_risk(plan)
        return super().answer(problem, plan, self._outcome(plan, bound).bound)

    def _with_simulated_risk(self, plan: Plan) -> Plan:
        """A plan whose limits on overruns are lifted, with its own chances and not another's."""
        own = self.solution.problem.periods.max_overrun_probability
        if not (limited := self._simulate(Plan(plan.problem.with_overrun_limit(own), plan.x))):
            return plan
        margins = [{"margins": budget.periods.margins} for budget in limited.problem.budgets]
        return Plan(plan.problem.with_budget_periods(margins), plan.x)

    def _outcome(self, plan: Plan | None, bound: float) -> Outcome:
        if bound > _value(plan) + self.tolerance:
            return Outcome(Status.UNPROVEN, plan, bound)
        return Outcome(Status.OPTIMAL if plan else Status.INFEASIBLE, plan, _value(plan))

    def _reversal(self, project: int) -> Rule:
        """The rule that a project is decided the other way."""
        level = float(self.solution.plan.levels[project] == 0)
        return Rule("", np.array([project]), np.ones(1), level, level)

    def _searcher(self, problem: Problem) -> SolutionPool:
        """A plain pool that has the same terms. A cap has none without a margin above 0."""
        terms = tuple(term.name for term in problem.terms)
        if terms not in self._searches:
            self._searches[terms] = self._new_searcher(problem)
        return self._searches[terms]

    def _new_searcher(self, problem: Problem) -> SolutionPool:
        plan, gap = Plan(problem, self.solution.plan.x), self.solution.target_gap
        return SolutionPool(Solution(Status.UNPROVEN, plan, inf, inf, 0.0, (), gap))


def _trials_key(plan: Plan) -> tuple[object, ...]:
    """All that a variant can change in a plan's trials against its limits."""
    caps = (limit.of.wording for limit in risk_limits(plan.problem) if isinstance(limit.of, Rule))
    return plan.x.tobytes(), *budgets_key(plan.problem), *caps


def _value(plan: Plan | None) -> float:
    return plan.value_added if plan else -inf
