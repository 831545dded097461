"""A study as one HTML page that needs nothing else: no script, font or image is fetched."""

from base64 import b64encode
from collections.abc import Iterator
from hashlib import sha256
from importlib.resources import files
from xml.etree.ElementTree import Element, tostring

from confia.locale import _, language
from confia.storage.reports.charts import bar_chart, xy_chart
from confia.storage.reports.diagram import feeder_diagram
from confia.storage.reports.html_table import html_table
from confia.storage.reports.map import network_map
from confia.storage.reports.markup import tag
from confia.storage.reports.switching_sheet import is_outage, sheet
from confia.studies.presentation.colourings import Colouring, colourings, on_common_scales
from confia.studies.presentation.element_values import ElementValues
from confia.studies.presentation.geography import geography_of, has_map
from confia.studies.presentation.plots import plot_of
from confia.studies.presentation.study_tables import (
    facts,
    input_tables,
    option_table,
    title_of,
)
from confia.studies.presentation.wording import show
from confia.studies.results import Result, ResultTable, Study

_BARS, _OPEN_ROWS = 10, 40
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


def _asset(name: str, *file_names: str) -> Element:
    element = Element(name)
    element.text = "\n".join(files(__package__).joinpath(f).read_text(encoding="utf-8") for f in file_names)
    return element


def page(study: Study) -> str:
    if is_outage(study):
        return _document(study, tag("body", *sheet(study), class_="sheet"), _POLICY)
    parts = (study, *study.parts)
    circuits = {at: ElementValues(p) for at, p in enumerate(parts) if p.case and p.case.rows.get("topology")}
    scales = dict(zip(circuits, on_common_scales(map(colourings, circuits.values())), strict=True))
    body = tag(
        "body",
        *(tag("article", *_article(p, circuits.get(at), scales.get(at, []))) for at, p in enumerate(parts)),
    )
    policy = _POLICY
    if any(has_map(part.case) for part in parts):
        script = _asset("script", "map.js", "map_controls.js")
        body.append(script)
        # The browser runs this script and no other.
        policy += f"; script-src 'sha256-{b64encode(sha256((script.text or '').encode()).digest()).decode()}'"
    return _document(study, body, policy)


def _document(study: Study, body: Element, policy: str) -> str:
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", http_equiv="Content-Security-Policy", content=policy),
        tag("title", f"{study.name} · Confia"),
        _asset("style", "page.css"),
    )
    return (
        "<!DOCTYPE html>\n"
        + tostring(tag("html", head, body, lang=language()), "unicode", method="html")
        + "\n"
    )


def _article(study: Study, circuit: ElementValues | None, colours: list[Colouring]) -> Iterator[Element]:
    result, geography = study.result, circuit and geography_of(circuit)
    yield tag("p", str(title_of(study)), class_="kicker")
    yield tag("h1", study.name)
    if result.lead:
        yield tag("div", *(tag("p", str(sentence)) for sentence in result.lead), class_="lead")
    yield tag(
        "dl",
        *(
            tag(name, text)
            for fact in facts(study)[1:]
            for name, text in zip(("dt", "dd"), fact, strict=True)
        ),
    )
    yield from (tag("p", _("Warning: {text}", text=warning), class_="warning") for warning in result.warnings)
    notes = [tag("p", str(note), class_="remark") for note in result.notes]
    if circuit and geography:
        yield tag("section", tag("h2", _("Map")), network_map(circuit, geography, colours))
    else:
        yield from notes
    if result.indices:
        yield tag("section", tag("h2", _("System indices")), tag("div", *_cards(result), class_="cards"))
    for table in result.tables:
        if len(table) and (table.prominent or table.chart):
            yield tag(
                "section",
                tag("h2", str(table.title)),
                _chart(table),
                _folded(table, "", table.prominent and not (table.chart and table.chart.style == "bars")),
                *_parts(table, result),
            )
    if geography and notes:
        # A utility's network comes with many, which would push the results out of sight.
        yield tag("section", tag("h2", _("Notes")), *notes)
    if circuit:
        yield tag("section", tag("h2", _("One-line diagram")), *feeder_diagram(circuit, colours[0]))
    if result.options:
        yield tag("section", tag("h2", _("Options")), html_table(option_table(result)))
    rest = [table for table in result.tables if not table.prominent and not table.chart]
    # The map shows the coordinates.
    if rest := rest + [t for t in (input_tables(study.case) if study.case else []) if t.key != "coordinates"]:
        yield tag(
            "section",
            tag("h2", _("Details and inputs")),
            *(_folded(table, str(table.title)) for table in rest),
        )


def _cards(result: Result) -> Iterator[Element]:
    for index in result.indices:
        value, sign, error = show(
            result.system.get(index.key), result.standard_error.get(index.key)
        ).partition(" ± ")
        figure = tag("p", tag("b", value), " ", tag("span", f"{sign}{error} {_(index.unit)}".strip()))
        yield tag("div", tag("h3", _(index.label)), figure, tag("p", _(index.help)), class_="card")


def _chart(table: ResultTable) -> Element | None:
    if table.chart and (plot := plot_of(table, table.chart)):
        return xy_chart(plot)
    # A comparison has no ranking: its bars are the changes.
    key = table.rank_by or next(
        (key for key in ("percent_b" if table.whole else "change_b",) if key in table.data), None
    )
    if key is None:
        return None
    names, values, types = table.ids, table.data[key], table.data.get("type")
    rows = [row for row in table.ranking()[: None if table.whole else _BARS] if values[row]]
    bars = [(show(names[row]) + (f" ({show(types[row])})" if types else ""), values[row]) for row in rows]
    heading = next(column.heading for column in table.columns if column.key == key)
    return bar_chart(heading, bars) if len(bars) > 1 else None


def _parts(table: ResultTable, result: Result) -> Iterator[Element]:
    """What makes up each of the rows that the chart shows."""
    if table.parts_in and (parts := result.shown_table(table.parts_in)):
        for row in table.ranking()[:_BARS]:
            own = parts.parts_of(table, table.ids[row])
            yield tag("div", _folded(own, str(own.title)), class_="parts")


def _folded(table: ResultTable, title: str, may_open: bool = False) -> Element:
    details = tag("details", tag("summary", f"{title or _('Table')} ({len(table)})"), html_table(table))
    details.set("class", "appendix" if title else "main")
    if may_open and len(table) <= _OPEN_ROWS:
        details.set("open", "")
    return details
