"""Workbooks of every format must always open. The files are frozen: never write them afresh."""

import json

import pytest

import xl_capbudget as cb
from tests.needs import ROOT
from xl_capbudget.files.load import load_grids
from xl_capbudget.reading.scenarios import read_scenarios

DATA = ROOT / "tests" / "data"
RECORDED = {
    f"{answers.parent.name}/{name}": recorded
    for answers in sorted(DATA.glob("format-*/expected.json"))
    for name, recorded in json.loads(answers.read_text()).items()
}


@pytest.mark.parametrize("name", RECORDED)
def test_a_frozen_workbook_opens_whole_and_gives_its_recorded_answers(name):
    """A workbook whose best plans tie has no recorded selection."""
    recorded, grids, problem = RECORDED[name], load_grids(DATA / name), cb.read(DATA / name)
    assert [grid.name for grid in grids] == recorded["sheets"]
    assert len(problem.projects) == recorded["projects"]
    merged = [note for note in problem.warnings if "also cut for 1 more" in note.message]
    assert [note.sheet for note in (*problem.warnings, *merged)] == recorded.get("notes_on", [])
    solution = cb.solve(problem)
    if "selection" in recorded:
        assert list(solution.selection) == recorded["selection"]
    assert solution.objective == pytest.approx(recorded["objective"], abs=1e-3)
    scenarios = {name: cb.solve(each).objective for name, each in read_scenarios(grids).items()}
    assert scenarios == pytest.approx(recorded["scenarios"], abs=1e-3)
