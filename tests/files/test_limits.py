import os
import random
import re
import subprocess
import sys
from itertools import pairwise
from xml.etree import ElementTree

import pytest

from tests.files import excesses
from tests.files.workbooks import projects_book, sheet
from xl_capbudget.files import limits
from xl_capbudget.files.load import load_grids
from xl_capbudget.files.package import Package
from xl_capbudget.files.prefilter import count_values, skim, without_cells

CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))
from xl_capbudget.errors import InputError
from xl_capbudget.files.load import load_grids
for path in sys.argv[1:]:
    try:
        load_grids(path)
        print("accepted")
    except InputError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")
def test_bombs_and_excesses_are_refused_within_a_gigabyte(tmp_path_factory):
    paths = [make(tmp_path_factory.mktemp("excess")) for make in excesses.REFUSALS]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # each reserves address space
    command = [sys.executable, "-c", CAPPED, *paths]
    run = subprocess.run(command, capture_output=True, text=True, env=environment, check=True)
    for message, expected in zip(run.stdout.splitlines(), excesses.REFUSALS.values(), strict=True):
        assert expected in message


def test_formatting_to_the_last_row_is_not_parsed(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "_FREE_EFFORT", 2_000_000)  # a hundredth of what is there
    [grid] = load_grids(excesses.formatted_down(tmp_path, columns=2))
    assert grid.rows == [[1]]


def test_formatting_to_the_last_row_is_unpacked_once(tmp_path, monkeypatch):
    parts, chunks = [], Package.chunks
    monkeypatch.setattr(Package, "chunks", lambda *args: parts.append(args[1]) or chunks(*args))
    load_grids(excesses.formatted_down(tmp_path, columns=2))
    assert sum(bool(re.fullmatch(r"xl/worksheets/\w+\.xml", part)) for part in parts) == 1


def test_formatting_to_the_last_column_is_not_parsed(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "_FREE_EFFORT", 2_000_000)
    [grid] = load_grids(excesses.formatted_across(tmp_path, rows=50))
    assert grid.rows == [[row] for row in range(1, 51)]


def test_formulas_that_show_nothing_are_not_taken_for_a_bomb(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "_FREE_EFFORT", 2_000_000)
    rows = '<row><c t="str"><f>IF(Z1="","",Z1)</f><v></v></c></row>' * 20_000
    [grid] = load_grids(projects_book(tmp_path, sheet(rows)))
    assert not grid.rows


def placed_values(xml):
    found, number = {}, 0
    for row in ElementTree.fromstring(xml)[0]:
        number, column = int(row.get("r", number + 1)), 0
        for cell in row:
            column = ord(cell.get("r")[0]) - 64 if cell.get("r") else column + 1
            if len(cell):
                found[number, column] = cell[0].text
    return found


@pytest.mark.parametrize("prefix", ["", "x:"])
def test_skimming_moves_no_value_wherever_the_chunks_end(prefix):
    chance, saved = random.Random(3), 0
    decoy = '<v><![CDATA[<c r="A1"/><c r="B1"/>]]></v>'
    for _ in range(200):
        xml = '<worksheet xmlns:x="x"><sheetData>'
        for row in range(1, 30):
            xml += f'<row r="{row}">' if chance.random() < 0.8 else "<row>"
            for letter in "ABCDE":
                xml += f'<c r="{letter}{row}" s="1"' if chance.random() < 0.8 else "<c"
                ends = ["/>", "></c>", f"><v>{row}</v></c>", "><f>1</f></c>", f">{decoy}</c>"]
                xml += chance.choices(ends, [200, 50, 10, 3, 1])[0]
            xml += "</row>"
        xml += "</sheetData><drawing/></worksheet>"
        data = re.sub(r"<(/?)(?=\w)", rf"<\1{prefix}", xml).encode()
        cuts = [0, *sorted(chance.sample(range(20, len(data)), 12)), len(data)]
        chunks = [data[start:end] for start, end in pairwise(cuts)]
        skimmed = b"".join(skim(chunks))
        assert placed_values(skimmed) == placed_values(data)
        assert 0 <= xml.count("</v>") - count_values(chunks) < len(chunks)
        rest = ElementTree.fromstring(b"".join(without_cells(chunks)))
        assert [len(element) for element in rest] == [0]
        saved += len(data) - len(skimmed)
    assert saved > 100_000
