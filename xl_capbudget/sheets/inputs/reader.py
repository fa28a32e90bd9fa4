"""From grids to a ``Problem``. Every fault is found in one reading, each with its cell."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from xl_capbudget.model.arrays import Floats, Ints
from xl_capbudget.model.problem import Problem, Starts
from xl_capbudget.model.timing import with_delays
from xl_capbudget.sheets.grid import Grid
from xl_capbudget.sheets.inputs.delays import read_delays
from xl_capbudget.sheets.inputs.market import Market
from xl_capbudget.sheets.inputs.periods import Horizon, NewRates, read_horizon, read_periods
from xl_capbudget.sheets.inputs.projects import (
    check_without_periods,
    read_costs,
    read_ids,
    read_project_table,
    read_projects,
)
from xl_capbudget.sheets.inputs.risk import read_cost_risk, read_value_risk
from xl_capbudget.sheets.inputs.rules import DraftRule, read_rules
from xl_capbudget.sheets.inputs.settings import read_setting_cells, read_settings
from xl_capbudget.sheets.inputs.values import read_contributions, read_valuation
from xl_capbudget.sheets.inputs.weights import read_weights
from xl_capbudget.sheets.tables.book import Book, read_book
from xl_capbudget.sheets.tables.labels import Labels


@dataclass(frozen=True, eq=False)
class Draft:
    """A problem before its rules and delays, which is the form that a scenario can change."""

    problem: Problem
    rules: tuple[DraftRule, ...]
    max_delay: Ints
    delay_loss: Floats
    ids: Labels
    horizon: Horizon

    def finish(self) -> Problem:
        """The problem to solve."""
        rules = tuple(rule.of(self.problem) for rule in self.rules)
        problem = replace(self.problem, rules=rules)
        if not self.max_delay.any():
            return problem
        return with_delays(problem, self.max_delay, self.delay_loss)


def read_problem(grids: Iterable[Grid]) -> Problem:
    """The problem that a workbook states. ``InputError`` lists every fault."""
    return read_book(grids, read_draft).finish()


def read_draft(book: Book, new_rates: NewRates | None = None) -> Draft:
    """Read every sheet but Scenarios."""
    settings = read_setting_cells(book)
    horizon = read_horizon(book, new_rates)
    if horizon is None:
        check_without_periods(book)
        raise book.error()
    weights = read_weights(horizon, settings)
    periods = read_periods(horizon, weights.values, settings)
    options = read_settings(settings, horizon.labels, periods.weight)
    table = read_project_table(book, horizon)
    if table is None:
        raise book.error()

    ids, cost = read_ids(table), read_costs(table, horizon)
    market = Market(settings, horizon)
    projects = read_projects(table, ids)
    valuation = read_valuation(table, ids, horizon, weights, market)
    problem = Problem(
        projects=projects,
        periods=periods,
        starts=Starts.on_time(len(ids)),
        contribution=read_contributions(table, valuation, cost @ periods.cost_weight),
        cost=cost,
        risk=read_cost_risk(horizon, periods, ids, cost, market),
        value_risk=read_value_risk(table, ids, settings),
        valuation=valuation,
        settings=options,
    )
    rules = read_rules(table, ids, horizon)
    max_delay, delay_loss = read_delays(table, problem)
    market.warn_if_idle()
    book.units.check(book.faults, book.warnings)
    book.evidence.explain(book.warnings)
    book.stop_at_faults()
    problem = replace(problem, warnings=book.warnings.in_order())
    return Draft(problem, rules, max_delay, delay_loss, ids, horizon)
