"""Validated inputs, and the records that they list: classes, links, stations, pools and queues."""

from collections.abc import Iterator, Mapping, Sequence, Set
from functools import cache
from typing import Any, ClassVar, get_args

from pydantic import BaseModel, ConfigDict, Field, model_validator

from teletraffic.data.keys import Keys
from teletraffic.data.names import PLURALS
from teletraffic.errors import InvalidInputError, LocatedError, marked, quoted, unknown
from teletraffic.quantities.specs import GIVES_TRAFFIC, InSheet, Spec, Way
from teletraffic.quantities.units import RATE, WithUnit


class Validated(BaseModel):
    """Frozen inputs that refuse unknown keys."""

    model_config = ConfigDict(frozen=True, defer_build=True, coerce_numbers_to_str=True)

    @classmethod
    @cache
    def specs(cls) -> dict[str, Spec]:
        """The fields that hold one number, choice or switch."""
        found = ((field.alias or name, item) for name, field in cls.model_fields.items() for item in field.metadata)
        return {name: item for name, item in found if isinstance(item, Spec)}

    @classmethod
    @cache
    def ways(cls, quantity: str) -> dict[str, Way]:
        """The inputs that each give a quantity, by rank."""
        found = [(name, spec.way) for name, spec in cls.specs().items() if spec.way and spec.way.to == quantity]
        return dict(sorted(found, key=lambda pair: pair[1].rank))

    @classmethod
    def ways_in(cls, given: Set[str]) -> list[str]:
        """The inputs among these that give the traffic, by rank."""
        ways = cls.ways(GIVES_TRAFFIC).items()
        return [name for name, way in ways if name in given and (not way.partner or way.partner in given)]

    @classmethod
    @cache
    def file_keys(cls) -> tuple[str, ...]:
        """The names that a file may use. A field that is excluded is filled in by the program."""
        return tuple(field.alias or name for name, field in cls.model_fields.items() if not field.exclude)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        for key in data:
            if key not in cls.file_keys():
                raise InvalidInputError(unknown("key", key, cls.file_keys()))
        return {**data, **vars(data)} if isinstance(data, Keys) else data

    def rates(self) -> Iterator[tuple["Validated", str, float]]:
        """Every rate above zero, here and in the records within."""
        for name, value in self.__dict__.items():
            if isinstance(value, float):
                if value and name in self.specs() and self.specs()[name].kind is RATE:
                    yield self, name, value
            elif isinstance(value, list) and value and isinstance(value[0], Validated):
                for record in value:
                    yield from record.rates()

    @property
    def has_unit_rates(self) -> bool:
        return any(isinstance(rate, WithUnit) for _, _, rate in self.rates())

    @property
    def has_target(self) -> bool:
        """Whether there is one here, or in the records within."""
        if any(spec.is_target and self.__dict__.get(name) for name, spec in self.specs().items()):
            return True
        lists = (value for value in self.__dict__.values() if isinstance(value, list))
        return any(isinstance(record, Validated) and record.has_target for records in lists for record in records)

    def label(self, field: str) -> str:
        return marked(field)


class Record(Validated):
    """One class, link, station, pool or queue."""

    NOUN: ClassVar[str]
    NESTED_KEYS: ClassVar[tuple[str, ...]] = ()  # those that only a model file can hold

    # For a key, the others in which it can be given. Where a table's row has the key itself, they are not read.
    OTHER_TERMS: ClassVar[Mapping[str, Set[str]]] = {}
    REQUIRED_KEYS: ClassVar[tuple[str, ...]] = ()  # of those, the ones that must be given in some terms

    name: str = ""
    where: str = Field("", exclude=True)

    @classmethod
    def required_keys(cls) -> list[str]:
        always = [field.alias or name for name, field in cls.model_fields.items() if field.is_required()]
        return [*always, *cls.REQUIRED_KEYS]

    @classmethod
    def incidental_keys(cls) -> set[str]:
        """The keys whose names a table may have for other reasons. A list has no `Spec`, but may have its facts."""
        facts = {name: spec.sheet for name, spec in cls.specs().items()}
        for name, field in cls.model_fields.items():
            facts.update((name, item) for item in field.metadata if isinstance(item, InSheet))
        return {name for name, each in facts.items() if each.is_incidental}

    @classmethod
    def spec_within(cls, key: str) -> Spec | None:
        """What a key accepts; or if it holds a list or a table, what each of its numbers does."""
        field = cls.model_fields.get(key)
        pending = [*field.metadata, field.annotation] if field else []
        while pending:
            part = pending.pop(0)
            if isinstance(part, Spec):
                return part
            pending += get_args(part)
        return None

    def __str__(self) -> str:
        return f"{self.NOUN} {quoted(self.name)}" if self.name else self.NOUN

    def label(self, field: str) -> str:
        return f"{field} of {self}"

    def error(self, reason: str) -> InvalidInputError:
        place = f"{self.where}, {self}" if self.where else str(self)
        return LocatedError(f"{place}: {reason}", PLURALS[self.NOUN])


def names_of(records: Sequence[Record]) -> dict[str, int]:
    """Each record's index by its name. One with no name is called by its number."""
    indices: dict[str, int] = {}
    for index, record in enumerate(records):
        if indices.setdefault(record.name or f"{record.NOUN}{index + 1}", index) != index:
            raise record.error(f"the name is used twice; give each {record.NOUN} its own")
    return indices
