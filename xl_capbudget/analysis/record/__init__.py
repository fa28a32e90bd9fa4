"""A result as plain data, for ``--json``. It holds no NaN and no infinity."""

from collections.abc import Iterable, Mapping
from math import isfinite
from typing import Any, TypeAlias

import numpy as np

from xl_capbudget.analysis.budgets.bottlenecks import prices_of, rule_bottlenecks
from xl_capbudget.analysis.cautions import plan_warnings, solve_warnings
from xl_capbudget.analysis.rankings.priority import priority_of
from xl_capbudget.analysis.record.programme import programme_record
from xl_capbudget.analysis.record.risk import risk_record
from xl_capbudget.analysis.results import (
    PERCENTILES,
    Analysis,
    Answer,
    BudgetCurve,
    Compared,
    Debt,
    Difference,
    Financing,
    Flip,
    Interval,
    ScoreTradeOff,
    Simulation,
)
from xl_capbudget.analysis.risk.descent import SimulatedSolution
from xl_capbudget.analysis.running.adoption import reported
from xl_capbudget.errors import InfeasibleError
from xl_capbudget.model.arrays import Floats
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.problem import Problem
from xl_capbudget.solver.deadline import Deadline
from xl_capbudget.solver.solution import Solution, Status

Record: TypeAlias = dict[str, Any]


def json_record(solution: Solution, analysis: Analysis | None = None) -> Record:
    """The solution and its analysis, under the keys that ``docs/json.md`` lists."""
    solution, analysis = reported(solution, analysis)
    plan, problem = solution.plan, solution.problem
    if analysis is None:  # so there is no time limit, and no note to say that one cut these short
        prices_of.work_out(problem, Deadline())
        priority_of.work_out(plan, Deadline())
    record = {
        "status": solution.status.value,
        "objective": _number(solution.objective),
        "value_added": _number(solution.value_added),
        "bound": _number(solution.bound),
        "gap": _number(solution.gap),
        "within_margins": solution.within_margins,
        "outright_bound": _number(_outright_bound(solution)),
        "solve_seconds": solution.solve_seconds,
        "relaxed": solution.relaxed,
        "contribution_only": solution.contribution_only,
        "selection": selection_record(plan.selection),
        "periods": _periods(plan),
        "projects": _projects(plan, analysis),
        "rules": _rules(plan, analysis),
        "priority": _priority(plan),
        "alternatives": [
            _other_plan(alternative.plan)
            | _figure("loss", alternative.loss)
            | _difference(problem, alternative.difference)
            for alternative in (analysis.alternatives if analysis else ())
        ],
        "schedule": _schedule(plan),
        "valuation": _valuation(plan),
        **_provenance(problem),
        **programme_record(plan),
        "warnings": [
            *map(str, (*problem.warnings, *plan_warnings(plan))),
            *solve_warnings(solution, analysis),
        ],
    }
    record |= risk_record(plan, analysis)
    return record | _analyses(problem, analysis) if analysis else record


def _outright_bound(solution: Solution) -> float:
    if isinstance(solution, SimulatedSolution):
        return solution.objective + solution.outright_headroom
    return solution.bound


def reading_record(problem: Problem) -> Record:
    """What ``check --json`` prints."""
    periods = zip(
        problem.periods.labels, problem.periods.funds, problem.inputs.requested, strict=True
    )
    return {
        "projects": len(problem.projects),
        "periods": [
            {"period": label, "funds": _number(funds), "requested": _number(requested)}
            for label, funds, requested in periods
        ],
        **_provenance(problem),
        "warnings": [str(warning) for warning in problem.warnings],
    }


def _provenance(problem: Problem) -> Record:
    provenance = problem.inputs.provenance
    return {
        "columns": [role._asdict() for role in provenance.columns],
        "unread_sheets": list(provenance.unread_sheets),
    }


def infeasible_record(error: InfeasibleError) -> Record:
    """The fixed keys with nothing in them, and the requirements that conflict."""
    return {
        "status": Status.INFEASIBLE.value,
        **dict.fromkeys(("objective", "value_added", "bound", "gap", "solve_seconds")),
        "within_margins": False,
        "outright_bound": None,
        "selection": {},
        "periods": [],
        "projects": [],
        "rules": [],
        "priority": [],
        "alternatives": [],
        "schedule": [],
        "valuation": None,
        "columns": [],
        "unread_sheets": [],
        "warnings": [],
        "conflict": list(error.conflict),
        "conflict_is_minimal": error.minimal,
    }


def _number(value: float | None) -> float | None:
    return float(value) + 0.0 if value is not None and isfinite(value) else None


def _level(level: float) -> float:
    return int(level) if level in (0, 1) else level


def _figure(key: str, figure: Interval | None) -> Record:
    """A number only where it is exact. Otherwise null, with each finite bound in its own key."""
    if figure is None or figure.exact:
        return {key: None if figure is None else _number(figure.value)}
    bounds = {f"{key}_at_least": _number(figure.low), f"{key}_at_most": _number(figure.high)}
    return {key: None} | {name: bound for name, bound in bounds.items() if bound is not None}


def _by_period(labels: Iterable[str], **columns: Floats) -> list[Record]:
    return [
        {"period": label} | {key: _number(column[t]) for key, column in columns.items()}
        for t, label in enumerate(labels)
    ]


def selection_record(selection: Mapping[str, float]) -> Record:
    """Levels by id, with a whole project's written as 1."""
    return {project: _level(level) for project, level in selection.items()}


def _other_plan(plan: Plan) -> Record:
    return {
        "objective": _number(plan.objective),
        "value_added": _number(plan.value_added),
        "selection": selection_record(plan.selection),
        "schedule": _schedule(plan),
    }


def _difference(problem: Problem, difference: Difference) -> Record:
    ids = problem.projects.ids
    return {
        kind: [ids[project] for project in getattr(difference, kind)]
        for kind in ("enters", "leaves", "changes")
    }


def _periods(plan: Plan) -> list[Record]:
    return _by_period(
        plan.problem.periods.labels,
        funds=plan.problem.periods.funds,
        spend=plan.spend,
        paid_by_sources=plan.paid_by_sources,
        expected_slack=plan.expected_slack,
        slack_sd=plan.slack_sd,
        overrun_probability=plan.overrun_probability,
        expected_shortfall=plan.expected_shortfall,
        slack_dual=plan.slack_dual,
        sd_dual=plan.sd_dual,
        marginal_value_of_funds=plan.marginal_value_of_funds,
        shadow_price=prices_of(plan.problem).funds,
    )


def _rules(plan: Plan, analysis: Analysis | None) -> list[Record]:
    limits = rule_bottlenecks(plan, analysis.lifts if analysis else {})
    return [
        {
            "rule": rule.name,
            "applies_to": rule.qualifier or None,
            "used": _number(limit.used),
            "min": _number(limit.minimum),
            "max": _number(limit.maximum),
            "shadow_price": _number(limit.shadow_price),
        }
        | _figure("value_if_lifted", limit.lifted)
        for rule, limit in zip(plan.problem.rules, limits, strict=True)
    ]


def _priority(plan: Plan) -> list[str]:
    projects = plan.problem.starts.project[priority_of(plan).starts]
    return [plan.problem.projects.ids[project] for project in projects.tolist()]


def _projects(plan: Plan, analysis: Analysis | None) -> list[Record]:
    columns = (plan.problem.projects.ids, plan.levels.tolist(), plan.reduced_value.tolist())
    rows: list[Record] = [
        {"project": name, "level": _level(at), "reduced_value": _number(slope), "flip_loss": None}
        for name, at, slope in zip(*columns, strict=True)
    ]
    for flip in analysis.flips if analysis else ():
        rows[flip.project] |= _flip(plan.problem, flip)
    return rows


def _flip(problem: Problem, flip: Flip) -> Record:
    """A flip's keys: only what is known, so that thousands of unfinished ones take little room."""
    record = _figure("flip_loss", flip.loss)
    if flip.reason:
        record["flip_impossible_reason"] = flip.reason
    if flip.difference and flip.loss and flip.loss.exact:
        record["flip_plan"] = _difference(problem, flip.difference)
    ends = {"contribution": flip.contribution, "npv": flip.npv, "cost_change": flip.cost_change}
    for name, end in ends.items():
        if end and (end.exact or (flip.difference and np.isfinite([end.low, end.high]).any())):
            record |= _figure(f"flip_{name}", end)
    return record


def _schedule(plan: Plan) -> list[Record]:
    problem, starts = plan.problem, plan.problem.starts
    if not starts.can_slip.any():
        return []
    taken = np.flatnonzero(plan.x[: len(starts)])
    return [
        {
            "project": problem.projects.ids[starts.project[start]],
            "start": problem.periods.labels[problem.start_period[start]],
            "delay": int(starts.delay[start]),
            "level": _level(float(plan.x[start] * starts.units[start])),
        }
        for start in taken[np.lexsort((starts.project[taken], problem.start_period[taken]))]
    ]


def _valuation(plan: Plan) -> Record | None:
    valuation, prices = plan.problem.valuation, plan.price_path
    if valuation is None or prices is None:
        return None
    shares, fit = plan.problem.settings.shares_outstanding or np.nan, valuation.fit
    return {
        "price_of_risk": _number(valuation.price_of_risk),
        "weight_source": valuation.weight_source,
        "price_path": _by_period(
            valuation.labels, weight=valuation.weight, price=prices, price_per_share=prices / shares
        ),
        "weight_fit": fit
        and {
            "weights": [_number(weight) for weight in fit.weights],
            "intercept": _number(fit.intercept),
            "r_squared": _number(fit.r_squared),
            "observations": [
                {"observation": label, "price": _number(price), "fitted": _number(fitted)}
                for label, price, fitted in zip(fit.labels, fit.prices, fit.fitted, strict=True)
            ],
        },
    }


def _analyses(problem: Problem, analysis: Analysis) -> Record:
    return {
        "analysis": {
            "resolved": analysis.resolved,
            "complete": analysis.complete,
            "cancelled": analysis.cancelled,
            "seconds": analysis.seconds,
            "notes": {section.value: note for section, note in analysis.notes.items()},
        },
        "better_plan": None,  # any that turns up is reported as the plan
        "financing": _financing(problem, analysis.financing),
        "budget_curve": analysis.budget_curve and _curve(problem, analysis.budget_curve),
        "priority_cuts": [
            {"change": cut.change, "funds": cut.funds, "projects": cut.count}
            | {"value_added": _number(cut.value_added)}
            | _figure("loss", cut.loss)
            for cut in analysis.cuts
        ],
        "frontier": [
            {
                "max_overrun_probability": point.limit,
                "worst_overrun_probability": point.overrun_probability,
            }
            | _answer(problem, point.best)
            for point in analysis.frontier
        ],
        "score_trade_off": analysis.score_trade_off
        and _trade_off(problem, analysis.score_trade_off),
        "change_curve": [
            {"max_changes": point.most} | _figure("gain", point.gain) | _answer(problem, point.best)
            for point in analysis.change_curve
        ],
        "growth_cost": (growth := analysis.growth_cost)
        and _figure("value_given_up", growth.value_given_up) | _answer(problem, growth.best),
        "comparison": [_compared(problem, compared) for compared in analysis.comparison],
        "simulation": analysis.simulation and _simulation(problem, analysis.simulation),
        "stress_test": analysis.stress_test and _simulation(problem, analysis.stress_test),
    }


def _answer(problem: Problem, answer: Answer) -> Record:
    found = answer.plan is not None
    return {
        "feasible": found if found or answer.proven else None,
        **_figure("objective", answer.objective),
        **_figure("value_added", answer.value_added),
        **_difference(problem, answer.difference),
    }


def _curve(problem: Problem, curve: BudgetCurve) -> Record:
    return {
        "period": None if curve.period is None else problem.periods.labels[curve.period],
        "funds": curve.funds,
        "points": [
            {"change": point.change, "funds": point.funds} | _answer(problem, point.best)
            for point in curve.points
        ],
        "entries": [
            {"project": problem.projects.ids[entry.project]} | _figure("funds", entry.funds)
            for entry in curve.entries
        ],
    }


def _trade_off(problem: Problem, trade_off: ScoreTradeOff) -> Record:
    return {
        "value_added": _number(trade_off.value),
        "points": [
            {"floor": point.floor, "total": point.score}
            | _figure("value_added", point.value)
            | _difference(problem, point.difference)
            for point in trade_off.points
        ],
    }


def _compared(problem: Problem, compared: Compared) -> Record:
    plan = compared.plan
    return {
        "method": compared.method.value,
        "proven": compared.proven,
        "objective": _number(plan.objective),
        "value_added": _number(plan.value_added),
        "loss": _number(compared.loss),
        "spend": _number(plan.spend.sum()),
        "worst_overrun_probability": _number(plan.worst_overrun_probability),
        "broken_requirements": list(plan.broken),
        **_difference(problem, compared.difference),
    }


def _simulation(problem: Problem, simulation: Simulation) -> Record:
    percentiles = zip(PERCENTILES, simulation.percentiles, strict=True)
    return {
        "trials": simulation.trials,
        "seed": simulation.seed,
        "any_overrun_probability": simulation.any_overrun,
        "any_overrun_standard_error": simulation.any_overrun_error,
        "periods": _by_period(
            problem.periods.labels,
            mean_slack=simulation.mean,
            slack_sd=simulation.sd,
            overrun_probability=simulation.overrun_probability,
            expected_shortfall=simulation.expected_shortfall,
            **{f"slack_p{percent}": slack for percent, slack in percentiles},
        ),
    }


def _financing(problem: Problem, financing: Financing) -> Record:
    return {
        "new_capital": financing.step,
        "funds_effect": _by_period(problem.periods.labels, effect=financing.funds_effect),
        "debt": financing.debt and _debt(problem, financing.debt),
        "share_price": _number(financing.share_price),
        "share_issues": [
            {"amount": issue.amount}
            | _figure("lowest_price", issue.lowest_price)
            | _figure("price_ratio", issue.price_ratio)
            | _answer(problem, issue.best)
            for issue in financing.share_issues
        ],
        "dividend_tax_rate": financing.dividend_tax_rate,
        "dividends": [
            {"amount": dividend.amount}
            | _figure("wealth", dividend.wealth)
            | _answer(problem, dividend.best)
            for dividend in financing.dividends
        ],
    }


def _debt(problem: Problem, debt: Debt) -> Record:
    periods = _by_period(problem.periods.labels, break_even_rate=debt.break_even_rate)
    for row, loan in zip(periods, debt.loans, strict=False):
        row["action"] = "borrow" if loan.amount > 0 else "repay" if loan.amount < 0 else "hold"
        row["amount"] = _number(loan.amount)
        row["unlimited_amount"] = _number(loan.unlimited)
        row["gain"] = _number(loan.gain)
    return {
        "weight_total": debt.weight_total,
        "weight_total_source": debt.weight_total_source,
        "weight_total_assumed": debt.assumed,
        "rate": debt.rate,
        "periods": periods,
    }
