"""What every problem shares: how it is built and checked, and what it declares to the layers above."""

from collections.abc import Mapping, Set
from enum import Enum, auto
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self, get_args

from pydantic import ValidationError, model_validator

from teletraffic.data.keys import ModelKeys
from teletraffic.errors import InvalidInputError
from teletraffic.models.core.faults import readable
from teletraffic.models.core.records import Record, Validated
from teletraffic.quantities.specs import Spec, column_of
from teletraffic.quantities.units import NUMBER, RATE, Kind, MeasuredRate, WithUnit
from teletraffic.results.layouts import Layout, Shown
from teletraffic.results.tables import Report, Table

if TYPE_CHECKING:  # the simulators import NumPy, which a one-liner must not pay for
    from teletraffic.simulation.experiment import Experiment


class FileKind(Enum):
    """The file that a model reads."""

    NONE = auto()
    MODEL_FILE = auto()  # TOML or JSON, which it needs
    NETWORK_FILE = auto()  # the same or SNDlib, which its lists and a traffic matrix add to or replace
    MEASUREMENTS = auto()


class Asked(NamedTuple):
    unknown: str
    extra_columns: tuple[str, ...]


class Problem(Validated):
    """One question, validated. Each field with a `Spec` is a flag, a column, a file key and a Python argument."""

    FILE_KIND: ClassVar[FileKind] = FileKind.NONE
    LISTS: ClassVar[tuple[str, ...]] = ()  # the keys of the records that can be given as a table, or one by one
    TAKES_ROWS: ClassVar[bool] = True  # whether a table can hold a scenario in each row
    PATH_INPUTS: ClassVar[Mapping[str, Spec]] = {}  # inputs whose text is the path of another number
    OTHER_INPUTS: ClassVar[Mapping[str, str]] = {}  # what else a file or a Python argument may give, with its help
    MEASURED_SPECS: ClassVar[Mapping[str, Spec]] = {}  # of the columns that its counters may have
    READS_FORECAST: ClassVar[bool] = False  # whether those are a forecast, in which every row counts
    TAKES_SESSIONS: ClassVar[bool] = True  # whether a simulation can make its arrivals bursty
    SIMULATION_SWITCHES: ClassVar[Mapping[str, Spec]] = {}  # each asks its simulation to measure more
    EXACT_METHODS: ClassVar[tuple[str, ...]] = ("exact",)  # any other in a method column is an approximation
    TABLES: ClassVar[tuple[Layout, ...]]  # the first is the answer
    RESULTS: ClassVar[Mapping[str, Kind | None]]  # the columns that it always has; None for text and verdicts
    KINDS: ClassVar[Mapping[str, Kind]] = {}  # of all other columns of numbers, unless they are inputs
    DEMAND_COLUMN: ClassVar[str] = "traffic"  # a class with zero there has nothing to simulate

    @classmethod
    def table_names(cls, *shown: Shown) -> list[str]:
        """Of all the tables, or of those that are shown in the given ways."""
        return [layout.name for layout in cls.TABLES if not shown or layout.shown in shown]

    @classmethod
    def method_of(cls, answer: Table) -> str:
        """How the first table was found. One that may be approximate has a column to say so."""
        return ", ".join(dict.fromkeys(filter(None, answer.get("method", ["exact"]))))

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
            raise readable(invalid, data) from None

    @classmethod
    def record_type(cls, key: str) -> type[Record] | None:
        """The type of the records listed under a key."""
        for name, field in cls.model_fields.items():
            for inner in get_args(field.annotation) if (field.alias or name) == key else ():
                if isinstance(inner, type) and issubclass(inner, Record):
                    return inner
        return None

    @classmethod
    def record_keys(cls) -> list[str]:
        return [key for key in cls.file_keys() if cls.record_type(key)]

    @classmethod
    def input_names(cls) -> list[str]:
        """Every name that a table's column can stand for."""
        records = filter(None, map(cls.record_type, cls.file_keys()))
        return [*cls.specs(), *(key for record in records for key in record.file_keys())]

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
        return Asked(cls.TABLES[0].headline, ())

    @classmethod
    def reported(cls) -> set[str]:
        """The results that stand before the inputs in its output."""
        return set(cls.RESULTS)

    @classmethod
    def column_kinds(cls, with_units: bool) -> dict[str, Kind]:
        kinds: dict[str, Kind] = {}
        for name, spec in cls.specs().items():
            if spec.kind:
                kinds[name] = kinds[column_of(name, spec)] = spec.kind
        kinds |= {name: kind for name, kind in cls.RESULTS.items() if kind}
        kinds |= cls.KINDS
        return {name: NUMBER if kind is RATE and not with_units else kind for name, kind in kinds.items()}

    @cached_property
    def given(self) -> frozenset[str]:
        values, fields = self.__dict__, type(self).model_fields
        names = (name for name in self.model_fields_set if values[name] is not None and values[name] is not False)
        return frozenset(fields[name].alias or name for name in names)

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.check_given(self.given)
        typed = (found for found in self.rates() if not isinstance(found[2], MeasuredRate))
        examples = {isinstance(rate, WithUnit): (owner, name) for owner, name, rate in typed}
        if len(examples) == 2:
            bare, suffixed = (examples[side][0].label(examples[side][1]) for side in (False, True))
            raise InvalidInputError(
                f"{suffixed} has a unit but {bare} has none; give a unit with every rate, or with none"
            )
        self.check()
        return self

    def __copy__(self) -> Self:
        """Without the cached values, which `model_copy` would otherwise carry over to other inputs."""
        copy = super().__copy__()
        for cached in copy.__dict__.keys() - type(self).model_fields.keys():
            del copy.__dict__[cached]
        return copy

    def check(self) -> None:
        """Refuses values that do not fit together."""

    def solve(self) -> Report:
        raise NotImplementedError

    def experiment(self, formula: Table) -> "Experiment":
        """The system to simulate, given the table to compare with. A model that lacks this is not simulated."""
        raise NotImplementedError

    @classmethod
    def is_simulated(cls) -> bool:
        return cls.experiment is not Problem.experiment

    @classmethod
    def simulated_layout(cls) -> Layout:
        """That of the table which a simulation is compared with."""
        return cls.TABLES[0]

    def solve_for_simulation(self) -> Report:
        """The answer that a simulation is run at and compared with."""
        return self.solve()
