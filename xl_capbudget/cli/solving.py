"""``capbudget solve``."""

import gc
import json
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from math import inf
from pathlib import Path
from time import monotonic

from xl_capbudget import api
from xl_capbudget.analysis.cautions import plan_warnings, solve_warnings
from xl_capbudget.analysis.record import infeasible_record
from xl_capbudget.analysis.running.explain import seconds_to_analyse, seconds_to_solve
from xl_capbudget.api.limits import check_limits, with_limits
from xl_capbudget.api.outputs import beside, check_output
from xl_capbudget.api.reading import read_file
from xl_capbudget.cli.terminal import ctrl_c_as_request, say, status_line, warn
from xl_capbudget.files.csv_folder import is_csv
from xl_capbudget.files.save import check_writable, save_in_place
from xl_capbudget.model.inputs import Settings
from xl_capbudget.reading.own_table import Options
from xl_capbudget.report import result_pages
from xl_capbudget.report.words import share, worth_of
from xl_capbudget.sheets.grid import Grid

_SECONDS_TO_STOP = 10.0
_MOST_SPARED = 5.0


@dataclass(frozen=True)
class Request:
    """What the flags ask of the solve."""

    sensitivity: bool
    relax: bool
    contribution_only: bool
    gap: float | None
    time_limit: float | None


def solve_book(
    book: Path,
    options: Options,
    request: Request,
    *,
    output: Path | None,
    in_place: bool,
    as_json: bool,
) -> None:
    """Read, solve, analyse, show the plan, and write the results, which may take long or fail."""
    check_limits(request.gap, request.time_limit)
    if in_place and output:
        raise api.InputError("Give either -o or --in-place, not both.")
    with status_line(f"Reading {book}"):
        read = read_file(book, options)
        problem = with_limits(read.problem, request.gap, request.time_limit)
        _ = problem.constraints  # a long chain of rules is slow to compile, and here Ctrl-C ends it
    target = _target(book, output, in_place)
    for warning in problem.warnings:
        warn(f"Warning: {warning}")

    with _ctrl_c_keeping_the_plan() as should_stop:
        try:
            solution, analysis = _solve(problem, request, should_stop)
        except api.InfeasibleError as error:
            if as_json:
                print(json.dumps(infeasible_record(error)))
            raise
        try:
            _show(solution, analysis, as_json)
        finally:  # a closed pipe must not cost the results
            with ctrl_c_as_request(), status_line(f"Writing {target}. Ctrl-C twice gives up."):
                written = _write(target, solution, analysis, read.typed if in_place else None)
        (warn if as_json else say)(written)


@contextmanager
def _ctrl_c_keeping_the_plan() -> Iterator[Callable[[], bool]]:
    """The yielded function tells whether Ctrl-C was pressed.

    Pressing again interrupts only once the work has had ample time to stop and show its plan.
    """
    presses: list[float] = []

    def note(*_: object) -> None:
        presses.append(monotonic())
        if presses[-1] - presses[0] > _SECONDS_TO_STOP:
            raise KeyboardInterrupt

    previous = signal.signal(signal.SIGINT, note)
    try:
        yield lambda: bool(presses)
    finally:
        signal.signal(signal.SIGINT, previous)


def _target(book: Path, output: Path | None, in_place: bool) -> Path:
    if not in_place:
        output = output or beside(book, "results")
        check_output(output, [book])
        return output
    if book.is_dir() or is_csv(book):
        raise api.InputError("--in-place needs a workbook: CSV files cannot hold result sheets.")
    check_writable(book, in_place=True)
    return book


def _solve(
    problem: api.Problem, request: Request, should_stop: Callable[[], bool]
) -> tuple[api.Solution, api.Analysis]:
    began = monotonic()
    with status_line("Solving") as show:

        def on_progress(progress: api.Progress) -> None:
            show("Stopping" if should_stop() else _progress_text(problem, progress))

        solution = api.solve(
            problem,
            time_limit=_seconds_to_solve(problem.settings, request),
            relax=request.relax,
            contribution_only=request.contribution_only,
            on_progress=on_progress,
            should_stop=should_stop,
        )
        seconds = _seconds_to_analyse(solution, request, monotonic() - began)
        with _collecting_garbage():
            analysis = api.analyse(
                solution,
                resolve=request.sensitivity and not should_stop(),
                time_limit=0 if should_stop() else seconds,
                on_progress=on_progress,
                should_stop=should_stop,
            )
    return analysis.adopted or (solution, analysis)


def _seconds_to_solve(settings: Settings, request: Request) -> float:
    """Without a full analysis, a long limit still leaves a little for the analyses that remain."""
    if not _one_limit(settings, request):
        return settings.time_limit
    full = request.sensitivity and not request.contribution_only
    spared = min(max(settings.time_limit / 10 - 1, 0), _MOST_SPARED)
    return min(seconds_to_solve(settings) if full else inf, settings.time_limit - spared)


def _seconds_to_analyse(solution: api.Solution, request: Request, spent: float) -> float:
    settings, usual = solution.problem.settings, seconds_to_analyse(solution)
    left = max(settings.time_limit - spent, 0)
    return min(usual, left) if _one_limit(settings, request) else usual


def _one_limit(settings: Settings, request: Request) -> bool:
    """Whether the time limit covers the analyses too. With ``--time-limit``, it always does."""
    return settings.analysis_time_limit is None or request.time_limit is not None


def _progress_text(problem: api.Problem, progress: api.Progress) -> str:
    parts = [progress.stage]
    if progress.done is not None:
        parts.append(f"{progress.done:.0%} done")
    if progress.value_added is not None:
        parts.append(f"{problem.objective.unit} added {worth_of(problem)(progress.value_added)}")
    if progress.gap is not None and progress.gap < 1:
        parts.append(f"gap {share(progress.gap)}")
    parts += filter(None, [progress.since_improved])
    return f"{', '.join(parts)}, {progress.seconds:.0f} s. Ctrl-C keeps the best plan."


def _write(
    target: Path, solution: api.Solution, analysis: api.Analysis, watched: list[Grid] | None
) -> str:
    """Write the results, in place if that has ``watched`` sheets, and say where they are."""
    if watched is None:
        api.write(target, solution, analysis)
        return f"The results are in {target}"
    sheets = save_in_place(target, result_pages(solution, analysis, watched=watched))
    return f"The results are in {target}, from the sheet {sheets[0]} on."


def _show(solution: api.Solution, analysis: api.Analysis, as_json: bool) -> None:
    for warning in (*plan_warnings(solution.plan), *solve_warnings(solution, analysis)):
        warn(f"Warning: {warning}")
    if as_json:
        print(api.to_json(solution, analysis))
    else:
        from xl_capbudget.cli.summary import print_summary

        print_summary(solution, analysis)
    sys.stdout.flush()
    if not analysis.complete:
        warn("Note: The analyses were cut short. What is unfinished is a bound, or is left out.")


@contextmanager
def _collecting_garbage() -> Iterator[None]:
    """Collect garbage often, as the analysis drops thousands of problems with reference cycles."""
    seldom = gc.get_threshold()
    gc.set_threshold(700)
    try:
        yield
    finally:
        gc.set_threshold(*seldom)
