"""How each statement about its estimates moved a project's expected cost and its NPV."""

from dataclasses import dataclass

from xl_capbudget.model.arrays import Floats
from xl_capbudget.model.benefits import benefits_in
from xl_capbudget.model.problem import Problem


@dataclass(frozen=True, eq=False)
class Bridge:
    """From ``(n,)`` typed figures to expected ones, for a start on time and for one unit."""

    expected: Floats
    steps: dict[str, Floats]
    """By the name of the adjustment."""

    @property
    def typed(self) -> Floats:
        """Before every step."""
        return self.expected - sum(self.steps.values())


def adjustments(problem: Problem) -> tuple[Bridge, Bridge] | None:
    """Of each project's whole cost and of its NPV; None where all is as typed."""
    inputs, weight = problem.inputs, problem.periods.cost_weight
    estimates, benefits = inputs.risk.estimates, benefits_in(inputs)
    if estimates is None and benefits is None:
        return None
    rises = estimates.rises(inputs.cost) if estimates else {}
    falls = {name: -rise @ weight for name, rise in rises.items()}
    if benefits:
        falls["npv_range"] = benefits.mean_error
        falls["success_chance"] = 0 * inputs.contribution - benefits.forgone
    return (
        Bridge(inputs.cost.sum(1), {name: rise.sum(1) for name, rise in rises.items()}),
        Bridge(inputs.contribution - inputs.cost @ weight, falls),
    )
