"""From the projects' total NPV to the plan's value added, a term of the objective at a time."""

from typing import NamedTuple

import numpy as np

from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.plans import Plans


class Bridge(NamedTuple):
    """The three add up to the value added."""

    projects: float
    """The sum of their NPVs, or of whatever is maximised."""
    risk: float
    """What uncertain slack takes off, beyond what it would if nothing were funded."""
    others: dict[str, float]
    """Each other term, and each block of further levels, that adds anything; by name."""


def bridge(plan: Plan) -> Bridge:
    """Each term is counted from its value when nothing is chosen."""
    problem = plan.problem
    linear, overruns, *rest = problem.terms
    nothing = Plans(problem, np.zeros(0), np.zeros(0, np.intp))
    by_level = linear.gradient(plan) * plan.x
    others = {name: float(by_level[levels].sum()) for name, levels in problem.further.items()}
    for term in rest:
        name = getattr(term, "name", type(term).__name__)
        others[name] = others.get(name, 0.0) + float(term.value(plan) - term.value(nothing))
    return Bridge(
        float(by_level[: len(problem.starts)].sum()),
        float(overruns.value(plan) - overruns.value(nothing)),
        {name: amount for name, amount in others.items() if amount},
    )
