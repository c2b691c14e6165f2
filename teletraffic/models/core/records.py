"""The records that a model lists: classes, links, stations, pools and queues."""

from collections.abc import Mapping, Sequence, Set
from typing import ClassVar, Self, get_args

from pydantic import Field, model_validator

from teletraffic.data.names import PLURALS
from teletraffic.errors import InvalidInputError, LocatedError, as_keys, quoted
from teletraffic.models.core.inputs import Inputs
from teletraffic.quantities.specs import InSheet, Spec


class Record(Inputs):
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
        """The keys that a table of these records must have, in some terms."""
        always = [key for key, field in cls.fields_by_key().items() if field.is_required()]
        return [*always, *cls.REQUIRED_KEYS]

    @classmethod
    def table_specs(cls) -> dict[str, Spec | None]:
        """The keys that fit in a cell, each with its `Spec`, or with None if it is text."""
        return {name: cls.specs().get(name) for name in cls.fields_by_key() if name not in cls.NESTED_KEYS}

    @classmethod
    def incidental_keys(cls) -> set[str]:
        """The keys whose names a table may have for other reasons. A list has no `Spec`, but may have its facts."""
        facts = {name: spec.sheet for name, spec in cls.specs().items()}
        for name, field in cls.fields_by_key().items():
            facts.update((name, item) for item in field.metadata if isinstance(item, InSheet))
        return {name for name, each in facts.items() if each.is_incidental or each.called_for_by}

    @classmethod
    def spec_within(cls, key: str) -> Spec | None:
        """What a key accepts; or if it holds a list or a table, what each of its numbers does."""
        field = cls.fields_by_key().get(key)
        pending = [*field.metadata, field.annotation] if field else []
        while pending:
            part = pending.pop(0)
            if isinstance(part, Spec):
                return part
            pending += get_args(part)
        return None

    def check(self) -> None:
        """Refuses values that do not fit together."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        try:
            self.check()
        except InvalidInputError as error:
            raise InvalidInputError(as_keys(str(error))) from None
        return self

    def __str__(self) -> str:
        return f"{self.NOUN} {quoted(self.name)}" if self.name else self.NOUN

    def label(self, key: str) -> str:
        return f"{key} of {self}"

    def error(self, reason: str) -> InvalidInputError:
        """A fault of this record, which says where it stands."""
        place = f"{self.where}, {self}" if self.where else str(self)
        return LocatedError(f"{place}: {reason}", PLURALS[self.NOUN])


def names_of(records: Sequence[Record]) -> dict[str, int]:
    """Each record's index by its name. One with no name is called by its number."""
    indices: dict[str, int] = {}
    for index, record in enumerate(records):
        if indices.setdefault(record.name or f"{record.NOUN}{index + 1}", index) != index:
            raise record.error(f"the name is used twice; give each {record.NOUN} its own")
    return indices
