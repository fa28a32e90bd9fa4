"""Small problems are proven by the first enumeration. These send them down the other routes."""

from dataclasses import replace

from xl_capbudget.solver import kernel, tuning
from xl_capbudget.solver.kernel import runtime
from xl_capbudget.solver.lp import highs
from xl_capbudget.solver.tuning import Effort, Tuning

_NO_ENUMERATION = Tuning(
    first_efforts=(),
    thorough_efforts=(),
    recalling_efforts=(),
    improving_efforts=(),
    enumeration_turns=(),
)
TUNINGS = {
    "usual": Tuning(),
    "narrow": Tuning(
        first_efforts=(Effort(2, 2, False), Effort(4, 16, True)),
        thorough_efforts=(),
        recalling_efforts=(Effort(7, 16, False),),
        improving_efforts=(Effort(4, 16, True),),
        crowd=2,
        few_cells=0,
        prices_kept=2,
        most_cut_entries=0,
        idle_solves=5,
    ),
    "passes": Tuning(few_levels=0),
    "tree": replace(
        _NO_ENUMERATION, first_round=3e3, neighbourhood=1e4, annealing_runs=((2e4, 0), (1e5, 0))
    ),
    "highs": _NO_ENUMERATION,
}
ROUTES = tuple(TUNINGS)
_LONG_RUN_COLUMNS = highs._LONG_RUN_COLUMNS


def no_instance():
    raise runtime.KernelError("it could not be loaded (no runtime)")


def take_route(monkeypatch, route, instance=runtime.Instance):
    """Nothing is left of any route that was taken before. ``instance`` makes the kernels."""
    instance = no_instance if route == "highs" else instance
    monkeypatch.setattr(tuning, "DEFAULT", TUNINGS[route])
    monkeypatch.setattr(highs, "_LONG_RUN_COLUMNS", 0 if route == "highs" else _LONG_RUN_COLUMNS)
    use_instances(monkeypatch, instance)


def use_instances(monkeypatch, instance):
    if kernel.Instance is not instance:
        monkeypatch.setattr(kernel, "Instance", instance)
        monkeypatch.setattr(kernel, "_idle", [])
