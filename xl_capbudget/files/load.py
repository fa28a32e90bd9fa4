"""The input sheets of a workbook, or of a folder of CSV files, as grids."""

from os import PathLike
from pathlib import Path

from xl_capbudget.errors import InputError
from xl_capbudget.files.csv_folder import csv_files, read_csv_files
from xl_capbudget.files.limits import Allowance
from xl_capbudget.files.package import open_package
from xl_capbudget.files.sheet_reader import read_sheet
from xl_capbudget.files.values import Values
from xl_capbudget.files.workbook import read_workbook
from xl_capbudget.sheets.grid import Grid
from xl_capbudget.sheets.schema import is_worth_loading


def load_grids(path: str | PathLike[str]) -> list[Grid]:
    """Read the sheets that are inputs or nearly named so. Raises only ``InputError``."""
    path = Path(path)
    try:
        return _load_folder(path) if path.is_dir() else _load_workbook(path)
    except FileNotFoundError as error:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from error
    except OSError as error:
        raise InputError(
            f"{error.filename or path} cannot be read ({error.strerror}). Close it in other "
            "programs, and check that you are allowed to open it."
        ) from error
    except MemoryError as error:
        raise InputError(
            f"{path.name} is too large for the memory of this computer. Copy only the input "
            "sheets into a new workbook."
        ) from error


def _load_workbook(path: Path) -> list[Grid]:
    with open_package(path) as package:
        workbook = read_workbook(package)
        sheets = [sheet for sheet in workbook.sheets if sheet.is_worksheet and not sheet.is_result]
        wanted = [sheet for sheet in sheets if is_worth_loading(sheet.name)]
        if not wanted:
            names = [s.name + (" (a result)" if s.is_result else "") for s in workbook.sheets]
            raise _no_inputs(path, "sheets", names)
        allowance = Allowance()
        values = Values(workbook, allowance)
        return [read_sheet(workbook, sheet, values, allowance) for sheet in wanted]


def _load_folder(folder: Path) -> list[Grid]:
    paths = csv_files(folder)
    wanted = [path for path in paths if is_worth_loading(path.stem)]
    if not wanted:
        raise _no_inputs(folder, "CSV files", [path.name for path in paths])
    return read_csv_files(wanted)


def _no_inputs(path: Path, kind: str, names: list[str]) -> InputError:
    found = ", ".join(names[:10]) + (", ..." if len(names) > 10 else "")
    return InputError(
        f"{path.name or path} needs {kind} named Projects and Periods, and has "
        f"{f'only: {found}. Rename the ones that hold the inputs.' if names else 'none.'}"
    )
