"""A workbook as plain data: each sheet's name, and its rows of cells under one header row.

Only the manual's own names are understood, numbers are numbers, and a blank cell is None.
"""

import csv


def table(rows):
    """A sheet from one dict for each row."""
    header = list(dict.fromkeys(name for row in rows for name in row))
    return [header, *([row.get(name) for name in header] for row in rows)]


def records(book, sheet):
    """One dict for each row of a sheet, without its blank cells."""
    header, *rows = book.get(sheet, [[]])
    return [
        {name: cell for name, cell in zip(header, row, strict=True) if cell is not None}
        for row in rows
    ]


def settings(book):
    return {row["Setting"]: row["Value"] for row in records(book, "Settings") if "Value" in row}


def listed(cell, separator=","):
    return [] if cell is None else [part.strip() for part in str(cell).split(separator)]


def edited(book, project, cells):
    """A copy of the workbook with some of one project's cells typed over."""
    rows = [row | cells if row["Project"] == project else row for row in records(book, "Projects")]
    return book | {"Projects": table(rows)}


def write_csv(book, folder):
    for sheet, rows in book.items():
        with (folder / f"{sheet}.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)


def shown(book):
    """The workbook as text, for the message of a failed check."""
    return "\n".join(
        f"{sheet}\n" + "".join(f"  {row}\n" for row in records(book, sheet)) for sheet in book
    )
