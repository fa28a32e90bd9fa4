"""The Convergence sheet: the log of the search, which is the record of its proof."""

from xl_capbudget.report.words import status_sentence, worth_of
from xl_capbudget.sheets import theme
from xl_capbudget.sheets.page import Page
from xl_capbudget.sheets.theme import Layout, PageColumn, finite
from xl_capbudget.solver.solution import Solution


def convergence_page(solution: Solution) -> Page:
    """The best plan and the bound, step by step."""
    log, money = solution.log, worth_of(solution.problem)
    layout = Layout("Convergence", "How the search went")
    layout.sentence(status_sentence(solution), theme.LEAD)
    layout.sentence(
        f"The search took {solution.solve_seconds:,.2f} seconds. It finds better plans, and rules "
        "others out, until the best found is close enough to the best possible. A choice is a "
        "project, or in some stages each of its starts. A gap of 100% means that much or more.",
        theme.NOTE,
    )
    table = layout.table(
        [
            PageColumn("Step", range(1, len(log) + 1), theme.CENTRED),
            PageColumn("Stage", [step.stage for step in log]),
            PageColumn("Seconds", [step.seconds for step in log], theme.number("0.00")),
            PageColumn(
                "Best found (objective)", finite(step.objective for step in log), money.style
            ),
            PageColumn("Best possible (bound)", finite(step.bound for step in log), money.style),
            PageColumn(
                "Room left (gap)", finite(step.gap for step in log), theme.number("0.0000%")
            ),
            PageColumn("Lessons on risk (cuts)", [step.cuts for step in log], theme.COUNT),
            PageColumn("Choices undecided", [step.open_projects for step in log], theme.COUNT),
        ]
    )
    return layout.page(frozen_rows=table.header_row, tab_colour=theme.SILVER)
