"""The answer to a question, or to many."""

import os
from contextlib import suppress
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, Any

from teletraffic.api.arguments import grouping
from teletraffic.api.question import Question
from teletraffic.api.table import Table
from teletraffic.errors import FieldError, InvalidInputError, TeletrafficError, unknown
from teletraffic.results.cells import visible
from teletraffic.results.remarks import Remarks
from teletraffic.results.tables import Sheet, length
from teletraffic.study.showing.given import Given, about
from teletraffic.study.solving.answers import tables_for
from teletraffic.writers import files
from teletraffic.writers.tables import formats, html

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from teletraffic.study.showing.reporting import Study
    from teletraffic.writers.pictures.charts import Chart


class _Tables(dict[str, Table]):
    """A large table, such as a distribution, is made and added when it is first looked up."""

    question: Question

    def __missing__(self, name: str) -> Table:
        names = self.question.model.table_names()
        if name not in names:
            raise KeyError(unknown("table", name, names))
        (self[name],) = self.question.answer([name]).tables
        return self[name]


class Result:
    """Tables of plain numbers, with what is said beside them. The columns of a one-row answer are attributes too.

    Attributes:
        tables: Each table by its name. The first is the answer itself.
        notes: Information, such as how a table was read.
        warnings: Reasons why the answer may be wrong, and the count of the rows that have none.
        method: "exact", or the approximation. Where rows differ, all their methods, joined by commas.
        solved: The column that was solved for, if one was.
    """

    tables: dict[str, Table]
    notes: list[str]
    warnings: list[str]
    method: str
    solved: str | None

    def __init__(self, question: Question) -> None:
        model = question.model
        answer = question.answer([layout.name for layout in model.TABLES if not layout.is_large])
        tables = _Tables({table.name: table for table in answer.tables})
        tables.question = question
        self.tables = tables
        self.notes = answer.remarks.notes
        self.warnings = answer.remarks.warnings
        self.method = model.method_of(answer.tables[0])
        self.solved = answer.solved
        self._model = model
        self._outline = answer.outline
        self._saved = answer.saved
        self._map = answer.map
        arguments = question.arguments
        by = grouping(arguments.said)
        made_by = f"teletraffic.{model.subject().__name__}, in Python"
        self._given = Given(model, arguments.data, list(arguments.axes.values()), answer.columns_read, made_by, by)

    def _table(self, name: str | None = None) -> Table:
        return self.tables[name or self._model.TABLES[0].name]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # pickle and notebooks probe for such names, even before there are any tables
            raise AttributeError(name)
        table = self._table()
        if name not in table:
            raise AttributeError(unknown("column", name, table))
        if length(table) != 1:
            raise AttributeError(f"the answer has {length(table):,} rows; use result[{name!r}]")
        return table[name][0]

    def __getitem__(self, column: str) -> list[Any]:
        """A column of the first table that has it, with a cell for each row."""
        for table in self.tables.values():
            if column in table:
                return table[column]
        raise KeyError(unknown("column", column, dict.fromkeys(chain.from_iterable(self.tables.values()))))

    def __contains__(self, column: object) -> bool:
        return any(column in table for table in self.tables.values())

    __iter__ = None  # or Python would try result[0]

    def __eq__(self, other: object) -> bool:
        """Compares by the answer and what is said beside it, whichever large tables have been looked up."""
        if not isinstance(other, Result):
            return NotImplemented
        return self._contents() == other._contents()

    def _contents(self) -> tuple[object, ...]:
        tables = [table for name, table in self.tables.items() if not self._model.layout(name).is_large]
        return tables, self.units, self.notes, self.warnings

    def __dir__(self) -> list[str]:
        columns = list(self._table()) if length(self._table()) == 1 else []
        return sorted({*super().__dir__(), *columns})

    @property
    def units(self) -> dict[str, str]:
        """The units of the first table's columns."""
        return self._table().units

    def to_pandas(self, table: str | None = None) -> Any:
        """The first table, or the named one, as a pandas DataFrame."""
        return self._table(table).to_pandas()

    def to_polars(self, table: str | None = None) -> Any:
        """The first table, or the named one, as a Polars DataFrame."""
        return self._table(table).to_polars()

    def write(
        self,
        path: str | os.PathLike[str],
        *,
        table: str | None = None,
        format: str | None = None,
        all_columns: bool = False,
        rounded: bool = False,
        title: str = "",
    ) -> None:
        """Writes tables as .csv, .tsv, .json, .md, .txt, .xlsx or .parquet; a report as .html; or a chart.

        A chart is a .png, .svg or .pdf file. A workbook, a report and a .txt file hold several tables, and the others
        the first; `table` chooses one, or "all". `format` overrides the extension: table, csv, tsv, json, markdown,
        csv-excel or html. A report and a .txt file leave out the minor columns, unless `all_columns`. `rounded` gives
        Markdown units and rounded numbers. `title` heads a report.
        """
        path = os.fspath(path)
        files.check_writable("path", path)
        if format is not None and format not in formats.FORMATS:
            raise FieldError("format", unknown("choice", format, formats.FORMATS))
        if format is None and formats.extension_of(path)[1:] in formats.PICTURES:
            self._draw(path, table)
            return
        format = formats.format_of(path, format, "path")
        form = formats.Form(format, table == formats.ALL_TABLES, rounded, all_columns).checked('table="all"')
        if form.holds_all:
            sheets = self._all_sheets()
        else:
            sheets = [self.tables[name]._sheet() for name in ([table] if table else self._held_by(format))]
        shown = form.as_shown(sheets)
        given = self._given._replace(title=str(title))
        remarks = Remarks(self.notes, self.warnings)
        with files.replacing(path) as file:
            if format == formats.PAGE:
                from teletraffic.study.showing import reporting

                file.write(reporting.render(self._study(given, table), shown, remarks).encode("utf-8", "replace"))
            else:
                formats.write(shown, file, form, partial(about, given, sheets[0], remarks))

    def _study(self, given: Given, table: str | None) -> "Study":
        from teletraffic.study.showing import reporting

        name = reporting.table_to_draw(self._model, self._outline, table)
        drawn = None
        with suppress(TeletrafficError):
            drawn = self.tables[name]._sheet()
        sheets = [self.tables[each]._sheet() for each in self._held_by(formats.PAGE)]
        return reporting.Study(given, self._outline, sheets, drawn, self._map, is_drawn_as_asked=name == table)

    def _all_sheets(self) -> list[Sheet]:
        """The sheets that this answer has."""
        sheets = []
        for name in self._model.table_names():
            with suppress(TeletrafficError):
                sheets.append(self.tables[name]._sheet())
        return sheets

    def _held_by(self, format: str) -> list[str]:
        model = self._model
        return [name for name in tables_for(model, format) if name in self.tables or not model.layout(name).needs]

    def _chart(self, table: str | None) -> "Chart":
        from teletraffic.study.showing import drawing

        drawing.check_pictures("a chart")
        sheet = self.tables[drawing.table_to_draw(self._model, self._outline, table)]._sheet()
        return drawing.chart_of(self._model, sheet, self._outline, None)

    def _draw(self, path: str, table: str | None) -> None:
        chart = self._chart(table)
        from teletraffic.writers.pictures import plot_file

        files.write_whole(path, lambda file: plot_file.write(chart, file, formats.extension_of(path)[1:]))

    def plot(self, table: str | None = None) -> "Figure":
        """The answer's chart, or that of the named table, as a matplotlib figure. For one link, that of its report."""
        from teletraffic.study.showing import drawing, reporting

        drawing.check_pictures("plot()")
        from teletraffic.writers.pictures import plot_file

        table = table and self.tables[table].name
        is_one_row = self._outline.is_single and not self._model.TABLES[0].keys
        chart = reporting.chart_of(reporting.labelled(self._study(self._given, table)))[0] if is_one_row else []
        return plot_file.figure_of(chart or self._chart(table))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a network, as sized, into a TOML file that `read` opens."""
        from teletraffic.writers import network_file

        if self._saved is None:
            raise InvalidInputError("only the answer for one network of links can be saved; write() takes any result")
        if isinstance(self._saved, Exception):
            raise self._saved
        files.check_writable("path", os.fspath(path))
        network_file.write(self._saved, os.fspath(path))

    def map(self, path: str | os.PathLike[str]) -> None:
        """Draws a network into a .png, .svg or .pdf file, with its links coloured by their worst load."""
        from teletraffic.study.showing import drawing

        drawing.check_picture_file("path", os.fspath(path))
        from teletraffic.writers.pictures import map_file

        map_file.write(map_file.checked(self._map), os.fspath(path))

    def _remarks(self) -> list[str]:
        return [*(f"warning: {text}" for text in self.warnings), *(f"note: {text}" for text in self.notes)]

    def __repr__(self) -> str:
        tables = [self.tables[name] for name in self._held_by("table")]
        blocks = [f"{table.name}\n{table!r}" for table in tables] if len(tables) > 1 else [repr(tables[0])]
        return "\n".join(["\n\n".join(blocks), *map(visible, self._remarks())])

    def _repr_html_(self) -> str:
        tables = [self.tables[name]._repr_html_() for name in self._held_by("table")]
        return "\n".join([*map(html.paragraph, self._remarks()), *tables])
