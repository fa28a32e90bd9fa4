"""Where results may be written. It is settled before the work, so that no work is wasted."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from xl_capbudget.errors import InputError
from xl_capbudget.files.csv_folder import csv_files, is_csv
from xl_capbudget.files.save import check_writable


def beside(book: Path, kind: str) -> Path:
    """``plan.results.xlsx`` for ``plan.xlsx``, ``plan.csv`` or a folder ``plan``."""
    if book.name in ("", ".."):
        book = book.resolve()
    is_table = book.suffix.lower() in (".xlsx", ".xlsm") or (is_csv(book) and not book.is_dir())
    stem = book.stem if is_table else book.name
    return book.parent / f"{stem}.{kind}.xlsx"


def is_part_of(output: Path, book: Path) -> bool:
    """Whether ``output`` is the workbook, or one of a folder's CSVs, under any name or link."""
    with suppress(OSError):
        parts = [book, *csv_files(book)] if book.is_dir() else [book]
        return any(part.exists() and part.samefile(output) for part in parts)
    return False


def check_output(output: Path, books: Iterable[Path] = ()) -> None:
    """Refuse a path for a new workbook that is one of the inputs, or that cannot be written."""
    if any(is_part_of(output, book) for book in books):
        raise InputError(f"{output} is the input, which is never overwritten. Choose another name.")
    if output.suffix.lower() != ".xlsx":
        raise InputError(f"The workbook to write must have a name that ends in .xlsx: {output}")
    check_writable(output)
