"""Solve the multidimensional knapsack problems of J. E. Beasley's OR-Library.

    python -m benchmarks.orlib FOLDER

The folder holds ``mknap1.txt`` and ``mknap2.txt``, and may hold Chu and Beasley's harder
``mknapcb1.txt`` with ``mknapcb1-optima.txt``. Each constraint becomes a period whose funds lapse,
at zero rates, so that the published optimum is the value added.
"""

import re
import sys
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path

import numpy as np

from xl_capbudget import from_arrays, solve
from xl_capbudget.model.arrays import Floats
from xl_capbudget.model.problem import Problem


def read_orlib(folder: Path) -> Iterator[tuple[str, Problem, float]]:
    """The name, problem and published optimum of each."""
    for number, (problem, optimum) in enumerate(_counted(folder / "mknap1.txt"), 1):
        yield f"PETERSEN{number}", problem, optimum

    parts = re.split(r"problem (\w+)\.DAT", (folder / "mknap2.txt").read_text())
    for name, text in zip(parts[1::2], parts[2::2], strict=True):
        numbers = map(float, re.findall(r"[\d.]+", re.sub(r"//.*", "", text)))
        k, n = int(next(numbers)), int(next(numbers))
        values, funds, costs = (_take(numbers, count) for count in (n, k, n * k))
        yield name, _knapsack(values, costs, funds), next(numbers)


def read_chu_beasley(folder: Path) -> Iterator[tuple[str, Problem, float]]:
    """The same, of the harder set; nothing if the folder lacks it."""
    if (folder / "mknapcb1.txt").exists():
        optima = map(float, (folder / "mknapcb1-optima.txt").read_text().split())
        for number, (problem, _) in enumerate(_counted(folder / "mknapcb1.txt"), 1):
            yield f"CB{number}", problem, next(optima)


def _counted(path: Path) -> Iterator[tuple[Problem, float]]:
    numbers = map(float, path.read_text().split())
    for _ in range(int(next(numbers))):
        n, k, optimum = int(next(numbers)), int(next(numbers)), next(numbers)
        values, costs, funds = (_take(numbers, count) for count in (n, n * k, k))
        yield _knapsack(values, costs, funds), optimum


def _take(numbers: Iterator[float], count: int) -> Floats:
    return np.array(list(islice(numbers, count)))


def _knapsack(values: Floats, costs: Floats, funds: Floats) -> Problem:
    cost = costs.reshape(len(funds), len(values)).T
    return from_arrays(cost=cost, funds=funds, npv=values, carry_forward=False)


def main(folder: Path) -> int:
    """Print each result, and fail if any is not the published optimum."""
    wrong, seconds = 0, []
    for name, problem, optimum in chain(read_orlib(folder), read_chu_beasley(folder)):
        solution = solve(problem)
        right = solution.status == "optimal" and abs(solution.value_added - optimum) < 1e-6
        wrong += not right
        seconds.append(solution.solve_seconds)
        verdict = "agrees" if right else f"DIFFERS from {optimum}"
        print(f"{name:10} {solution.value_added:12.1f} {seconds[-1]:7.3f} s  {verdict}")
    times = f"{sum(seconds):.2f} s in all and {max(seconds):.2f} s at most"
    print(f"{len(seconds) - wrong} of {len(seconds)} agree, in {times}")
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
