"""The result sheets, as pages for ``files`` or ``excel`` to draw."""

from collections.abc import Sequence

from xl_capbudget.analysis.results import Analysis
from xl_capbudget.sheets.grid import Grid
from xl_capbudget.sheets.page import Page
from xl_capbudget.sheets.report.alternatives import alternatives_page
from xl_capbudget.sheets.report.contingency import contingency_pages
from xl_capbudget.sheets.report.convergence import convergence_page
from xl_capbudget.sheets.report.estimates import estimates_pages
from xl_capbudget.sheets.report.findings import findings_page
from xl_capbudget.sheets.report.inputs import input_pages
from xl_capbudget.sheets.report.programme import programme_pages
from xl_capbudget.sheets.report.reading import reading_page
from xl_capbudget.sheets.report.reasons import reasons_page
from xl_capbudget.sheets.report.schedule import schedule_page
from xl_capbudget.sheets.report.selection import selection_page
from xl_capbudget.sheets.report.sensitivity import sensitivity_page
from xl_capbudget.sheets.report.simulation import simulation_page
from xl_capbudget.sheets.report.slack import slack_page
from xl_capbudget.sheets.report.staleness import watch
from xl_capbudget.sheets.report.summary import summary_page
from xl_capbudget.sheets.report.trade_offs import trade_offs_page
from xl_capbudget.sheets.report.valuation import valuation_page
from xl_capbudget.sheets.report.value_range import value_range_pages
from xl_capbudget.sheets.report.what_if import what_if_page
from xl_capbudget.sheets.report.words import status_sentence
from xl_capbudget.solver.solution import Solution

__all__ = ["findings_page", "input_pages", "reading_page", "result_pages", "status_sentence"]


def result_pages(
    solution: Solution, analysis: Analysis | None = None, *, watched: Sequence[Grid] = ()
) -> list[Page]:
    """The result sheets, in the order of their tabs. A sheet with nothing to say is left out.

    ``watched`` are the input sheets of the workbook that the pages go into. The Summary then
    shows a notice whenever they differ from what was solved.
    """
    plan, problem = solution.plan, solution.problem
    pages = [selection_page(plan)]
    if problem.starts.movable.any():
        pages.append(schedule_page(plan))
    pages += programme_pages(plan, analysis)
    pages += [slack_page(plan), sensitivity_page(plan, analysis)]
    if problem.valuation and plan.price_path is not None:
        pages.append(valuation_page(plan, problem.valuation, plan.price_path))
    if analysis and analysis.flips:
        pages.append(reasons_page(plan, analysis))
    if analysis and analysis.comparison:
        pages.append(alternatives_page(plan, analysis))
    if analysis and (analysis.budget_curve or analysis.frontier):
        pages.append(trade_offs_page(plan, analysis))
    if analysis and analysis.simulation and plan.slack_sd.any():
        pages.append(simulation_page(plan, analysis, analysis.simulation))
    pages += [
        *contingency_pages(plan, analysis),
        *value_range_pages(plan, analysis),
        *estimates_pages(plan),
    ]
    pages += [what_if_page(plan), convergence_page(solution), reading_page(problem)]
    notice, hidden = watch(watched, problem.inputs.provenance, [page.name for page in pages])
    return [summary_page(solution, analysis, notice), *pages, *hidden]
