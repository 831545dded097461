"""Results describe themselves, so one set of screens, reports and storage serves every study."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from confia.locale import Message, _, message, speaking
from confia.model.case import Case
from confia.model.fields import Quantity
from confia.model.records import unknown_table
from confia.model.tables import Row
from confia.studies.options import Options
from confia.studies.presentation.notebook import html_paragraphs, html_table
from confia.studies.presentation.wording import show
from confia.version import VERSION

_NOTEBOOK_ROWS = 10


@dataclass(frozen=True)
class Term:
    """A cell that is `code` in JSON, the same in every language, and `words` on screen."""

    code: str
    words: Message

    def __str__(self) -> str:
        return str(self.words)


def plain(values: Iterable[Any] | NDArray[Any]) -> list[Any]:
    """Python values, with None for NaN and infinity."""
    if isinstance(values, np.ndarray):
        items: list[Any] = values.tolist()
        if values.dtype.kind != "f" or np.isfinite(values).all():
            return items
    else:
        items = list(values)
        if set(map(type, items)) <= {str, int, Term}:
            return items
        items = [item.item() if isinstance(item, np.generic) else item for item in items]
    return [None if isinstance(item, float) and not math.isfinite(item) else item for item in items]


@dataclass(frozen=True)
class Chart:
    """How to draw a table: `ys` against `x`, all column keys. Values that span decades get a log axis."""

    x: str
    ys: tuple[str, ...]
    # With "bars", x is where each bar of a histogram starts.
    style: Literal["line", "steps", "bars"] = "line"
    log_y: bool = False
    # Vertical lines: (x, label).
    marks: tuple[tuple[float, Message], ...] = ()


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """How to set a table beside the same table of other studies."""

    # The column that is compared. By default it is `rank_by`, and only a prominent table is compared.
    column: str | None = None
    # The comparison is printed by default.
    prominent: bool = False
    # A row that a study lacks adds nothing there. If not, it was not examined or does not exist.
    absent_is_zero: bool = True
    # The first column is a number that orders the rows. If not, the greatest changes come first.
    along_axis: bool = False
    # Some study must have this many rows; one alone may only repeat the system's indices.
    least_rows: int = 0

    @staticmethod
    def main(column: str | None = None, *, along_axis: bool = False, least_rows: int = 0) -> "Comparison":
        """For the table that a study is about, such as its load points or buses."""
        return Comparison(
            column=column, prominent=True, absent_is_zero=False, along_axis=along_axis, least_rows=least_rows
        )


@dataclass(frozen=True)
class SystemArea:
    """The area whose indices are given as the system's."""

    name: str
    is_one_of_several: bool


@dataclass(kw_only=True)
class ResultTable:
    """The first column identifies the row, and is its key in JSON."""

    key: str
    title: Message
    columns: tuple[Quantity, ...]
    # By column key. Cells are numbers, None when undefined, the user's text, or Terms. A key that is no
    # column's goes to the JSON alone.
    data: dict[str, list[Any]]
    # Tables that share a key, such as one for each area, nest under their group in JSON.
    group: str | None = None
    # Printed by default; other tables are shown on request.
    prominent: bool = True
    # A summary shows only so many of the first columns; with 0, only the chart.
    brief: int | None = None
    # Never cut short.
    whole: bool = False
    # The column that is drawn as bars, and that puts the largest first when the table is cut.
    rank_by: str | None = None
    # Columns whose sums are shown under the table.
    totals: tuple[str, ...] = ()
    chart: Chart | None = None
    comparison: Comparison = Comparison()
    # Each row has a table behind it: see Method.explain.
    explained: bool = False
    # Each row sums some rows of the table with this key: those that have its id in a column of the same key.
    parts_in: str | None = None

    @staticmethod
    def of(
        key: str, title: Message, columns: Mapping[Quantity, Iterable[Any] | NDArray[Any]], **settings: Any
    ) -> "ResultTable":
        data = {quantity.key: plain(values) for quantity, values in columns.items()}
        return ResultTable(key=key, title=title, columns=tuple(columns), data=data, **settings)

    def hiding(self, *keys: str) -> "ResultTable":
        """For columns that say nothing in this study, and that a program may still ask for."""
        columns = tuple(column for column in self.columns if column.key not in keys)
        return replace(self, columns=columns, totals=tuple(key for key in self.totals if key not in keys))

    def parts_of(self, whole: "ResultTable", name: Any) -> "ResultTable":
        """Its rows that make up one row of a table whose `parts_in` names it."""
        key = whole.id_column.key
        rows = [at for at, cell in enumerate(self.data[key]) if cell == name]
        data = {column: [cells[at] for at in rows] for column, cells in self.data.items()}
        title = message("{table} in {name}", table=self.title, name=name)
        return replace(self, title=title, data=data).hiding(key)

    @property
    def id_column(self) -> Quantity:
        return self.columns[0]

    @property
    def value_columns(self) -> tuple[Quantity, ...]:
        """All but the id column."""
        return self.columns[1:]

    @property
    def ids(self) -> list[Any]:
        """What identifies each row."""
        return self.data[self.id_column.key]

    def __len__(self) -> int:
        return len(self.ids)

    def row(self, at: int) -> list[Any]:
        return [self.data[column.key][at] for column in self.columns]

    def ranking(self) -> Sequence[int]:
        """Row positions, largest `rank_by` first."""
        if self.rank_by is None:
            return range(len(self))
        values = np.array(self.data[self.rank_by], dtype=float)
        order: list[int] = np.argsort(-values, kind="stable").tolist()
        return order

    def to_dict(self) -> dict[str, dict[str, Any]]:
        data = {key: _coded(values) for key, values in self.data.items()}
        first = self.id_column.key
        names = data[first]
        if names and isinstance(names[0], str):
            del data[first]
        else:
            names = [f"{name:.15g}" for name in names]
        # Filling the rows column by column is twice as quick as building each from its cells.
        rows: list[dict[str, Any]] = [{} for _name in names]
        for key, values in data.items():
            for row, value in zip(rows, values, strict=True):
                row[key] = value
        return dict(zip(names, rows, strict=True))


def _coded(values: list[Any]) -> list[Any]:
    if Term not in set(map(type, values)):
        return values
    return [value.code if isinstance(value, Term) else value for value in values]


@dataclass(kw_only=True, repr=False)
class Result:
    # What each key of `system` means, in the order shown.
    indices: tuple[Quantity, ...] = ()
    system: dict[str, Any] = field(default_factory=dict)
    standard_error: dict[str, Any] = field(default_factory=dict)
    system_area: SystemArea | None = None
    # A few plain sentences made from the numbers, with which a report opens.
    lead: list[Message] = field(default_factory=list)
    tables: list[ResultTable] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)
    # Further JSON keys. They are not shown, so whatever people need is in a table or a note too.
    extra: dict[str, Any] = field(default_factory=dict)
    # Tables that the study proposes for the case; the user may apply them, or save a copy with them.
    proposal: dict[str, list[Row]] = field(default_factory=dict)
    # Filled in by the runner.
    kind: str = ""
    analysis: str = "run"
    options: Options = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.system = dict(zip(self.system, plain(self.system.values()), strict=True))
        self.standard_error = dict(zip(self.standard_error, plain(self.standard_error.values()), strict=True))

    def __repr__(self) -> str:
        return f"<{self.kind} result {self.system}>"

    def _repr_html_(self) -> str:
        """For notebooks: the indices, and the worst rows of the main tables."""
        system = (
            (_(i.label), show(self.system.get(i.key), self.standard_error.get(i.key)), _(i.unit))
            for i in self.indices
        )
        headings = (_("Index"), _("Value"), _("Unit"))
        parts = [html_table(_("System indices"), headings, system)] if self.indices else []
        for table in (table for table in self.tables if table.prominent):
            rows = table.ranking()[: None if table.whole else _NOTEBOOK_ROWS]
            title = f"{table.title} ({len(rows)}/{len(table)})" if len(rows) < len(table) else table.title
            parts.append(
                html_table(title, (column.heading for column in table.columns), map(table.row, rows))
            )
        warnings = (_("Warning: {text}", text=warning) for warning in self.warnings)
        return html_paragraphs(self.lead) + "".join(parts) + html_paragraphs(warnings)

    def __getitem__(self, key: str) -> Any:
        return self._as_json[key]

    @cached_property
    def _as_json(self) -> dict[str, Any]:
        return self.to_dict()

    def table(self, key: str) -> list[dict[str, Any]]:
        """The rows of a table, each a dict by column. Where each area has one, its rows tell their
        `group`."""
        if key == "system":
            return [dict(self.system)]
        if not (tables := [table for table in self.tables if table.key == key]):
            raise unknown_table(key, dict.fromkeys(["system", *(table.key for table in self.tables)]))
        return [
            ({} if table.group is None else {"group": table.group}) | dict(zip(table.data, row, strict=True))
            for table in tables
            for row in zip(*map(_coded, table.data.values()), strict=True)
        ]

    def shown_table(self, key: str, group: str | None = None) -> ResultTable | None:
        return next((table for table in self.tables if (table.key, table.group) == (key, group)), None)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        whole: dict[str, Any] = {
            "kind": self.kind,
            "options": dict(self.options),
            "system": dict(self.system),
        }
        if self.standard_error:
            whole["standard_error"] = dict(self.standard_error)
        if self.system_area:
            whole["system_area"] = self.system_area.name
        whole |= self.extra
        for table in self.tables:
            if table.group is None:
                whole[table.key] = table.to_dict()
            else:
                whole.setdefault(table.key, {})[table.group] = table.to_dict()
        # JSON is the same in every language.
        with speaking("en"):
            whole["lead"] = list(map(str, self.lead))
            whole["notes"] = list(map(str, self.notes))
            whole["warnings"] = list(map(str, self.warnings))
        return whole


@dataclass(kw_only=True)
class Study:
    """A result with all that produced it. A comparison has no case of its own, but `parts`."""

    name: str
    case: Case | None
    result: Result
    created: str = field(default_factory=lambda: datetime.now().astimezone().isoformat(timespec="seconds"))
    version: str = VERSION
    parts: tuple["Study", ...] = ()

    def as_proposed(self) -> tuple[Case, set[str]]:
        """The case with the proposal in it, and the names of the rows that this adds to its main table."""
        assert self.case is not None
        proposed, main = self.case.with_tables(self.result.proposal), self.case.schema.marker
        key = self.case.schema.table(main).id_column.key
        return proposed, set(proposed.cells(main, key)) - set(self.case.cells(main, key))
