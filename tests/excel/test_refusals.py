"""A refusal at each kind of call in turn: each member, from each function of ours that uses it.

That is hundreds of clicks, so they draw small pages that have one of everything.
"""

import sys
import traceback
from dataclasses import replace
from itertools import count

import pytest

from tests.excel import engines, fake_appscript
from tests.excel.clicks import BUTTONS, OLD, OLD_RESULTS, click, open_solved_plan
from tests.excel.fake_excel import R1C1_STYLE, Excel
from tests.excel.fake_parts import ComError
from tests.excel.wire import Line
from tests.excel.workbooks import taken
from xl_capbudget import solver
from xl_capbudget.excel import ribbon
from xl_capbudget.excel.live import drawing, filling
from xl_capbudget.excel.live.filling import INCOMPLETE
from xl_capbudget.sheets.page import (
    Area,
    Block,
    Chart,
    Formula,
    Highlight,
    Page,
    Prompt,
    Scale,
    Series,
    Style,
)

REFUSALS = {
    ("windows", "once"): lambda: ComError("Not just now"),
    ("windows", "for good"): lambda: ComError("Disconnected", hresult=-2147417848),
    ("mac", "once"): lambda: fake_appscript.CommandError("Not just now", -50),
}
HIGHLIGHT = "AND(A2,A3)"
CAUSES = {"once": "Not just now", "for good": "the connection to it was lost"}


def small_pages(pages, _users_sheets):
    red, cells = "FF0000", Area(2, 1, 3, 1)
    style = Style("0.0", 9, True, True, red, red, "left", "top", True, red)
    title, two = Block(1, 1, [["New"]], [Style()]), [Series(name, cells, red) for name in "ab"]
    first = Page(
        pages[0].name,
        [title, Block(2, 1, [[1], [Formula("=A2", 1)]], [style])],
        widths=[9],
        heights={1: 20},
        merged=[Area(1, 1, 1, 2)],
        frozen_rows=1,
        filtered=cells,
        charts=[
            Chart(
                "bar", "Bars", cells, two[:1], cells, "x", "y", stacked=True, scale=Scale(0, 2, 1)
            )
        ],
        highlights=[Highlight(cells, HIGHLIGHT, red, red)],
        prompts=[Prompt(cells, "Title", "Hint", ["a"]), Prompt(Area(4, 1, 4, 1), "Title", "Hint")],
        printed=cells,
        one_page=True,
        tab_colour=red,
        result=pages[0].result,
    )
    long = Block(2, 1, [[2]] * 31, [Style(wrap=True)])
    rest = [
        Page("Slack", [title, long], charts=[Chart("line", "Lines", cells, two, cells)]),
        Page("Hidden", [Block(1, 1, [[Formula("=1", 1), 2]], [Style()] * 2)], hidden=True),
    ]
    return [first, *(replace(page, result=first.result) for page in rest)]


def contents(sheet):
    """But for a highlight's formula, which passes through a spare cell to be translated."""
    return dict(sheet.values), {at: f for at, f in sheet.formulas.items() if f != f"={HIGHLIGHT}"}


def everything(sheet):
    drawn = sheet.looks, sheet.merged, sheet.highlights, sheet.validations, sheet.charts
    sizes = sheet.widths, sheet.heights, sheet.hidden_rows
    return repr((sheet.name, contents(sheet), drawn, sizes, sheet.window.FreezePanes))


def our_caller():
    frame = sys._getframe()
    while not frame.f_globals["__name__"].startswith("xl_capbudget") or (
        frame.f_globals["__name__"].endswith(".com")
    ):
        frame = frame.f_back
    return frame.f_code.co_qualname


class Run:
    """One click on a new Excel. ``before`` is shown the kind of each call, and may refuse it."""

    def __init__(self, platform, button, before):
        self.excel = Excel()
        self.excel.ReferenceStyle = R1C1_STYLE
        self.book = open_solved_plan(self.excel)
        self.own = [sheet for sheet in self.book.sheets if sheet.name not in OLD_RESULTS]
        self.before = self.excel.state, list(map(everything, self.own))
        self.old = self.drawn()
        with pytest.MonkeyPatch.context() as patch:
            if platform == "windows":
                line = Line()
                line.before = lambda call: before(call[:2])
                engines.on_windows(patch, self.excel, line)
            else:
                engines.on_mac(patch, self.excel)
                send = fake_appscript.Reference.send

                def watched(reference, command, *direct, **named):
                    before((command, reference.term))
                    return send(reference, command, *direct, **named)

                patch.setattr(fake_appscript.Reference, "send", watched)
            click(button)

    def drawn(self):
        """What each sheet but the user's own holds, if anything."""
        sheets = [(book, s) for book in self.excel.books for s in book.sheets if s not in self.own]
        return {(book.name, s.name): contents(s) for book, s in sheets if s.values or s.formulas}


@pytest.fixture
def solved_once(monkeypatch):
    """Each button solves its problems once. Later clicks must have read the very same cells."""
    known, turn = {}, count()

    def remembered(work):
        def recall(*arguments, **options):
            key = next(turn)
            if key not in known:
                known[key] = work(*arguments, **options)
            return known[key]

        return recall

    def read_problem(grids):
        cells = [(grid.name, grid.rows, grid.sum_rows, grid.merged) for grid in grids]
        if known.setdefault("cells", cells) != cells:
            pytest.fail("a refusal changed what was read")
        return read(grids)

    def again(*, afresh=False):
        nonlocal turn
        turn = count()
        if afresh:
            known.clear()

    read = remembered(ribbon.read_problem)
    monkeypatch.setattr(traceback, "print_exception", print)  # for speed
    monkeypatch.setattr(ribbon, "result_pages", remembered(ribbon.result_pages))
    monkeypatch.setattr(ribbon, "read_problem", read_problem)
    monkeypatch.setattr(ribbon, "analyse", remembered(ribbon.analyse))
    monkeypatch.setattr(solver, "solve", remembered(solver.solve))
    monkeypatch.setattr("xl_capbudget.solver.deadline._POLL_SECONDS", 1e9)
    return again


def survey(platform, button, again):
    """A click that meets no refusal, and where each kind of call comes first in it."""
    again(afresh=True)
    kinds = []
    whole = Run(platform, button, lambda kind: kinds.append((*kind, our_caller())))
    return whole, {kind: kinds.index(kind) for kind in dict.fromkeys(kinds)}


def refusing(at, lasting, refusal):
    calls = count()

    def before(_kind):
        number = next(calls)
        if number == at or (lasting == "for good" and number > at):
            raise refusal()

    return before


def faults(run, whole, lasting, logged):
    """What is wrong with the state that a click left."""
    state, own = run.before
    drawn, wanted, told = run.drawn(), whole.drawn(), run.excel.messages
    noticed = {key for key, (values, _) in drawn.items() if values.get((1, 1)) == INCOMPLETE}
    old = {key for key, (values, _) in drawn.items() if OLD in values.values()}
    stale = {key for key in old if wanted.get(key) != drawn[key]}
    new = {key for key, (values, _) in drawn.items() if key not in old and len(values) > 1}
    is_whole, is_untouched = drawn == wanted, drawn == run.old
    if list(map(everything, run.own)) != own:
        yield "a sheet of the user's changed"
    if lasting == "once" and run.excel.state != state:
        yield "Excel was not put back"
    if stale and new:
        yield "results of two plans"
    if any(drawn[key] not in (wanted.get(key), run.old.get(key)) for key in drawn.keys() - noticed):
        yield "a part of a sheet, with no notice"
    first = run.book.name, "Summary"
    replaced = wanted.get(first) != run.old[first]
    if replaced and not (is_whole or is_untouched or first in noticed or first not in drawn):
        yield "a Summary that looks finished"
    if not is_whole and told == whole.excel.messages:
        yield "the user was not told"
    if told != whole.excel.messages and not (CAUSES[lasting] in told[-1] and logged):
        yield f"no cause or no log: {told}"
    charts = [frame for book in run.excel.books for s in book.sheets for frame in s.charts]
    if lasting == "once" and any(
        frame.place[2] > 10 and not frame.Chart.series for frame in charts
    ):
        yield "an empty chart"


def sweep(platform, lasting, again, log, buttons=BUTTONS):
    """Each fault found. A kind of call is tried under the first button that makes it."""
    tried = set()
    for button in sorted(buttons, key=lambda name: name != "solve"):
        whole, kinds = survey(platform, button, again)
        for kind in (kind for kind in kinds if kind not in tried):
            again()
            log.unlink(missing_ok=True)
            run = Run(platform, button, refusing(kinds[kind], lasting, REFUSALS[platform, lasting]))
            logged = log.exists() and taken(log)
            yield from ((button, kind, fault) for fault in faults(run, whole, lasting, logged))
        tried.update(kinds)
    log.unlink(missing_ok=True)
    assert len(tried) > 100


@pytest.fixture
def small(monkeypatch):
    monkeypatch.setattr(drawing, "with_free_names", small_pages)


def test_the_small_pages_make_every_kind_of_call_that_the_real_ones_do(solved_once, request, log):
    def kinds():
        return {kind for button in BUTTONS for kind in survey("windows", button, solved_once)[1]}

    real = kinds()
    request.getfixturevalue("small")
    assert real - kinds() == set()
    log.unlink(missing_ok=True)


@pytest.mark.parametrize(("platform", "lasting"), REFUSALS)
def test_a_refusal_of_each_kind_of_call(platform, lasting, solved_once, small, log):
    found = list(sweep(platform, lasting, solved_once, log))
    assert not found, "\n".join(map(str, found))


def test_sheets_replaced_one_by_one_would_be_caught(solved_once, small, log, monkeypatch):
    def one_by_one(targets):
        for sheet, page, is_new in targets:
            if not is_new:
                filling.clear(sheet)
                drawing.remove_charts(sheet)
            filling.write_values(sheet, page)
            filling.remove_notice(sheet, page)

    monkeypatch.setattr(drawing, "_fill", one_by_one)
    found = (fault for *_, fault in sweep("windows", "for good", solved_once, log, ["solve"]))
    assert "results of two plans" in found
