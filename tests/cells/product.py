"""The product's answer to a workbook, through the public API alone."""

import json
import tempfile
from pathlib import Path

import xl_capbudget as cb
from tests.cells.book import write_csv


def result(book, *, analysed=False):
    """The JSON result as a dict, or None if the product finds that no plan exists."""
    with tempfile.TemporaryDirectory() as folder:
        write_csv(book, Path(folder))
        problem = cb.read(folder)
    try:
        solution = cb.solve(problem)
    except cb.InfeasibleError:
        return None
    return json.loads(cb.to_json(solution, _analysis(solution) if analysed else None))


def _analysis(solution):
    """All but the entry levels, which come last and would take most of the time."""
    stages = [""]
    return cb.analyse(
        solution,
        time_limit=600,
        on_progress=lambda progress: stages.append(progress.stage),
        should_stop=lambda: "projects enter" in stages[-1],
    )
