"""A command's options, from what its model declares."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from teletraffic.cli.catalogue import Command
from teletraffic.cli.spelling import AsFlags, flag
from teletraffic.data.names import PLURALS
from teletraffic.models.core.problem import FileKind, Problem
from teletraffic.models.orders import terms
from teletraffic.quantities.specs import (
    CAPACITY_GROUP,
    INPUT_GROUPS,
    SHIFT_GROUP,
    SIMULATION_GROUP,
    TRAFFIC_GROUP,
    Spec,
)
from teletraffic.readers.files.options import DATE_ORDERS
from teletraffic.study.inputs import aliases, loading
from teletraffic.writers.tables.formats import ALL_TABLES, FORMATS

Flags = Mapping[str, Any]  # as typed: text, lists of text, and true for a switch
FILE_GROUP = "Input files"
OUTPUT_GROUP = "Output"
GROUPS = (*INPUT_GROUPS, OUTPUT_GROUP, FILE_GROUP)


class Option(NamedTuple):
    name: str
    metavar: str  # empty for a switch
    help: str
    group: str
    choices: tuple[str, ...] = ()
    repeats: bool = False
    alias: str | None = None  # the other name that the help lists
    spec: Spec | None = None  # of a model's input
    short: str = ""  # its letter

    @property
    def flags(self) -> list[str]:
        return [*([f"-{self.short}"] if self.short else []), flag(self.name)]

    @property
    def is_path(self) -> bool:
        return self.metavar == "FILE"

    @property
    def description(self) -> str:
        sentences = [self.help]
        if self.choices:
            sentences.append(f"One of: {', '.join(self.choices)}.")
        if self.alias:
            sentences.append(f"Also {flag(self.alias)}.")
        return " ".join(sentences)


_READING = (
    Option(
        "column",
        "NAME=HEADER",
        "Read an input from the column with this header or number. A+B adds columns up, and NAME= reads none."
        " links.NAME is for one table.",
        FILE_GROUP,
        repeats=True,
    ),
    Option("unit", "NAME=UNIT", "The unit of an input's column, as in duration=ms.", FILE_GROUP, repeats=True),
    Option("no_header", "", "The table has no header row; --column names its columns by number.", FILE_GROUP),
    Option(
        "sheet", "NAME", "Sheet of a workbook, by name or number. Default: the first with known headers.", FILE_GROUP
    ),
    Option("decimal", "MARK", "Decimal mark, when a file leaves it in doubt.", FILE_GROUP, ("point", "comma")),
    Option("delimiter", "CHAR", "Cell separator: a character, or tab. Default: detected.", FILE_GROUP),
    Option("settings", "FILE", "TOML file of any of these flags; a typed flag wins.", FILE_GROUP, repeats=True),
    Option("encoding", "NAME", "Text encoding, such as cp1250. Default: detected.", FILE_GROUP),
)
_INPUT = Option("input", "FILE", "Table with a scenario in each row; - is standard input.", FILE_GROUP)
_MATRIX = Option("matrix", "FILE", "Square traffic matrix, with node names along both edges.", TRAFFIC_GROUP)
_PERIODS = Option(
    "periods",
    "FILE",
    "Several traffic matrices: a time and a column for each demand, as in A>B; or rows of time, from, to and traffic."
    " Or SNDlib matrices: a folder, or the flag for each.",
    TRAFFIC_GROUP,
    repeats=True,
)
_MAP = Option(
    "map", "FILE", "Draw the network into a .png, .svg or .pdf file, coloured by its worst load.", OUTPUT_GROUP
)
_SAVE = Option("save", "FILE", "Write the sized network as TOML.", OUTPUT_GROUP)
_FOR_MEASUREMENTS = (
    Option(
        "by",
        "COLUMN",
        "An answer for each value of this column, such as a cell or a queue, or for each weekday; repeatable.",
        TRAFFIC_GROUP,
        repeats=True,
    ),
    Option(
        "date_order",
        "ORDER",
        "Order of day, month and year, when the dates leave it in doubt.",
        FILE_GROUP,
        DATE_ORDERS,
    ),
    Option(
        "timezone",
        "NAME",
        "Local zone, such as Europe/Berlin, for times that carry an offset or count from 1970.",
        FILE_GROUP,
    ),
)
_DISTRIBUTION = Option(
    "distribution",
    "LIST",
    "Lengths, at the same mean: a list of exponential (the default), deterministic, gamma:CV, hyperexponential:CV, "
    "lognormal:CV, pareto:SHAPE and empirical:FILE. CV is deviation over mean. A class, a station, idle times or"
    " patience can have their own, as in gamma:2+idle=lognormal:2.",
    SIMULATION_GROUP,
)


def _for_records(model: type[Problem], key: str) -> Iterator[Option]:
    plural = PLURALS[key]
    group = {"class": TRAFFIC_GROUP, "group": TRAFFIC_GROUP, "node": FILE_GROUP, "shift": SHIFT_GROUP}.get(
        key, CAPACITY_GROUP
    )
    keys = ", ".join(loading.table_keys(model, key))
    yield Option(key, "K=V,...", f"One {key}; repeat it for more. Keys: {keys}.", group, repeats=True)
    yield Option(plural, "FILE", f"Table of {plural}, with the same keys as columns.", group)


def _for_sources(command: Command) -> Iterator[Option]:
    """The options that say where the model's data is, or change it."""
    model = command.model
    for key in model.LISTS:
        yield from _for_records(model, key)
    if model.FILE_KIND is FileKind.NETWORK_FILE:
        yield from (_MATRIX, _PERIODS)
        if not command.is_simulation:
            yield from (_SAVE, _MAP)
    if model.FILE_KIND.is_measured:
        yield from _FOR_MEASUREMENTS
    if model.record_keys():
        help = f"Override or sweep a number by its path, as in {command.help.override}."
        yield Option("set", "PATH=VALUES", help, TRAFFIC_GROUP, repeats=True)
    for name, spec in model.PATH_INPUTS.items():
        yield Option(name, "PATH", spec.help, spec.group)
    if command.is_simulation:
        yield _DISTRIBUTION


def _from_spec(name: str, spec: Spec) -> Option:
    form = spec.text or spec.kind
    metavar = form.metavar if form else "NAME"
    return Option(
        name,
        "" if spec.is_switch else metavar,
        spec.help,
        spec.group,
        spec.choices,
        alias=aliases.commonest(spec),
        spec=spec,
    )


def options_of(command: Command) -> list[Option]:
    """Every option of a command, in the order of its help."""
    output = (
        Option("format", "NAME", "Default: a table on a terminal, and CSV when piped.", OUTPUT_GROUP, FORMATS),
        Option("json", "", "Short for --format json.", OUTPUT_GROUP),
        Option("get", "COLUMNS", "Print only the values of a column, or of several, as in a,b.", OUTPUT_GROUP),
        Option(
            "show",
            "TABLE",
            "The table to print.",
            OUTPUT_GROUP,
            (*command.model.table_names(), *terms.table_names_for(command.model), ALL_TABLES),
        ),
        Option(
            "sort", "COLUMN", "Put the most urgent rows first. COLUMN:asc and COLUMN:desc set the order.", OUTPUT_GROUP
        ),
        Option("top", "N", "Keep only the first rows, after --sort.", OUTPUT_GROUP),
        Option("all_columns", "", "Show people the minor columns too, in the order that CSV has.", OUTPUT_GROUP),
        Option("rounded", "", "Give Markdown units and rounded numbers, for reading.", OUTPUT_GROUP),
        Option("pivot", "", "Lay a sweep out as a grid.", OUTPUT_GROUP),
        Option(
            "output",
            "FILE",
            "Write a .csv, .tsv, .json, .md, .txt, .xlsx or .parquet file, or a report as .html; repeatable.",
            OUTPUT_GROUP,
            repeats=True,
            short="o",
        ),
        Option("title", "TEXT", "The heading of a report. Default: the question.", OUTPUT_GROUP),
        Option(
            "plot", "FILE", "Draw a chart into a .png, .svg or .pdf file; - draws it in the terminal.", OUTPUT_GROUP
        ),
        Option("check", "", "Exit with status 3 when an audit misses its target.", OUTPUT_GROUP),
        Option("quiet", "", "Hide the notes. Warnings and errors are still shown.", OUTPUT_GROUP, short="q"),
    )
    specs = command.model.specs() | terms.specs_for(command.model)
    fields = (_from_spec(name, spec) for name, spec in specs.items() if name != "unit")
    options = [*_for_sources(command), *fields, *output, *([_INPUT] if command.model.TAKES_ROWS else []), *_READING]
    if "unit" in specs:  # one flag serves both
        help = f"{specs['unit'].help} Or NAME=UNIT for an input's column, as in duration=ms."
        options = [each._replace(metavar="UNIT", help=help) if each.name == "unit" else each for each in options]
    options.sort(key=lambda option: GROUPS.index(option.group))
    spell = AsFlags(option.name for option in options)
    return [option._replace(help=spell(option.help)) for option in options]


def other_spellings(command: Command) -> list[Option]:
    """An option for each other name of an input."""
    specs = command.model.specs()
    return [_from_spec(alias, specs[name]) for alias, name in aliases.aliases_of(command.model).items()]


def spelling_of(command: Command) -> AsFlags:
    return AsFlags(option.name for option in options_of(command))


def file_help(command: Command) -> str | None:
    """The help of the FILE argument, if the command has one."""
    return None if command.model.FILE_KIND is FileKind.NONE else command.help.file
