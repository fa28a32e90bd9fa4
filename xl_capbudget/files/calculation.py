"""What a workbook's ``calcPr`` element says of the values that are saved with its formulas."""

from xml.etree.ElementTree import Element

from xl_capbudget.files.markup import is_true

_SCRIPT_CALC_ID = "124519"
"""What XlsxWriter and openpyxl put for the version that last calculated. So does Excel 2007."""


def awaits_first_calculation(calculation: Element) -> bool:
    """Whether a script wrote the file. XlsxWriter stores 0 for each formula."""
    return is_true(calculation.get("fullCalcOnLoad")) and _has_scripts_id(calculation)


def recalculate_on_opening(calculation: Element) -> None:
    """Ask for that, without making a calculated file pass for a script's."""
    if _has_scripts_id(calculation) and not awaits_first_calculation(calculation):
        del calculation.attrib["calcId"]
    calculation.set("fullCalcOnLoad", "1")


def _has_scripts_id(calculation: Element) -> bool:
    return calculation.get("calcId") == _SCRIPT_CALC_ID
