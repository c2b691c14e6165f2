"""The output options: which tables go where, in what format."""

import io
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import IO

from teletraffic.cli.messages import ProgressBar
from teletraffic.cli.options import Flags
from teletraffic.errors import FieldError, InvalidInputError, listed, unknown
from teletraffic.models.core.problem import Problem
from teletraffic.quantities.specs import Spec, chosen
from teletraffic.quantities.units import COUNT
from teletraffic.results.about import About
from teletraffic.results.cells import visible
from teletraffic.results.layouts import Style
from teletraffic.results.remarks import Remarks
from teletraffic.results.tables import Sheet
from teletraffic.study.inputs.scenarios import Outline
from teletraffic.study.showing import sorting
from teletraffic.study.solving.answers import tables_for
from teletraffic.writers import files
from teletraffic.writers.tables import formats, text


def standard_output() -> IO[str]:
    """A pipe or a file gets UTF-8 on every system, and a terminal what it can show."""
    if isinstance(getattr(sys.stdout, "buffer", None), io.RawIOBase):
        # With PYTHONUNBUFFERED, what a full disk does not take would be dropped without an error.
        sys.stdout = open(sys.stdout.fileno(), "w", encoding=sys.stdout.encoding, closefd=False)  # noqa: SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):
        if sys.stdout.isatty():
            sys.stdout.reconfigure(errors="replace")
        else:
            sys.stdout.reconfigure(encoding="utf-8", errors="replace", newline="")
    return sys.stdout


def _row_keys(sheet: Sheet, across: str) -> list[str]:
    layout = sheet.layout
    if layout.style is Style.DISTRIBUTION:  # a state may have any number of columns
        values = (layout.headline, "above") if layout.keys else (layout.headline,)
        return [name for name in sheet.columns if name not in (across, *values, "error")]
    return [name for name in layout.keys if name in sheet.columns]


def _own_name(sheet: Sheet, wanted: str) -> str | None:
    return next((name for name in (wanted, wanted.lower().replace("-", "_")) if name in sheet.columns), None)


def _with_columns(sheets: Sequence[Sheet], wanted: Sequence[str], option: str) -> tuple[Sheet, list[str]]:
    """The first table that has all these columns, and its names for them."""
    for sheet in sheets:
        names = [name for each in wanted if (name := _own_name(sheet, each)) is not None]
        if len(names) == len(wanted):
            return sheet, names
    for each in wanted:
        if all(_own_name(sheet, each) is None for sheet in sheets):
            known = [name for sheet in sheets for name in sheet.columns]
            raise InvalidInputError(f"{option}: {unknown('column', each, known)}")
    raise InvalidInputError(f"{option}: no one table has {listed(wanted)}; ask for each table's apart")


def _rows_kept(text: str) -> int:
    try:
        return int(Spec(COUNT, positive=True).read(text))
    except InvalidInputError as error:
        raise FieldError("top", str(error)) from None


def _format_asked(flags: Flags) -> str | None:
    asked = chosen("format", flags.get("format"), formats.FORMATS)
    if "json" in flags and asked not in (None, "json"):
        raise InvalidInputError(f"--json and --format {asked} disagree; keep one")
    return "json" if "json" in flags else asked


def outputs_of(model: type[Problem], flags: Flags, remarks: Remarks) -> "list[Output]":
    """Of several, --format is for those whose names say none."""
    paths = flags.get("output") or ["-"]
    asked = _format_asked(flags)
    unsaid = [path for path in paths if formats.extension_of(path) not in formats.EXTENSIONS] or paths
    if paths.count("-") > 1:
        raise InvalidInputError("--output - is given twice; standard output takes one answer")
    outputs = [Output(model, flags, path, asked if path in unsaid else None, remarks) for path in paths]
    if "title" in flags and not any(output.is_page or output.format == formats.WORKBOOK for output in outputs):
        remarks.note("`title` heads a report or a workbook, and none is written")
    return outputs


class Output:
    """One file, or standard output."""

    def __init__(self, model: type[Problem], flags: Flags, path: str, asked: str | None, remarks: Remarks) -> None:
        self._model = model
        self._remarks = remarks
        self.path = None if path == "-" else path
        self.top = _rows_kept(flags["top"]) if "top" in flags else None
        self.get: str | None = flags.get("get")
        self.pivots = bool(flags.get("pivot"))
        self._order = sorting.order_of(flags["sort"]) if "sort" in flags else None
        self._show = chosen("show", flags.get("show"), [*model.table_names(), formats.ALL_TABLES])
        self.shows_all = self._show == formats.ALL_TABLES
        self.table_asked = None if self.shows_all else self._show
        if self.shows_all and (self.get or self.pivots):
            raise InvalidInputError("--get and --pivot are of one table; name it with --show")
        has_known_extension = formats.extension_of(self.path or "") in formats.EXTENSIONS
        self.format = self._format(asked, has_known_extension)
        self._form = formats.Form(self.format, self.shows_all, "rounded" in flags, "all_columns" in flags).checked(
            "--show all"
        )
        # Bare values down a pipe are for a script, which needs them as they are.
        is_named = bool(asked) or has_known_extension
        self._is_for_a_spreadsheet = is_named and self.format in text.DIALECTS

    def _format(self, asked: str | None, has_known_extension: bool) -> str:
        if self.path is None:
            for_a_pipe = "json" if self.shows_all else "csv"
            return asked or ("table" if sys.stdout.isatty() else for_a_pipe)
        files.check_writable("output", self.path)
        if not asked and not self.get and formats.extension_of(self.path)[1:] in formats.PICTURES:
            raise InvalidInputError(f"--output writes tables; for a chart, give --plot {self.path}")
        if self.get and not has_known_extension:  # bare values have no format to name
            return asked or "csv"
        return formats.format_of(self.path, asked, "output")

    @property
    def is_page(self) -> bool:
        return self.format == formats.PAGE and (self.pivots or not self.get)

    @property
    def is_rounded(self) -> bool:
        return self.format in formats.FOR_PEOPLE or self._form.is_rounded

    @property
    def tables(self) -> list[str]:
        """The tables to ask the model for."""
        model = self._model
        if self._show:
            return model.table_names() if self.shows_all else [self._show]
        if self.get and set(self.get.split(",")) <= set(model.results()):
            return [model.TABLES[0].name]
        if self.get and self.format != formats.WORKBOOK:  # its column may be in any table that a terminal shows
            return tables_for(model, "table")
        if self.pivots and not self.get:
            return [model.TABLES[0].name]
        return tables_for(model, self.format)

    def _sorted(self, sheets: list[Sheet]) -> tuple[list[Sheet], str | None]:
        """And the name of the column that they are sorted by."""
        if not self._order:
            return sheets, None
        _, (name,) = _with_columns(sheets, [self._order.column], "--sort")
        is_falling = self._order.is_falling
        return [sorting.sorted_by(each, name, is_falling) if name in each.columns else each for each in sheets], name

    def _got(self, sheets: Sequence[Sheet], wanted: str) -> Sheet:
        """A header of the user's own may have a comma in it."""
        is_one = any(wanted in sheet.columns for sheet in sheets)
        sheet, names = _with_columns(sheets, [wanted] if is_one else list(map(str.strip, wanted.split(","))), "--get")
        if self.pivots and names[1:]:
            raise InvalidInputError("--pivot lays out one column; name only that with --get")
        return sheet._replace(solved=names[0]) if self.pivots else sheet._replace(columns=list(dict.fromkeys(names)))

    def arrange(self, sheets: list[Sheet], outline: Outline) -> list[Sheet]:
        """Applies --sort, --get, --pivot and --top. That cuts the tables that are sorted, or else the first."""
        if self.pivots:
            sheets = [
                outline.with_given_values(outline.with_rows_told_apart(sheet), self.get or "") for sheet in sheets
            ]
        sheets, sorted_by = self._sorted(sheets)
        if self.get:
            sheets = [self._got(sheets, self.get)]
        if self.pivots:
            sheets = [self._grid(sheets[0], outline)]
        elif not self.get:
            sheets = self._form.as_shown(sheets, sorted_by)
        if not self.top:
            return sheets
        cut = [sheet.name for sheet in sheets if sorted_by in sheet.columns] or [sheets[0].name]
        if self.is_page:
            return [each._replace(most_rows=self.top) if each.name in cut else each for each in sheets]
        return [sorting.first_rows(each, self.top, self._remarks) if each.name in cut else each for each in sheets]

    def _grid(self, sheet: Sheet, outline: Outline) -> Sheet:
        from teletraffic.writers.tables.pivot import pivot

        column = sheet.solved or ""
        if column not in sheet.columns:
            raise InvalidInputError(
                f"--pivot: the table {sheet.name} has no solved column; choose the one to lay out with --get"
            )
        outline = outline.as_in(sheet.layout)
        across = min(reversed(outline.swept), key=lambda axis: len(axis.values)).column
        down = [
            *sheet.kept,
            *(axis.column for axis in outline.swept if axis.column != across),
            *_row_keys(sheet, across),
        ]
        return pivot(sheet, list(dict.fromkeys(down)), across, column, for_people=self.is_rounded)

    def _pieces(self, sheets: Sequence[Sheet]) -> Iterable[str]:
        is_a_table = self.format in ("json", "markdown") and len(sheets[0].columns) > 1
        if not self.get or self.pivots or is_a_table:
            return formats.pieces(sheets, self._form)
        sheet = sheets[0]
        return text.bare_cells(sheet, text.DIALECTS[self.format]) if self._is_for_a_spreadsheet else text.bare(sheet)

    def _write_text(self, sheets: Sequence[Sheet], file: IO[str], bar: ProgressBar) -> None:
        on_screen = file.isatty()
        if self.format == "table" and (self.pivots or not self.get):
            from teletraffic.writers.tables import terminal

            sheets = [sheet.held() for sheet in sheets]
            bar.stop()
            terminal.write(sheets, file)
        else:
            for piece in self._pieces(sheets):
                if on_screen:
                    bar.stop()
                file.write(visible(piece.replace("\r\n", "\n"), keep="\n\t") if on_screen else piece)
        file.flush()

    @contextmanager
    def _text_file(self, before_replacing: Callable[[], None]) -> Iterator[IO[str]]:
        if self.path is None:
            yield standard_output()
            return
        with files.replacing(self.path) as file:
            with formats.as_text(file) as characters:
                yield characters
            before_replacing()

    def write(
        self,
        sheets: Sequence[Sheet],
        bar: ProgressBar,
        before_replacing: Callable[[], None],
        about: Callable[[], About],
    ) -> None:
        if self.path is not None and self.format in formats.BINARY:
            with files.replacing(self.path) as file:
                formats.write(sheets, file, self._form, about)
                before_replacing()
        else:
            with self._text_file(before_replacing) as characters:
                self._write_text(sheets, characters, bar)

    def write_page(self, page: str, bar: ProgressBar, before_replacing: Callable[[], None]) -> None:
        bar.stop()
        with self._text_file(before_replacing) as characters:
            characters.write(page)
            characters.flush()
