"""The result sheets, as pages for ``files`` or ``excel`` to draw."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from xl_capbudget.analysis.results import Analysis
from xl_capbudget.analysis.running.adoption import reported
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.report.audit.convergence import convergence_page
from xl_capbudget.report.audit.findings import findings_page
from xl_capbudget.report.audit.inputs import input_pages
from xl_capbudget.report.audit.reading import reading_page
from xl_capbudget.report.audit.staleness import watch
from xl_capbudget.report.decisions.alternatives import alternatives_page
from xl_capbudget.report.decisions.bottlenecks import bottlenecks_page
from xl_capbudget.report.decisions.priority import priority_page
from xl_capbudget.report.decisions.reasons import reasons_page
from xl_capbudget.report.decisions.sensitivity import sensitivity_page
from xl_capbudget.report.decisions.trade_offs import trade_offs_page
from xl_capbudget.report.decisions.why import Why
from xl_capbudget.report.overview.board import board_page
from xl_capbudget.report.overview.summary import summary_page
from xl_capbudget.report.plan.changes import changes_page
from xl_capbudget.report.plan.growth import growth_page
from xl_capbudget.report.plan.payments import payments_page
from xl_capbudget.report.plan.schedule import schedule_page
from xl_capbudget.report.plan.scores import scores_page
from xl_capbudget.report.plan.selection import selection_page
from xl_capbudget.report.plan.slack import slack_page
from xl_capbudget.report.plan.synergies import synergies_page
from xl_capbudget.report.plan.timeline import timeline_page
from xl_capbudget.report.plan.valuation import valuation_page
from xl_capbudget.report.risk.contingency import contingency_page
from xl_capbudget.report.risk.estimates import estimates_page
from xl_capbudget.report.risk.simulation import simulation_page
from xl_capbudget.report.risk.value_range import value_range_page
from xl_capbudget.report.units import with_units_in_title
from xl_capbudget.report.what_if import what_if_page
from xl_capbudget.report.words import status_sentence
from xl_capbudget.sheets.grid import Grid
from xl_capbudget.sheets.page import Page
from xl_capbudget.sheets.result_sheets import RESULT_SHEETS
from xl_capbudget.solver.solution import Solution

__all__ = ["findings_page", "input_pages", "reading_page", "result_pages", "status_sentence"]


@dataclass(frozen=True)
class _Results:
    """All that a result sheet may draw on."""

    solution: Solution
    analysis: Analysis | None

    @property
    def plan(self) -> Plan:
        return self.solution.plan

    @cached_property
    def why(self) -> Why:
        return Why(self.solution, self.analysis)


_SHEETS: dict[str, Callable[[_Results], Page | None]] = {
    "Board": lambda r: board_page(r.solution, r.analysis, r.why.reasons),
    "Selection": lambda r: selection_page(r.plan, r.why.briefs),
    "Priority": lambda r: priority_page(r.plan, r.analysis),
    "Schedule": lambda r: schedule_page(r.plan),
    "Timeline": lambda r: timeline_page(r.plan),
    "Changes": lambda r: changes_page(r.plan, r.analysis),
    "Payments": lambda r: payments_page(r.plan),
    "Scores": lambda r: scores_page(r.plan, r.analysis),
    "Synergies": lambda r: synergies_page(r.plan),
    "Bottlenecks": lambda r: bottlenecks_page(r.plan, r.analysis, r.solution.missed_limits),
    "Reasons": lambda r: (
        reasons_page(r.plan, r.analysis, r.why.reasons) if r.analysis and r.analysis.flips else None
    ),
    "Alternatives": lambda r: (
        alternatives_page(r.plan, r.analysis) if r.analysis and r.analysis.comparison else None
    ),
    "Trade-offs": lambda r: (
        trade_offs_page(r.plan, r.analysis)
        if r.analysis and (r.analysis.budget_curve or r.analysis.frontier)
        else None
    ),
    "Slack": lambda r: slack_page(r.plan, r.solution.missed_limits),
    "Contingency": lambda r: contingency_page(r.plan, r.analysis),
    "Value range": lambda r: value_range_page(r.plan, r.analysis),
    "Estimates": lambda r: estimates_page(r.plan),
    "Simulation": lambda r: simulation_page(r.plan, r.analysis),
    "What-if": lambda r: what_if_page(r.plan),
    "What was read": lambda r: reading_page(r.plan.problem),
    "Valuation": lambda r: valuation_page(r.plan),
    "Growth": lambda r: growth_page(r.plan, r.analysis),
    "Sensitivity": lambda r: (
        sensitivity_page(r.plan, r.analysis) if r.plan.problem.objective.is_value else None
    ),
    "Convergence": lambda r: convergence_page(r.solution),
}
"""What builds each of ``RESULT_SHEETS`` after the Summary, or gives None for nothing to say."""


def result_pages(
    solution: Solution, analysis: Analysis | None = None, *, watched: Sequence[Grid] = ()
) -> list[Page]:
    """The result sheets that the settings ask for and that have something to say, in tab order.

    ``watched`` are the input sheets of the workbook that the pages go into. The Summary then
    shows a notice whenever they differ from what was solved.
    """
    solution, analysis = reported(solution, analysis)
    problem, results = solution.problem, _Results(solution, analysis)
    wanted, units = problem.settings.result_sheets or RESULT_SHEETS, problem.settings.units
    names = [name for name in RESULT_SHEETS if name in wanted and name != "Summary"]
    pages = [page for name in names if (page := _SHEETS[name](results))]
    notice, hidden = watch(watched, problem.inputs.provenance, [page.name for page in pages])
    pages.insert(0, summary_page(solution, analysis, notice))
    return [*(with_units_in_title(page, units) for page in pages), *hidden]
