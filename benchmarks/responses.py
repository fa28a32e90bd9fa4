"""What a user waits for besides one solve: flip losses, a short time limit, and start-up."""

import subprocess
import sys
import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from statistics import median
from time import perf_counter

import numpy as np

from benchmarks.measure import print_header, print_row
from xl_capbudget.model.problem import Problem
from xl_capbudget.solver import Reoptimiser, solve
from xl_capbudget.solver.deadline import Deadline

_EXAMPLE = Path(__file__).parents[1] / "workbook_templates" / "example.xlsx"


def flips(problems: Mapping[str, Problem], gap: float) -> bool:
    """Every flip loss from one master, against a solve of its own for each. Do they agree?"""
    print_header("Case", "All flips, s", "Separate solves, s", "Ratio", "Agree")
    all_agree = True
    for name, problem in problems.items():
        solution = solve(problem, gap=gap)
        began = perf_counter()
        shared = Reoptimiser(solution).flips(Deadline())
        together, agreed = perf_counter() - began, True
        began = perf_counter()
        for project, flip in enumerate(shared):
            if flip.plan is None:
                continue
            flipped, chosen = np.arange(len(shared)) == project, solution.plan.levels > 0
            must, never = problem.projects.must, problem.projects.never
            forced = replace(
                problem.projects, must=must | flipped & ~chosen, never=never | flipped & chosen
            )
            alone = solve(problem.varied(projects=forced), gap=gap)
            agreed &= abs(alone.objective - flip.plan.objective) <= gap * abs(alone.value_added)
        apart = perf_counter() - began
        all_agree &= agreed
        figures = f"{together:.2f}", f"{apart:.2f}", f"{apart / together:.1f}"
        print_row(name, *figures, "yes" if agreed else "NO")
    return all_agree


def time_limits(problems: Mapping[str, Problem], limits: tuple[float, ...]) -> None:
    """How well a limit is kept, and how good the plan is, when the gap asked for is 0."""
    print_header("Case", "Limit, s", "Taken, s", "Status", "Gap")
    for name, problem in problems.items():
        for limit in limits:
            solution = solve(problem.varied(), gap=0, time_limit=limit)
            taken = f"{solution.solve_seconds:.2f}"
            print_row(name, limit, taken, solution.status, f"{solution.gap:.1e}")


def start_up(repeats: int = 15) -> None:
    """The whole command on the example, beside the imports that it cannot do without."""
    with tempfile.TemporaryDirectory() as scratch:
        solving = ["-m", "xl_capbudget", "solve", str(_EXAMPLE), "-o", f"{scratch}/results.xlsx"]
        commands = {
            "Import numpy, scipy.special, highspy and openpyxl": [
                *("-c", "import numpy, scipy.special, highspy, openpyxl"),
            ],
            "Solve the example with `--no-sensitivity`": [*solving, "--no-sensitivity"],
            "Solve the example with every analysis": solving,
        }
        rounds = [[_seconds(command) for command in commands.values()] for _ in range(repeats)]
    seconds = [median(column) for column in zip(*rounds, strict=True)]
    print_header("Command", "Median, s", "Ratio")
    for title, taken in zip(commands, seconds, strict=True):
        print_row(title, f"{taken:.2f}", f"{taken / seconds[0]:.2f}")


def _seconds(arguments: list[str]) -> float:
    began = perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    return perf_counter() - began
