"""Our solver beside its peers, in the same run and at the same gap."""

from collections.abc import Callable, Mapping
from statistics import geometric_mean, median
from time import perf_counter
from typing import NamedTuple

from benchmarks.families import generate
from benchmarks.measure import afresh, peak_megabytes, print_header, print_row
from benchmarks.peers import Answer, by_highs, covers, single_cut
from xl_capbudget.model.problem import Problem
from xl_capbudget.solver import solve

_LONG_RUN_SECONDS = 15
"""A run that takes longer than this is not repeated."""


class Run(NamedTuple):
    """One solver on one problem."""

    answer: Answer
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.3g}" if self.answer.proven else f"over {self.seconds:.0f}"

    @property
    def proof_or_gap(self) -> str:
        """The seconds that a proof took, or else the gap that was left."""
        value, bound, proven = self.answer
        if proven:
            return f"{self} s"
        return f"{(bound - value) / value:.3%}" if value > 0 else "no plan"


def ours(problem: Problem, gap: float, time_limit: float) -> Answer:
    """The product's solver."""
    solution = solve(problem, gap=gap, time_limit=time_limit)
    bound = solution.value_added + solution.headroom
    return Answer(solution.value_added, bound, solution.status == "optimal")


def by_scip(problem: Problem, gap: float, time_limit: float) -> Answer:
    """SCIP, imported here so that it adds nothing to the others' memory."""
    from benchmarks.scip import scip

    return scip(problem, gap, time_limit)


def run(
    solver: Callable[[Problem, float, float], Answer],
    problem: Problem,
    gap: float,
    time_limit: float,
    repeats: int,
) -> Run:
    """The median time, after a tiny problem has paid for imports and first calls."""
    solver(generate("typical-8x2", seed=0), gap, time_limit)
    seconds: list[float] = []
    while len(seconds) < repeats and max(seconds, default=0) < _LONG_RUN_SECONDS:
        uncached, began = problem.varied(), perf_counter()
        answer = solver(uncached, gap, time_limit)
        seconds.append(perf_counter() - began)
    return Run(answer, median(seconds), peak_megabytes())


def agree(answers: list[Answer], gap: float) -> bool:
    """No plan may beat any solver's bound, nor two proven plans differ, by more than the gap."""
    best = max(answer.value_added for answer in answers)
    claims = [
        min(a.bound, a.value_added + gap * abs(best)) if a.proven else a.bound for a in answers
    ]
    return min(claims) >= best - gap * abs(best) / 2


def compare(problems: Mapping[str, Problem], gap: float, time_limit: float, repeats: int) -> bool:
    """Print the table, and return whether all the solvers agree."""
    titles = "Ours, s", "Single cut, s", "SCIP, s", "SCIP / ours", "Peak MB: ours, single cut, SCIP"
    print_header("Case", *titles, "Agree")
    ratios, all_agree = [], True
    for name, problem in problems.items():
        if not covers(problem) or problem.periods.cushion.any() or not problem.whole.all():
            print_row(name, "skipped: the peers solve only the core model", *[""] * 5)
            continue
        solvers = ours, single_cut, by_scip
        runs = [afresh(run, solver, problem, gap, time_limit, repeats) for solver in solvers]
        ratios.append([peer.seconds / runs[0].seconds for peer in runs[1:]])
        agreed = runs[0].answer.proven and agree([each.answer for each in runs], gap)
        all_agree &= agreed
        memory = ", ".join(f"{each.megabytes:.0f}" for each in runs)
        print_row(name, *runs, f"{ratios[-1][1]:.1f}", memory, "yes" if agreed else "NO")
    print()
    for peer, column in zip(("Single cut", "SCIP"), zip(*ratios, strict=True), strict=False):
        print(
            f"{peer} / ours: geometric mean {geometric_mean(column):.1f}, least {min(column):.1f}"
        )
    return all_agree


def compare_long(problems: Mapping[str, Problem], gap: float) -> bool:
    """Ours for 1 and for 10 seconds, beside SCIP and HiGHS for 10. Returns whether they agree."""
    ends = [f"{whose}{what}" for whose in ("Ours", "SCIP", "HiGHS") for what in ("", ": gap")]
    print_header("Case", "Ours at 1 s", *ends, "Agree")
    all_agree = True
    for name, problem in problems.items():
        solvers = [ours, by_scip, *[by_highs] * (not problem.risk.variance.any())]
        runs = [afresh(run, solver, problem, gap, 10, 1) for solver in solvers]
        early = runs[0] if runs[0].seconds < 1 else afresh(run, ours, problem, gap, 1, 1)
        all_agree &= (agreed := agree([each.answer for each in runs], gap))
        cells = [c for r in runs for c in (f"{r.answer.value_added:,.0f}", r.proof_or_gap)]
        cells += [""] * (len(ends) - len(cells))
        print_row(name, f"{early.answer.value_added:,.0f}", *cells, "yes" if agreed else "NO")
    return all_agree


def compare_hard(problems: Mapping[str, Problem], gap: float) -> bool:
    """Ours for 2 and for 10 seconds, beside SCIP for 40. Returns whether they agree."""
    ends = [
        f"{whose}: {what}" for whose in ("Ours", "SCIP") for what in ("value added", "proof or gap")
    ]
    print_header("Case", "Our gap at 2 s", *ends, "Our peak MB", "Agree")
    ratios, all_agree = [], True
    for name, problem in problems.items():
        own, peer = (
            afresh(run, ours, problem, gap, 10, 1),
            afresh(run, by_scip, problem, gap, 40, 1),
        )
        early = own if own.seconds < 2 else afresh(run, ours, problem, gap, 2, 1)
        if peer.answer.proven:
            own = own if own.answer.proven else afresh(run, ours, problem, gap, 120, 1)
            ratios.append(peer.seconds / own.seconds)
        all_agree &= (agreed := agree([own.answer, peer.answer], gap))
        cells = [c for r in (own, peer) for c in (f"{r.answer.value_added:,.1f}", r.proof_or_gap)]
        at_first = "proven" if early.answer.proven else early.proof_or_gap
        print_row(name, at_first, *cells, f"{own.megabytes:.0f}", "yes" if agreed else "NO")
    if ratios:
        mean, least = geometric_mean(ratios), min(ratios)
        print(
            f"\nWhere SCIP has a proof, SCIP / ours: geometric mean {mean:.1f}, least {least:.1f}"
        )
    return all_agree
