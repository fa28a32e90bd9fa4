"""A folder of CSV files, each named after its sheet. Cells stay text, for the reader to parse."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from io import BytesIO, TextIOWrapper
from itertools import islice, pairwise
from pathlib import Path

from xl_capbudget.errors import Finding, InputError
from xl_capbudget.files.encoding import SAVE_AS, encoding_notes, find_encoding
from xl_capbudget.files.limits import Allowance, Extent
from xl_capbudget.sheets.grid import Grid, Unreadable, Value

MAX_CSV_BYTES = 200_000_000

_SUFFIXES = (".csv", ".tsv", ".txt")
_SAMPLE_LINES = 200
_LONGEST_LINE = 1_000_000
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)
_ERROR = re.compile(r"#(N/A|NAME\?|[A-Z][A-Z/0_]+!)")
_DECIMAL_COMMA = re.compile(r"0,\d+|\d+,\d+\s?%")  # unlike 1,2, which may be a list of ids
_SPLIT_NUMBER = re.compile(r"\D{0,3}\d{1,3},\d{3}(\.\d+)?\)?")


@dataclass(frozen=True)
class _File:
    sheet: str
    data: bytes
    encoding: str
    separator: str
    skipped_lines: int

    def rows(self) -> Iterator[list[str]]:
        lines = islice(_lines(self.data, self.encoding), self.skipped_lines, None)
        rows, number = csv.reader(lines, delimiter=self.separator, strict=True), 0
        try:
            for row in rows:
                number += 1
                yield row
        except csv.Error as error:
            message = (
                f"Row {number + 1} has a quotation mark out of place or is too long. {SAVE_AS}"
            )
            raise InputError([Finding(message, self.sheet)]) from error


def is_csv(path: Path) -> bool:
    """Whether a file's name is that of a single table."""
    return path.suffix.lower() in _SUFFIXES


def csv_files(folder: Path) -> list[Path]:
    """The files of a folder that could be sheets."""
    paths = (path for path in folder.iterdir() if is_csv(path))
    return sorted(
        path for path in paths if path.is_file() and not path.name.startswith((".", "~$"))
    )


def read_csv_files(paths: Sequence[Path]) -> list[Grid]:
    """One grid for each file. Rows are numbered as Excel shows them."""
    if sum(path.stat().st_size for path in paths) > MAX_CSV_BYTES:
        raise InputError(
            f"The CSV files come to more than {MAX_CSV_BYTES / 1e6:,.0f} MB, which is the limit. "
            "Remove the rows and columns that are not needed."
        )
    files, allowance = [_open(path) for path in paths], Allowance()
    for file in files:
        _measure(file, allowance)
    marks = {separator: _decimal_mark(files, separator) for separator in ",;"}
    return [_grid(file, marks.get(file.separator)) for file in files]


def _grid(file: _File, decimal_mark: str | None) -> Grid:
    grid = Grid(file.sheet, _rows(file), decimal_mark=decimal_mark)
    return replace(grid, notes=encoding_notes(grid, file.encoding))


def _open(path: Path) -> _File:
    data = path.read_bytes()
    encoding = find_encoding(data, path.stem)
    not_csv = InputError([Finding(f"{path.name} is not a CSV file. {SAVE_AS}", path.stem)])
    if encoding is None:
        raise not_csv
    try:
        sample = list(islice(_lines(data, encoding), _SAMPLE_LINES))
    except csv.Error as error:
        raise not_csv from error
    if sample and (declared := _SEPARATOR_LINE.fullmatch(sample[0])):
        return _File(path.stem, data, encoding, declared[1], skipped_lines=1)
    separator = max("\t;,", key=lambda separator: _regularity(sample, separator))
    return _File(path.stem, data, encoding, separator, skipped_lines=0)


def _lines(data: bytes, encoding: str) -> Iterator[str]:
    text = TextIOWrapper(BytesIO(data), encoding, newline="")
    while line := text.readline(_LONGEST_LINE):
        if len(line) == _LONGEST_LINE:
            raise csv.Error("line too long")
        yield line


def _regularity(sample: list[str], separator: str) -> tuple[int, int]:
    """How many lines a separator splits into the same number of cells, and into how many."""
    unquoted = re.sub(r'"[^"]*"', "", "".join(sample))
    counts = Counter(line.count(separator) for line in unquoted.splitlines())
    return max(((lines, count) for count, lines in counts.items() if count), default=(0, 0))


def _measure(file: _File, allowance: Allowance) -> None:
    """Check a file against the limits, and for rows that have slipped, keeping none of it."""
    extent, widest = Extent(file.sheet), 0
    for number, row in enumerate(file.rows(), 1):
        if file.separator == "," and len(row) > widest > 1:
            _refuse_split_number(file.sheet, number, row)
        widest = max(widest, len(row))
        width = len(_trimmed(row))
        allowance.spend_cells(file.sheet, width or 1)
        if width:
            extent.add_row(number, width)


def _refuse_split_number(sheet: str, number: int, row: list[str]) -> None:
    for column, pair in enumerate(map(",".join, pairwise(row)), 1):
        if _SPLIT_NUMBER.fullmatch(pair):
            message = (
                f"This row has more cells than the header, as if {pair} or another number were "
                "split at its comma. Put such numbers in quotation marks, or leave the comma out."
            )
            raise InputError([Finding(message, sheet, number, column)])


def _decimal_mark(files: Sequence[_File], separator: str) -> str | None:
    """The mark of the files with this separator, where they settle it.

    Excel separates by commas only where the decimal mark is a point, though other programs do so
    anywhere. Semicolons go with a decimal comma in Germany, but with a point in Switzerland.
    """
    samples = (islice(file.rows(), _SAMPLE_LINES) for file in files if file.separator == separator)
    commas = any(_DECIMAL_COMMA.fullmatch(cell) for rows in samples for row in rows for cell in row)
    if separator == ",":
        return None if commas else "."
    return "," if commas else None


def _trimmed(row: list[str]) -> list[str]:
    if not any(row):
        return []
    while not row[-1]:
        row.pop()
    return row


def _rows(file: _File) -> list[Sequence[Value]]:
    rows: list[Sequence[Value]] = [[*map(_value, _trimmed(row))] or () for row in file.rows()]
    while rows and not rows[-1]:
        rows.pop()
    return rows


def _value(cell: str) -> Value:
    return Unreadable(cell) if cell[:1] == "#" and _ERROR.fullmatch(cell) else cell or None
