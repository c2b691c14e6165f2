"""What every problem shares: how it is built and checked, and what it declares to the layers above."""

from collections.abc import Collection, Iterable, Mapping, Set
from enum import Enum, auto
from functools import cache
from itertools import takewhile
from typing import TYPE_CHECKING, Any, ClassVar, Self

from pydantic import ValidationError, model_validator

from teletraffic.data.keys import ModelKeys
from teletraffic.errors import InvalidInputError
from teletraffic.models.core import decision
from teletraffic.models.core.faults import readable
from teletraffic.models.core.inputs import Inputs
from teletraffic.models.core.records import Record
from teletraffic.quantities.specs import Spec, column_of
from teletraffic.quantities.units import NUMBER, RATE, Kind, MeasuredRate, WithUnit
from teletraffic.results.columns import INPUTS, Asked, Column, ColumnError, always
from teletraffic.results.facts import Case, Sentence
from teletraffic.results.layouts import Layout, Shown
from teletraffic.results.tables import Report, Table

if TYPE_CHECKING:  # the simulators import NumPy, which a one-liner must not pay for
    from teletraffic.simulation.experiment import Experiment


class FileKind(Enum):
    """The file that a model reads."""

    NONE = auto()
    MODEL_FILE = auto()  # TOML or JSON, which it needs
    NETWORK_FILE = auto()  # the same or SNDlib, which its lists and a traffic matrix add to or replace
    MEASUREMENTS = auto()  # call records or counters
    CALL_LOG = auto()  # call records alone
    FLOW_LOG = auto()  # the start and the bytes of each flow
    CELLS = auto()  # the counters of radio cells
    FORECAST = auto()
    ANY = auto()  # which is only looked at

    @property
    def is_measured(self) -> bool:
        """Whether it may be a table of periods or calls, and so has times and groups."""
        return self not in (FileKind.NONE, FileKind.MODEL_FILE, FileKind.NETWORK_FILE)


class Problem(Inputs):
    """One question, validated. Each field with a `Spec` is a flag, a column, a file key and a Python argument."""

    FILE_KIND: ClassVar[FileKind] = FileKind.NONE
    FILE_SPECS: ClassVar[Mapping[str, Spec]] = {}  # of the numbers in its file, where that is measured
    LISTS: ClassVar[tuple[str, ...]] = ()  # the keys of the records that can be given as a table, or one by one
    TAKES_ROWS: ClassVar[bool] = True  # whether a table can hold a scenario in each row
    TAKES_HORIZON: ClassVar[bool] = False  # whether it can list what to order, year by year
    QUESTION: ClassVar[str] = ""  # that heads its report, where its unknown does not tell
    CALLS_FOR: ClassVar[Set[str]] = frozenset()  # the flags that it always has, by which new columns are called for
    PATH_INPUTS: ClassVar[Mapping[str, Spec]] = {}  # inputs whose text is the path of another number
    OTHER_INPUTS: ClassVar[Mapping[str, str]] = {}  # what else a file or a Python argument may give, with its help
    TAKES_SESSIONS: ClassVar[bool] = True  # whether a simulation can make its arrivals bursty
    SIMULATION_SWITCHES: ClassVar[Mapping[str, Spec]] = {}  # each asks its simulation to measure more
    EXACT_METHODS: ClassVar[tuple[str, ...]] = ("exact",)  # any other in a method column is an approximation
    TABLES: ClassVar[tuple[Layout, ...]]  # the first is the answer
    COLUMNS: ClassVar[tuple[Column, ...]]  # of all its tables, but for those that repeat its inputs

    @classmethod
    def table_names(cls, *shown: Shown) -> list[str]:
        """The names of all the tables, or of those that are shown in the given ways."""
        return [layout.name for layout in cls.TABLES if not shown or layout.shown in shown]

    @classmethod
    def method_of(cls, answer: Table) -> str:
        """How the first table was found. One that may be approximate has a column to say so."""
        return ", ".join(dict.fromkeys(filter(None, answer.get("method", ["exact"]))))

    @classmethod
    def decision(cls, case: Case) -> list[Sentence]:
        """What a report opens with."""
        return decision.usual(case)

    @classmethod
    def labels(cls, answer: Table) -> Mapping[str, str]:
        """What the reader of a report calls some of the columns."""
        return {}

    @classmethod
    def subject(cls) -> "type[Problem]":
        """The model that it is about: itself, unless it simulates another."""
        return cls

    @classmethod
    def layout(cls, table: str) -> Layout:
        return cls.TABLES[cls.table_names().index(table)]

    @classmethod
    def build(cls, data: Mapping[str, Any]) -> Self:
        try:
            return cls.model_validate(data)
        except ValidationError as invalid:
            raise readable(invalid, cls, data) from None

    @classmethod
    def record_type(cls, key: str) -> type[Record] | None:
        """The type of the records listed under a key."""
        record = cls.lists().get(key)
        return record if record and issubclass(record, Record) else None

    @classmethod
    def record_keys(cls) -> list[str]:
        """The keys under which it lists records."""
        return list(cls.lists())

    @classmethod
    def input_names(cls) -> list[str]:
        """Every name that a table's column can stand for."""
        if cls.FILE_KIND.is_measured:
            return list(cls.FILE_SPECS)
        return [*cls.specs(), *(key for record in cls.lists().values() for key in record.fields_by_key())]

    @classmethod
    def check_given(cls, given: Set[str]) -> None:
        """Refuses a set of inputs that is incomplete or contradictory, whatever their values."""

    @classmethod
    def check_override(cls, key: str, inputs: ModelKeys) -> None:
        """Refuses an override of a record's key that the other inputs would silently undo."""

    @classmethod
    def question(cls, given: Set[str]) -> Asked | None:
        """What these inputs ask for, or None if they are incomplete or contradictory."""
        try:
            cls.check_given(given)
        except InvalidInputError:
            return None
        return cls.asked(frozenset(given))

    @classmethod
    def asked(cls, given: frozenset[str]) -> Asked:
        """What these inputs ask for, as far as their names tell."""
        return Asked(given, cls.TABLES[0].headline, is_audit=False)

    @classmethod
    def _leading(cls) -> list[Column]:
        return list(takewhile(lambda column: column is not INPUTS, cls.COLUMNS))

    @classmethod
    def results(cls) -> list[str]:
        """The columns that its first table always starts with, by which its own output is known."""
        return [column.name for column in cls._leading() if column.when is always]

    @classmethod
    def reported(cls) -> set[str]:
        """The results that stand before the inputs in its first table."""
        return {column.name for column in cls._leading() if column.when}

    @classmethod
    def column_kinds(cls, with_units: bool) -> dict[str, Kind]:
        """The kind of each column of numbers. Without units, a rate is a plain number."""
        kinds: dict[str, Kind] = {}
        for name, spec in cls.specs().items():
            if spec.kind:
                kinds[name] = kinds[column_of(name, spec)] = spec.kind
        kinds |= {column.name: column.kind for column in cls.COLUMNS if column.kind}
        return {name: NUMBER if kind is RATE and not with_units else kind for name, kind in kinds.items()}

    @classmethod
    @cache
    def _declared(cls) -> set[str]:
        return {*(column.name for column in cls.COLUMNS), *(column_of(*each) for each in cls.specs().items())}

    @classmethod
    def check_columns(cls, layout: Layout, names: Collection[str], due: Iterable[str]) -> None:
        """Raises `ColumnError` if a table has a column that is not declared, or lacks one that is `due`."""
        undeclared = [] if layout.is_named_by_data else [name for name in names if name not in cls._declared()]
        missing = [name for name in due if name not in names]
        if undeclared or missing:
            raise ColumnError(f"{cls.__name__}, table {layout.name}: undeclared {undeclared}, missing {missing}")

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.check_given(self.given)
        typed = (rate for rate in self.rates() if not isinstance(rate.value, MeasuredRate))
        examples = {isinstance(rate.value, WithUnit): rate for rate in typed}
        if len(examples) == 2:
            bare, suffixed = (rate.owner.label(rate.key) for rate in (examples[False], examples[True]))
            raise InvalidInputError(
                f"{suffixed} has a unit but {bare} has none; give a unit with every rate, or with none"
            )
        self.check()
        return self

    def check(self) -> None:
        """Refuses values that do not fit together."""

    def solve(self) -> Report:
        raise NotImplementedError

    @property
    def assumed_distribution(self) -> str:
        """The distribution of lengths that a simulation takes in place of the exponential."""
        return "exponential"

    def experiment(self, formula: Table) -> "Experiment":
        """The system to simulate, given the table to compare with. A model that lacks this is not simulated."""
        raise NotImplementedError

    @classmethod
    def is_simulated(cls) -> bool:
        return cls.experiment is not Problem.experiment

    @classmethod
    def simulated_layout(cls) -> Layout:
        """The layout of the table which a simulation is compared with."""
        return cls.TABLES[0]

    def solve_for_simulation(self) -> Report:
        """The answer that a simulation is run at and compared with."""
        return self.solve()
