"""The worksheet functions, under the names by which the add-in calls them."""

from collections.abc import Callable

from xl_capbudget.excel.functions import answers, closed_forms
from xl_capbudget.excel.functions.answers import column
from xl_capbudget.excel.functions.arguments import Given
from xl_capbudget.excel.functions.calls import Answer, worksheet_function
from xl_capbudget.excel.functions.tables import Tables
from xl_capbudget.excel.registry import TABLES
from xl_capbudget.solver.solution import Solution


def _of_tables(answer: Callable[..., Answer]) -> Callable[..., Answer]:
    """An answer that takes the tables as one, and any other argument by its name."""

    def compute(**arguments: Given | None) -> Answer:
        tables = Tables.of(**{table.name: arguments.pop(table.name) for table in TABLES})
        return answer(tables, **arguments)

    return compute


def _of_best(answer: Callable[[Solution], Answer]) -> Callable[..., Answer]:
    return _of_tables(lambda tables: answer(tables.proven()))


_COMPUTE: dict[str, Callable[..., Answer]] = {
    "CB_SOLVE": _of_tables(answers.selection),
    "CB_STATUS": _of_tables(answers.status),
    "CB_OBJECTIVE": _of_best(lambda best: best.objective),
    "CB_VALUE_ADDED": _of_best(lambda best: best.value_added),
    "CB_EXPECTED_SLACK": _of_best(lambda best: column(best.plan.expected_slack)),
    "CB_SLACK_SD": _of_best(lambda best: column(best.plan.slack_sd)),
    "CB_OVERRUN_PROBABILITY": _of_best(lambda best: column(best.plan.overrun_probability)),
    "CB_MARGINAL_VALUE_OF_FUNDS": _of_best(answers.marginal_value_of_funds),
    "CB_PAYMENTS": _of_best(answers.payments),
    "CB_FLIP_LOSS": _of_tables(answers.flip_losses),
    "CB_ALTERNATIVES": _of_best(answers.alternatives),
    "CB_ANY_OVERRUN_PROBABILITY": _of_best(answers.any_overrun_probability),
    "CB_CONTINGENCY": _of_best(answers.contingency),
    "CB_BREAK_EVEN_DEBT_RATE": _of_tables(answers.break_even_debt_rate),
    "CB_AMOUNT_TO_BORROW": _of_tables(answers.amount_to_borrow),
    "CB_ISSUE_PRICE": _of_tables(answers.issue_price),
    "CB_EVALUATE": _of_tables(answers.evaluate),
    "CB_CHECK": answers.check,
    "CB_EXPECTED_SHORTFALL": closed_forms.expected_shortfall,
    "CB_SLACK_CONTRIBUTION": closed_forms.slack_contribution,
    "CB_SLACK_DUAL": closed_forms.slack_dual,
    "CB_CERTAINTY_EQUIVALENT": closed_forms.certainty_equivalent,
    "CB_INDEX_BETA": closed_forms.index_beta,
    "CB_COVARIANCE": closed_forms.covariance_matrix,
}

globals().update({name: worksheet_function(name, compute) for name, compute in _COMPUTE.items()})
