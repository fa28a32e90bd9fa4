"""Our styles, added to a workbook's stylesheet without disturbing the indices of its own."""

from collections.abc import Hashable
from typing import Any
from xml.etree.ElementTree import Element

from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.styles.borders import DEFAULT_BORDER
from openpyxl.styles.cell_style import CellStyle
from openpyxl.styles.differential import DifferentialStyle
from openpyxl.styles.numbers import BUILTIN_FORMATS_MAX_SIZE

from xl_capbudget.files.markup import adopt, append, child, prefix, section
from xl_capbudget.sheets.page import FONT, Highlight, Style

_ORDER = ("numFmts", "fonts", "fills", "borders", "cellStyleXfs", "cellXfs", "cellStyles", "dxfs")
# The other built-in formats vary with the reader's country.
_FIXED_FORMATS = {"General": 0, "0": 1, "0.00": 2, "#,##0": 3, "0%": 9, "0.00%": 10, "@": 49}
# The first entries of each list are those of a cell with no style, so they must not be ours.
# Excel also draws the first two fills as these, whatever they say ([MS-OI29500] 2.1.702).
_DEFAULTS = {
    "fonts": [Font(FONT, 11, family=2)],
    "fills": [PatternFill(), PatternFill("gray125")],
    "borders": [DEFAULT_BORDER],
    "cellStyleXfs": [CellStyle()],
    "cellXfs": [CellStyle(xfId=0)],
}
# Excel's order, which Microsoft's validator demands and openpyxl does not keep.
_FONT_ORDER = ("b", "i", "sz", "color", "name", "family")


class Stylesheet:
    """Hands out indices. An entry that is there already is used again, so reruns add nothing."""

    def __init__(self, root: Element) -> None:
        self._root = root
        self._indices: dict[str, dict[Hashable, int]] = {}
        self._cell_styles: dict[tuple[Style, bool], int] = {}
        for name, defaults in _DEFAULTS.items():
            for entry in defaults[len(child(root, name)) :]:
                self._index(name, entry)
        if not len(child(root, "cellStyles")):
            named = section(root, "cellStyles", _ORDER)
            append(named, "cellStyle", name="Normal", xfId=0, builtinId=0)
            named.set("count", "1")

    def cell_style(self, style: Style, quoted: bool = False) -> int:
        """The index of a style. A ``quoted`` cell stays text even when it is edited."""
        if (style, quoted) not in self._cell_styles:
            self._cell_styles[style, quoted] = self._add_cell_style(style, quoted)
        return self._cell_styles[style, quoted]

    def highlight(self, highlight: Highlight) -> int:
        """The index of the look that a conditional format lays over its cells."""
        font = Font(color=argb(highlight.colour)) if highlight.colour else None
        fill = PatternFill("solid", bgColor=argb(highlight.fill)) if highlight.fill else None
        return self._index("dxfs", DifferentialStyle(font=font, fill=fill))

    def _add_cell_style(self, style: Style, quoted: bool) -> int:
        font = Font(FONT, style.size, style.bold, style.italic, family=2, color=argb(style.colour))
        fill = PatternFill("solid", argb(style.fill)) if style.fill else None
        line = Side("thin", argb(style.underline_colour)) if style.underline_colour else None
        entry = CellStyle(
            numFmtId=self._number_format(style.number_format),
            fontId=self._index("fonts", font),
            fillId=self._index("fills", fill) if fill else 0,
            borderId=self._index("borders", Border(bottom=line)) if line else 0,
            xfId=0,
            quotePrefix=quoted or None,
            alignment=Alignment(style.align, style.vertical, wrapText=style.wrap or None),
        )
        tree = entry.to_tree()
        for aspect in ("NumberFormat", "Font", "Fill", "Border"):
            tree.set(f"apply{aspect}", "1")
        return self._place("cellXfs", tree)

    def _number_format(self, code: str) -> int:
        if code in _FIXED_FORMATS:
            return _FIXED_FORMATS[code]
        formats = section(self._root, "numFmts", _ORDER)
        for entry in formats:
            if entry.get("formatCode") == code:
                return int(entry.attrib["numFmtId"])
        taken = (int(entry.attrib["numFmtId"]) for entry in self._root.iter(formats.tag[:-1]))
        number = max((BUILTIN_FORMATS_MAX_SIZE - 1, *taken)) + 1
        append(formats, "numFmt", numFmtId=number, formatCode=code)
        formats.set("count", str(len(formats)))
        return number

    def _index(self, name: str, entry: Any) -> int:
        tree = entry.to_tree()
        if name == "fonts":
            tree[:] = sorted(tree, key=lambda element: _FONT_ORDER.index(element.tag))
        return self._place(name, tree)

    def _place(self, name: str, tree: Any) -> int:
        entries, entry = section(self._root, name, _ORDER), adopt(tree, prefix(self._root))
        reserved = len(_DEFAULTS[name]) if name == "fills" else 0
        if name not in self._indices:
            usable = enumerate(entries[reserved:], reserved)
            self._indices[name] = {_identity(old): index for index, old in usable}
        index = self._indices[name].setdefault(_identity(entry), len(entries))
        if index == len(entries):
            entries.append(entry)
            entries.set("count", str(len(entries)))
        return index


def argb(colour: str | None) -> str | None:
    """An ``RRGGBB`` colour, made opaque."""
    return colour and f"FF{colour}"


def _identity(element: Element) -> Hashable:
    return element.tag, frozenset(element.items()), tuple(map(_identity, element))
