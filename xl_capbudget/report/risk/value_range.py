"""The Value range sheet: what the plan may be worth, where benefits are uncertain."""

from xl_capbudget.analysis.results import Analysis
from xl_capbudget.model.benefits import benefits_in
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.stage_gates import gates_in
from xl_capbudget.report.words import chance, money_of
from xl_capbudget.sheets import theme
from xl_capbudget.sheets.page import Page
from xl_capbudget.sheets.theme import Layout


def value_range_sentence(plan: Plan, analysis: Analysis) -> str | None:
    """The plan's value from P10 to P90, and its chance of a loss."""
    values, money = analysis.value_range, money_of(plan.problem)
    if values is None or not benefits_in(plan.problem.inputs):
        return None
    return (
        f"Eight times in ten, the plan is worth from {money(values.p10)} to {money(values.p90)}. "
        f"It makes a loss in {chance(values.loss_chance)} of simulated outcomes."
    )


def value_range_page(plan: Plan, analysis: Analysis | None) -> Page | None:
    """Percentiles of the plan's simulated value. None unless some benefit is uncertain."""
    lead = value_range_sentence(plan, analysis) if analysis else None
    if not (analysis and lead and (values := analysis.value_range)):
        return None
    layout = Layout("Value range", "What the plan may be worth")
    money = money_of(plan.problem).style
    layout.sentence(lead, theme.LEAD)
    layout.sentence(
        "Each outcome draws every project's success, benefits and costs, and pays the interest on "
        "any overrun. Projects succeed or fail independently, and one that needs another's success "
        "goes ahead only with it. The plan is chosen for its mean."
        + " Value added counts overruns as if every project goes ahead, so it may be below this "
        "mean." * bool(gates_in(plan.problem.inputs)),
        theme.NOTE,
    )
    layout.figures(
        [
            ("P90", values.p90, money, "One outcome in ten is better."),
            ("P50", values.p50, money, "Half are better, and half worse."),
            ("P10", values.p10, money, "One in ten is worse."),
            ("Mean of the worst tenth", values.worst_tenth, money, "The average of those."),
            ("Chance of a loss", values.loss_chance, theme.PERCENT, "Against funding nothing."),
            ("Mean", values.mean, money, "Of the simulated outcomes."),
            ("SD", values.sd, money, "How far an outcome may stray from it."),
        ]
    )
    return layout.page(landscape=False, tab_colour=theme.TEAL)
