"""Time the solver, on generated problems or a folder of workbooks. For Linux or a Mac.

    python -m benchmarks [FOLDER]

It needs the ``benchmark`` extra, and fails if any two answers disagree.
"""

import argparse
import os
import platform
import sys
from importlib.metadata import version
from pathlib import Path

from benchmarks import programmes, responses, solvers, strain
from benchmarks.families import FAMILIES, SIZES, generate
from xl_capbudget import Problem, read

_PARTS = ("programmes", "long", "solvers", "flips", "limits", "strain", "start-up")


def _problems(folder: Path | None, seeds: list[int]) -> dict[str, Problem]:
    if folder is None:
        names = [f"{family}-{size}" for size in SIZES for family in FAMILIES]
        return {f"{name} #{seed}": generate(name, seed) for name in names for seed in seeds}
    books = (book for book in sorted(folder.glob("*.xlsx")) if ".results" not in book.suffixes)
    problems = {book.stem: read(book) for book in books}
    return dict(sorted(problems.items(), key=lambda item: len(item[1].projects)))


def main() -> int:
    """Print one Markdown table for each part."""
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="workbooks, in place of the generator")
    parser.add_argument("--seeds", nargs="+", type=int, default=[1])
    parser.add_argument("--only", nargs="+", choices=_PARTS, default=_PARTS)
    parser.add_argument("--programmes", nargs="+", metavar="KIND-NxK")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--gap", type=float, default=1e-6)
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each run")
    options = parser.parse_args()
    problems = _problems(options.folder, options.seeds)
    if not problems:
        parser.error(f"there is no workbook in {options.folder}")

    packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "highspy", "PySCIPOpt"))
    machine = f"{platform.machine()}, {os.cpu_count()} cores"
    print(f"{machine}, Python {platform.python_version()}, {packages}")
    agreed = True

    def hard(usual: tuple[str, ...]) -> dict[str, Problem]:
        if options.folder:
            return problems
        seeded = ((name, seed) for seed in options.seeds for name in options.programmes or usual)
        return {f"{name} #{seed}": programmes.programme(name, seed) for name, seed in seeded}

    if "programmes" in options.only:
        agreed &= solvers.compare_hard(hard(programmes.NAMES), options.gap)
    if "long" in options.only:
        agreed &= solvers.compare_long(hard(programmes.LONG_HORIZONS), options.gap)
    if "solvers" in options.only:
        agreed &= solvers.compare(problems, options.gap, options.time_limit, options.repeats)
    if "flips" in options.only:
        middling = {n: p for n, p in problems.items() if p.cost.shape in ((100, 5), (300, 8))}
        agreed &= responses.flips(middling, options.gap)
    if "limits" in options.only:
        large = {name: p for name, p in problems.items() if len(p.projects) > 2000}
        responses.time_limits(large | {"typical-50000x10": generate("typical-50000x10", 1)}, (1, 5))
    if "strain" in options.only:
        strain.whole_command()
    if "start-up" in options.only:
        responses.start_up()
    return int(not agreed)


if __name__ == "__main__":
    sys.exit(main())
