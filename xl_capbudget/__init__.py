"""Which projects to fund when costs are uncertain, with a proof and the reasons.

    problem = read("plan.xlsx")
    solution = solve(problem)
    write("plan.results.xlsx", solution, analyse(solution))

Each name is imported when it is first used, so that importing a subpackage stays cheap.
"""

# ruff: noqa: F403, F405

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = [
    "Alternative",
    "Analysis",
    "CapBudgetError",
    "Finding",
    "Flip",
    "InfeasibleError",
    "InputError",
    "Interval",
    "OutputError",
    "Plan",
    "Problem",
    "Progress",
    "Solution",
    "SolverError",
    "Status",
    "analyse",
    "evaluate",
    "from_arrays",
    "read",
    "solve",
    "to_json",
    "write",
]

if TYPE_CHECKING:
    from xl_capbudget.api import *
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module("xl_capbudget.api"), name)

    def __dir__() -> list[str]:
        return [*globals(), *__all__]
