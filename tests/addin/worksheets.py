"""Ranges of pyOpenVBA's own Excel, for the add-in's VBA to read, and what COM makes of them."""

from datetime import UTC
from decimal import Decimal

from pyopenvba.apps.excel import ExcelApplication
from pyopenvba.interpreter import _values as vba

MISSING = -2147352572
"""How COM delivers an argument that was left out."""
_ERROR_BASE = -2146828288


def opened(path):
    """A function from a sheet's name and an address to that range of a workbook."""
    excel = ExcelApplication.open(path, with_vba=False)
    return lambda sheet, address: excel.sheet(sheet).sheet.vba_get("Range", [address])


def as_delivered(value):
    """A VBA value as pywin32 gives it to Python. An object stays itself."""
    match value:
        case vba.VBAArray(bounds=[(top, bottom), (left, right)]):
            rows, columns = range(top, bottom + 1), range(left, right + 1)
            return tuple(tuple(as_delivered(value.get([r, c])) for c in columns) for r in rows)
        case vba.VBAArray():
            return tuple(map(as_delivered, value.items))
        case vba.VBAErrorValue():
            return _ERROR_BASE + value.number
        case vba.VBADate():
            return value.to_datetime().replace(tzinfo=UTC)
        case vba.VBAInt():
            return int(value)
        case vba.VBACurrency():
            return Decimal(value)
    return MISSING if value is vba.MISSING else None if value is vba.EMPTY else value
