"""The general solver to beat: SCIP, as one branch-and-cut tree.

It keeps its default presolve, cuts and heuristics. Each period's overrun cost is a column, and a
constraint handler adds its tangents, and those of any limit on overruns, at the root and at every
integer solution. The handler also gives SCIP back each plan that it turns down, with the true
costs, so that no heuristic's find is lost for want of a cut.
"""

from time import perf_counter
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt.scip import PY_SCIP_HEURTIMING as TIMING
from pyscipopt.scip import PY_SCIP_RESULT as RESULT

from benchmarks.peers import Answer, cushions, tangents
from xl_capbudget.model.arrays import Floats
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.problem import Problem

_FEASIBILITY = 1e-6
"""SCIP's default tolerance, relative to a row's right-hand side."""


class _Overruns(pyscipopt.Conshdlr):
    """Holds each overrun column at or above the true cost."""

    def __init__(self, problem: Problem, levels: list[Any], costs: list[Any], gap: float) -> None:
        self.problem, self.levels, self.costs, self.gap = problem, levels, costs, gap
        self.mended: tuple[float, Floats] | None = None

    def linear(self, amounts: Floats) -> Any:
        return pyscipopt.quicksum(float(amounts[i]) * self.levels[i] for i in amounts.nonzero()[0])

    def read(self, solution: Any, variables: list[Any]) -> Floats:
        return np.array([self.model.getSolVal(solution, variable) for variable in variables])

    def understated(self, solution: Any) -> list[tuple[Any, Floats, float]]:
        """Together, the costs that pass may be short by a tenth of the gap."""
        x = self.read(solution, self.levels)
        cost, gradient = tangents(self.problem, x)
        constant, value = cost - x @ gradient, self.problem.npv @ x - cost.sum()
        allowed = np.maximum(
            self.gap * abs(value) / len(cost) / 10, 2 * _FEASIBILITY * abs(constant)
        )
        low = (cost - self.read(solution, self.costs) > allowed).nonzero()[0]
        plan = Plan(self.problem, self.rounded(x))
        better = value > (self.mended or (self.model.getPrimalbound(),))[0]
        if len(low) and better and np.abs(x - plan.x).max() < 1e-6 and plan.feasible:
            self.mended = value, plan.x
        cuts = [(self.costs[t], gradient[:, t], constant[t]) for t in low]
        if self.problem.periods.cushion.any():
            (needed, slope), funds = cushions(self.problem, x), self.problem.periods.idle_slack
            unsafe = (needed > funds * (1 + 2 * _FEASIBILITY)).nonzero()[0]
            cuts += [(0.0, slope[:, t], needed[t] - x @ slope[:, t] - funds[t]) for t in unsafe]
        return cuts

    def rounded(self, x: Floats) -> Floats:
        return np.where(self.problem.whole, x.round(), x)

    def add_cuts(self, otherwise: Any) -> dict[str, Any]:
        cuts = self.understated(None)
        for cost, slope, constant in cuts:
            self.model.addCons(self.linear(slope) - cost <= -constant, removable=True)
        return {"result": RESULT.CONSADDED if cuts else otherwise}

    def conscheck(self, *arguments: Any, **_: Any) -> dict[str, Any]:
        return {"result": RESULT.INFEASIBLE if self.understated(arguments[1]) else RESULT.FEASIBLE}

    def consenfolp(self, *_: Any, **__: Any) -> dict[str, Any]:
        return self.add_cuts(RESULT.FEASIBLE)

    def consenfops(self, *_: Any, **__: Any) -> dict[str, Any]:
        return self.add_cuts(RESULT.FEASIBLE)

    def conssepalp(self, *_: Any, **__: Any) -> dict[str, Any]:
        return self.add_cuts(RESULT.DIDNOTFIND)

    def conslock(self, _: Any, kind: Any, up: int, down: int) -> None:
        model = self.model
        for level in self.levels:
            model.addVarLocksType(model.getTransformedVar(level), kind, up + down, up + down)
        for cost in self.costs:
            model.addVarLocksType(model.getTransformedVar(cost), kind, up, down)


class _Mend(pyscipopt.Heur):
    """Submits the best plan that the handler turned down."""

    def __init__(self, handler: _Overruns) -> None:
        self.handler = handler

    def heurexec(self, *_: Any, **__: Any) -> dict[str, Any]:
        handler = self.handler
        if handler.mended is None:
            return {"result": RESULT.DIDNOTRUN}
        x, handler.mended = handler.mended[1], None
        solution = self.model.createOrigSol(self)
        values = [*x, *tangents(handler.problem, x)[0]]
        for variable, value in zip(handler.levels + handler.costs, values, strict=True):
            self.model.setSolVal(solution, variable, value)
        found = self.model.trySol(solution, printreason=False)
        return {"result": RESULT.FOUNDSOL if found else RESULT.DIDNOTFIND}


def scip(problem: Problem, gap: float, time_limit: float) -> Answer:
    """Solve a problem that it ``covers``."""
    began = perf_counter()
    model = pyscipopt.Model()
    model.hideOutput()
    levels = [
        model.addVar(vtype="B" if whole else "C", ub=1, obj=npv)
        for npv, whole in zip(problem.npv.tolist(), problem.whole, strict=True)
    ]
    costs = [model.addVar(obj=-1.0) for _ in problem.periods.labels]
    model.setMaximize()
    handler = _Overruns(problem, levels, costs, gap)
    for period, funds in enumerate(problem.periods.idle_slack):
        model.addCons(handler.linear(problem.slack_cost[:, period]) <= funds)
    for limit in problem.constraints.limits:
        terms = zip(limit.starts, limit.amounts.tolist(), strict=True)
        total = pyscipopt.quicksum(amount * levels[start] for start, amount in terms)
        model.addCons(max(limit.minimum, -1e20) <= (total <= min(limit.maximum, 1e20)))
    model.includeConshdlr(handler, "overruns", "", enfopriority=-1, chckpriority=-1, sepafreq=0)
    model.addPyCons(model.createCons(handler, "overruns"))
    model.includeHeur(
        _Mend(handler), "mend", "", "M", timingmask=TIMING.BEFORENODE | TIMING.DURINGLPLOOP
    )
    # Symmetry handling cannot see inside the handler, so it would be wrong.
    model.setParams({"limits/gap": gap, "misc/usesymmetry": 0})
    model.setParam("limits/time", max(time_limit - (perf_counter() - began), 0.0))
    model.optimize()
    value = -np.inf
    if model.getNSols():
        value = Plan(problem, handler.rounded(handler.read(model.getBestSol(), levels))).value_added
    return Answer(value, model.getDualbound(), model.getStatus() in ("optimal", "gaplimit"))
