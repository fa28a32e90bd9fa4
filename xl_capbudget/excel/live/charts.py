"""Native charts on a live sheet. Ours are known by name, so that a user's own charts stay."""

from xl_capbudget.excel.live.cells import LiveChart, Sheet
from xl_capbudget.excel.live.native import native
from xl_capbudget.excel.log import dispensable, last_resort
from xl_capbudget.sheets.page import CHART_NAME, Chart, Page

_TYPES = {
    "column": "column_clustered",
    "bar": "bar_clustered",
    "line": "line_markers",
    "scatter": "xy_scatter_lines",
}


def remove_charts(sheet: Sheet) -> None:
    """Take away the charts of an earlier run."""
    for name in [chart.name for chart in sheet.charts]:
        if name.startswith(CHART_NAME):
            sheet.charts[name].delete()


def add_chart(sheet: Sheet, page: Page, chart: Chart, number: int) -> None:
    """Draw a chart over its place, or leave no trace. Rows and columns must have their sizes."""
    place, others = sheet.range(chart.place.address), len(sheet.charts)
    try:
        live = sheet.charts.add(place.left, place.top, place.width, place.height, style=None)
        live.name = f"{CHART_NAME} {number}"
        _plot(sheet, live, chart)
    except Exception:
        with last_resort():
            if len(sheet.charts) > others:
                sheet.charts[others].delete()
        raise
    _decorate(live, chart, page.axis_minimum(chart))


def _plot(sheet: Sheet, live: LiveChart, chart: Chart) -> None:
    categories = sheet.range(chart.categories.address)
    for series in chart.series:
        native(sheet).add_series(live, sheet.range(series.values.address), categories)
    live.chart_type = f"{chart.kind}_stacked" if chart.stacked else _TYPES[chart.kind]
    for drawn, series in zip(live.series, chart.series, strict=False):
        drawn.name = series.name
        colour = f"#{series.colour}"
        with dispensable():
            if chart.kind in ("column", "bar"):
                drawn.set(fill_color=colour)
            else:
                drawn.set(
                    line_color=colour,
                    marker_style="circle",
                    marker_size=5,
                    marker_foreground_color=colour,
                    marker_background_color=colour,
                )


def _decorate(live: LiveChart, chart: Chart, minimum: float | None) -> None:
    """The axes keep their cells' number formats: Excel reads an axis' own in the user's locale."""
    with dispensable():
        live.title = chart.title or None
    with dispensable():
        if len(chart.series) > 1:
            live.legend.position = "bottom"
        else:
            live.legend.visible = False
    for axis, title in (("value_axis", chart.value_title), ("category_axis", chart.category_title)):
        if title:
            with dispensable():
                getattr(live, axis).title = title
    if minimum is not None:
        with dispensable():
            live.value_axis.minimum_scale = minimum
    if chart.scale:
        with dispensable():
            live.value_axis.set(maximum_scale=chart.scale.maximum, major_unit=chart.scale.step)
    with dispensable():
        native(live).keep_labels_low(live)
    if chart.kind == "bar":  # the first category on top, and the scale still underneath
        with dispensable():
            live.category_axis.set(reverse_order=True, crosses="maximum")
