"""Why each project is in or out, in words.

"Kept out by" names only what ``analysis.projects.reasons`` has proven to be a cause. The rest
states what would happen to this plan, which is true whatever the cause.
"""

from functools import cached_property

from xl_capbudget.analysis.projects.reasons import causes_of, funded_members, rivals_in
from xl_capbudget.analysis.projects.single_changes import SingleChange, single_changes_of
from xl_capbudget.analysis.results import Analysis, Flip, Obstacle
from xl_capbudget.analysis.risk.risk_limits import risk_limits
from xl_capbudget.model.limit import Limit
from xl_capbudget.report.words import listed, money_of, period_name, worth_of
from xl_capbudget.solver.solution import Solution, Status

_MOST_CAUSES, _MOST_IDS, _LINE = 2, 3, 90


class Why:
    """The reasons for one plan."""

    def __init__(self, solution: Solution, analysis: Analysis | None) -> None:
        plan = solution.plan
        self._plan, self._problem, self._trials = plan, plan.problem, single_changes_of(plan)
        self._untried = " There was no time to say more." * (not self._trials.complete)
        self._flips = analysis.flips if analysis else ()
        self._causes = causes_of(solution, analysis) if analysis else {}
        self._overrun_limits = {
            wording: term.candidates.source
            for term in plan.problem.all_overruns
            for wording in term.breaches(plan)
        }
        self._simulates = bool(risk_limits(plan.problem))
        self._is_outright = solution.status is Status.OPTIMAL and not solution.within_margins
        self._rounding = solution.headroom + 1e-9 * abs(plan.value_added)
        self._money, self._worth = money_of(plan.problem), worth_of(plan.problem)

    @property
    def reasons(self) -> list[str]:
        """A few sentences for each project."""
        return [" ".join(sentences) for sentences in self._sentences]

    @property
    def briefs(self) -> list[str]:
        """For each project its first sentence, and the second if both fit on a line."""
        pairs = ((" ".join(each[:2]), "".join(each[:1])) for each in self._sentences)
        return [both if len(both) <= _LINE else first for both, first in pairs]

    @cached_property
    def _sentences(self) -> list[list[str]]:
        return [
            list(filter(None, self._funded(project) if level else self._refused(project)))
            for project, level in enumerate(self._plan.levels.tolist())
        ]

    def _refused(self, project: int) -> list[str]:
        if self._problem.projects.never[project]:
            return ["You marked it never."]
        flip = self._flips[project] if self._flips else None
        found = self._causes.get(project, [])
        if Obstacle("overrun limits") in found:  # which says what kind of risk
            found = [cause for cause in found if cause.kind != "risk"]
        causes = list(dict.fromkeys(self._cause(project, cause) for cause in found))
        kept_out = f"Kept out by {' and by '.join(causes[:_MOST_CAUSES])}." * bool(causes)
        trial = self._trials.reversed.get(project)
        tied = causes and trial and trial.limits
        tried = "" if trial is None or tied else self._addition(project, trial)
        loses = self._problem.objective.is_value and self._problem.npv[project] < 0
        own = self._figures(project) if loses or trial is None else ""
        own += self._untried * (trial is None)
        return [kept_out, own, tried, self._swap(flip, trial) if flip else ""]

    def _figures(self, project: int) -> str:
        start, worth = self._plan.shown_starts[project], self._problem.worth
        name = self._problem.objective.worth_label
        cost = self._money(self._problem.cost[start].sum())
        return f"Its {name} is {self._worth(worth[start])}, for a cost of {cost}."

    def _addition(self, project: int, trial: SingleChange) -> str:
        adding = "Adding all of it" if self._problem.projects.divisible[project] else "Adding it"
        when = f"from {self._begins(trial.start)}"
        movable = self._problem.starts.can_slip[project]
        if movable and not (trial.fits or self._tied(project, trial)):
            adding = f"No start fits: {when}, it"
        elif self._problem.starts.delay[trial.start]:
            adding += f" {when}"
        return f"{adding} would {self._outcome(project, trial)}."

    def _funded(self, project: int) -> list[str]:
        sentences = ["You made it a must."] * bool(self._problem.projects.must[project])
        if not sentences and (trial := self._trials.reversed.get(project)):
            sentences.append(f"Dropping it would {self._outcome(project, trial)}.")
        elif not sentences:
            sentences.append(self._figures(project) + self._untried)
        if self._flips and not self._problem.projects.must[project]:
            sentences.append(self._swap(self._flips[project], self._trials.reversed.get(project)))
        if trial := self._trials.promoted.get(project):
            late = self._problem.starts.delay[self._plan.shown_starts[project]]
            change = "Starting on time" if late else "Funding all of it"
            sentences.append(f"{change} would {self._outcome(project, trial)}.")
        return sentences

    def _cause(self, project: int, cause: Obstacle) -> str:
        periods, ids = self._problem.periods, self._problem.projects.ids
        match cause:
            case "rival", int(rival):
                return f"its rival {ids[rival]}"
            case "rule", (_, name):
                return f'the rule "{name}"'
            case "funds", int(period) if period or not periods.carry_forward:
                onward = " and later" * (periods.carry_forward and period < len(periods) - 1)
                return f"the funds for {period_name(self._problem, period)}{onward}"
            case "tie", wording:
                limits = self._broken(self._trials.reversed[project])
                return self._tie(project, next(x for x in limits if x.wording == wording))
            case "overrun limits", _:
                return f"the limit on {self._overrun_risk(self._trials.reversed.get(project))}"
        return "risk" if cause.kind == "risk" else "the funds"

    def _overrun_risk(self, trial: SingleChange | None) -> str:
        """The words for it, with the sources whose limits a change would pass, if theirs alone."""
        passed = (self._overrun_limits.get(wording) for wording in trial.breaches) if trial else ()
        sources = list(dict.fromkeys(source for source in passed if source is not None))
        named = f" for {listed(sources, _MOST_IDS)}" if sources and all(sources) else ""
        return f"overrun risk{named}"

    def _tie(self, project: int, limit: Limit) -> str:
        if rivals := rivals_in(self._plan, limit, project):
            return f"its rival {self._ids(rivals)}"
        if needed := self._missing(limit):
            return f"its need for {needed}"
        return f"a requirement ({limit.wording})"

    def _outcome(self, project: int, trial: SingleChange) -> str:
        """What follows "would"."""
        if tied := self._tied(project, trial):
            return tied
        if self._simulates and (doubtful := self._unsimulated(trial)):
            return doubtful
        for wording in (*(limit.wording for limit in self._broken(trial)), *trial.breaches):
            if wording in self._rules:
                return f'break the rule "{self._rules[wording]}"'
            if wording not in self._overrun_limits:
                return f"break a requirement ({wording})"
        if trial.overspent:
            period, amount = trial.overspent
            return f"overspend {period_name(self._problem, period)} by {self._money.size(amount)}"
        if trial.breaches:
            return f"pass the limit on {self._overrun_risk(trial)}"
        if not trial.change:
            return "gain nothing and lose nothing"
        outcome = f"{'add' if trial.change > 0 else 'lose'} {self._worth.size(trial.change)}"
        if trial.level and trial.risk < trial.change < 0:
            gain, risk = trial.change - trial.risk, self._money.size(trial.risk)
            outcome += (
                f": it gains {self._money.size(gain)} before risk, but overruns cost {risk} more"
            )
        return outcome

    def _unsimulated(self, trial: SingleChange) -> str:
        """What follows "would" where only a simulation could say whether a change fits."""
        gains = trial.change > self._rounding
        if trial.limits or trial.overspent or not (trial.breaches or gains):
            return ""
        if not trial.breaches:
            unknown = f"add {self._worth.size(trial.change)}, if it met the limits on risk"
            return "miss a limit on risk" if self._is_outright else unknown
        rule = self._rules.get(trial.breaches[0])
        limit = f'the rule "{rule}"' if rule else self._overrun_risk(trial)
        return f"leave less than this plan's margin for {limit}"

    def _tied(self, project: int, trial: SingleChange) -> str:
        """What follows "would" where another project stands in the way; else empty."""
        for limit in self._broken(trial):
            if limit.kind == "prerequisite" and not trial.level:
                needy = funded_members(self._plan, limit, project)
                return f"strand {self._ids(needy)}, which needs it"
            if needed := self._missing(limit):
                return f"also need {needed}"
            if limit.wording not in self._rules and (own := rivals_in(self._plan, limit, project)):
                return f"clash with its rival {self._ids(own)}"
        return ""

    def _swap(self, flip: Flip, trial: SingleChange | None) -> str:
        """What the best plan that decides it the other way does about it."""
        if flip.loss is None:
            return flip.reason
        if flip.difference is None:
            return ""
        others = flip.difference.enters if flip.chosen else flip.difference.leaves
        vague = len(others) > _MOST_IDS and not flip.loss.exact
        if vague or (not others and trial and trial.fits):
            return ""
        how = f"{'takes' if flip.chosen else 'drops'} {self._ids(list(others))} and " * bool(others)
        best = "best plan" if flip.loss.exact else "best plan found"
        if flip.plan is None or flip.plan.value_added > self._plan.value_added:
            return ""
        loss = self._plan.value_added - flip.plan.value_added
        risk = flip.plan.total_overrun_cost - self._plan.total_overrun_cost
        sentence = f"The {best} {'without' if flip.chosen else 'with'} it {how}"
        sentence += f"loses {self._worth.size(loss)}" if loss else "is just as good"
        if risk > loss > 0:
            gained, dearer = self._money.size(risk - loss), self._money.size(risk)
            sentence += f": it gains {gained} before risk, but overruns cost {dearer} more"
        return f"{sentence}."

    def _missing(self, limit: Limit) -> str:
        """The projects that would serve a prerequisite, if the plan has none of them."""
        if limit.kind != "prerequisite":
            return ""
        serving = sorted(
            set(self._problem.starts.project[limit.starts[limit.amounts < 0]].tolist())
        )
        if self._plan.levels[serving].any():
            return ""
        return " or ".join(self._problem.projects.ids[project] for project in serving)

    def _broken(self, trial: SingleChange) -> list[Limit]:
        return [self._problem.constraints.limits[row] for row in trial.limits]

    @cached_property
    def _rules(self) -> dict[str, str]:
        return {rule.wording: rule.label for rule in self._problem.rules}

    def _begins(self, start: int) -> str:
        return period_name(self._problem, self._problem.start_period[start])

    def _ids(self, projects: list[int]) -> str:
        return listed([self._problem.projects.ids[project] for project in projects], _MOST_IDS)
