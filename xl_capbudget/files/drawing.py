"""What floats over a sheet: our charts, and whatever the user has put beside them."""

from xml.etree.ElementTree import Element

from openpyxl.xml.constants import SHEET_DRAWING_NS

from xl_capbudget.files.charts import AXIS_ID, chart_anchor, chart_space
from xl_capbudget.files.edited_package import EditedPackage
from xl_capbudget.files.markup import link_id, local
from xl_capbudget.sheets.page import CHART_NAME, Page


def redraw_charts(output: EditedPackage, sheet_part: str, page: Page) -> str | None:
    """Replace our charts on a sheet, and return the id of its drawing if it is left with one."""
    drawing = next((link for link in output.links(sheet_part) if link.kind == "drawing"), None)
    if drawing is None:
        if not page.charts:
            return None
        drawing = output.add(sheet_part, "drawing")
        output.put(drawing.part, Element("xdr:wsDr", {"xmlns:xdr": SHEET_DRAWING_NS}))
    root = output.edit(drawing.part)
    charts = {link.id: link.part for link in output.links(drawing.part) if link.kind == "chart"}
    by_axis = {link for link, part in charts.items() if _has_our_axis(output.source.tree(part))}
    ours = [anchor for anchor in root if _is_ours(anchor, by_axis)]
    root[:] = [anchor for anchor in root if anchor not in ours]
    stale = {link_id(element) for anchor in ours for element in anchor.iter()}
    output.unlink(drawing.part, stale.__contains__)
    last_id = max((int(shape.get("id", 0)) for shape in _shapes(root)), default=0)
    for number, chart in enumerate(page.charts, last_id + 1):
        link = output.add(drawing.part, "chart")
        output.put(link.part, chart_space(chart, page))
        root.append(chart_anchor(chart, number, link.id))
    if len(root):
        return drawing.id
    output.unlink(sheet_part, drawing.id.__eq__)
    return None


def _is_ours(anchor: Element, charts: set[str]) -> bool:
    """A group of shapes is the user's, even with one of our charts in it."""
    shapes = _shapes(anchor)
    named = any(shape.get("name", "").startswith(CHART_NAME) for shape in shapes)
    return len(shapes) == 1 and (named or not charts.isdisjoint(map(link_id, anchor.iter())))


def _has_our_axis(chart: Element) -> bool:
    return str(AXIS_ID) in (axis.get("val") for axis in chart.iter() if local(axis.tag) == "axId")


def _shapes(element: Element) -> list[Element]:
    return [shape for shape in element.iter() if local(shape.tag) == "cNvPr"]
