"""Validated inputs. A field is one input, or a part that holds several; users name them all side by side."""

from collections.abc import Iterable, Iterator, Mapping, Set
from functools import cache, cached_property
from typing import Any, NamedTuple, Self, get_args

from pydantic import BaseModel, ConfigDict, model_validator
from pydantic.fields import FieldInfo

from teletraffic.data.keys import Keys
from teletraffic.errors import InvalidInputError, marked, unknown
from teletraffic.quantities.specs import GIVES_TRAFFIC, Spec, Way
from teletraffic.quantities.units import RATE, WithUnit


class Rate(NamedTuple):
    """A bit rate that was given, with whose it is and its key."""

    owner: "Inputs"
    key: str
    value: float


class _Home(NamedTuple):
    """Where the value of a key is kept."""

    name: str  # of the field; or of the part that has it
    field: FieldInfo
    is_in_part: bool


class Inputs(BaseModel):
    """Frozen inputs that refuse unknown keys."""

    model_config = ConfigDict(frozen=True, defer_build=True, coerce_numbers_to_str=True)

    @classmethod
    @cache
    def parts(cls) -> "dict[str, type[Inputs]]":
        """The fields that hold inputs of their own, such as the traffic or the growth."""
        types = {name: field.annotation for name, field in cls.model_fields.items()}
        return {name: part for name, part in types.items() if isinstance(part, type) and issubclass(part, Inputs)}

    @classmethod
    @cache
    def _homes(cls) -> dict[str, _Home]:
        """Where each key's value is kept, in the order of declaration.

        An excluded field has no key, since the program fills it in.
        """
        homes: dict[str, _Home] = {}
        for name, field in cls.model_fields.items():
            if name in cls.parts():
                homes |= {key: _Home(name, home.field, True) for key, home in cls.parts()[name]._homes().items()}
            elif not field.exclude:
                homes[field.alias or name] = _Home(name, field, False)
        return homes

    @classmethod
    @cache
    def fields_by_key(cls) -> dict[str, FieldInfo]:
        """Every input that a file may have, with those of the parts."""
        return {key: home.field for key, home in cls._homes().items()}

    @classmethod
    @cache
    def specs(cls) -> dict[str, Spec]:
        """The inputs that hold one number, choice, text or switch."""
        fields = cls.fields_by_key().items()
        return {key: item for key, field in fields for item in field.metadata if isinstance(item, Spec)}

    @classmethod
    @cache
    def lists(cls) -> "dict[str, type[Inputs]]":
        """The keys that list records, each with the type of those."""
        listed = ((key, item) for key, field in cls.fields_by_key().items() for item in get_args(field.annotation))
        return {key: item for key, item in listed if isinstance(item, type) and issubclass(item, Inputs)}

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
    def empty(cls) -> Self:
        """These inputs with none of them given."""
        return cls.model_construct(None, **{name: part.empty() for name, part in cls.parts().items()})

    @classmethod
    def _by_part(cls, values: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, dict[str, Any]]]:
        """The values of its own keys, and those of each part that has any."""
        homes = cls._homes()
        own = {}
        by_part: dict[str, dict[str, Any]] = {}
        for key, value in values.items():
            if key not in homes:
                raise InvalidInputError(unknown("key", key, homes))
            if homes[key].is_in_part:
                by_part.setdefault(homes[key].name, {})[key] = value
            else:
                own[key] = value
        return own, by_part

    @model_validator(mode="before")
    @classmethod
    def _sort_into_parts(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        fields, by_part = cls._by_part(data)
        for name, part in cls.parts().items():
            fields[name] = by_part.get(name) or part.empty()
        return fields | vars(data) if isinstance(data, Keys) else fields

    def with_values(self, changes: Mapping[str, Any], *, keeping: Iterable[str] = ()) -> Self:
        """A copy with some inputs changed. They are not checked, and so may be arrays.

        `keeping` names the cached properties that the changes have no bearing on.
        """
        own, by_part = self._by_part(changes)
        fields = {self._homes()[key].name: value for key, value in own.items()}
        fields |= {name: getattr(self, name).with_values(values) for name, values in by_part.items()}
        copy = self.model_copy(update=fields)
        vars(copy).update((name, getattr(self, name)) for name in keeping)
        return copy

    def __copy__(self) -> Self:
        """A copy without the cached values, which `model_copy` would otherwise carry over to other inputs."""
        copy = super().__copy__()
        for cached in copy.__dict__.keys() - type(self).model_fields.keys():
            del copy.__dict__[cached]
        return copy

    @cached_property
    def values(self) -> dict[str, Any]:
        """The inputs that were set, by key, in the order of declaration."""
        found: dict[str, Any] = {}
        fields = type(self).model_fields
        for name in filter(self.model_fields_set.__contains__, fields):
            if name in self.parts():
                found |= getattr(self, name).values
            elif not fields[name].exclude:
                found[fields[name].alias or name] = getattr(self, name)
        return found

    @cached_property
    def given(self) -> frozenset[str]:
        """The keys of the inputs that are given.

        One that a row had no need of counts as given, so that all the rows of a table ask the same.
        """
        given = {key for key, value in self.values.items() if value is not None and value is not False}
        for key in given & self._keys_with_named_choices():
            given |= self.specs()[key].names_for(key, self.values[key])
        return frozenset(given | (self.values.keys() & self._keys_needless_at_zero()))

    @classmethod
    @cache
    def _keys_with_named_choices(cls) -> set[str]:
        return {key for key, spec in cls.specs().items() if spec.named_choices}

    @classmethod
    @cache
    def _keys_needless_at_zero(cls) -> set[str]:
        return {key for key, spec in cls.specs().items() if spec.sheet.needless_at_zero}

    @classmethod
    @cache
    def _rate_fields(cls) -> list[str]:
        own = (home.name for key, home in cls._homes().items() if not home.is_in_part)
        return [name for name in own if name in cls.specs() and cls.specs()[name].kind is RATE]

    def own_rates(self) -> Iterator[tuple[str, float]]:
        """Every rate above zero, by key, here and in the parts."""
        for name, value in self.__dict__.items():
            if isinstance(value, float) and value and name in self._rate_fields():
                yield name, value
            elif name in self.parts() and value is not value.empty():
                yield from value.own_rates()

    def _records(self) -> "Iterator[Inputs]":
        for key in self.lists():
            yield from getattr(self, self._homes()[key].name)

    def rates(self) -> Iterator[Rate]:
        """Every rate above zero, here and in the records."""
        for owner in (self, *self._records()):
            for key, value in owner.own_rates():
                yield Rate(owner, key, value)

    @cached_property
    def has_unit_rates(self) -> bool:
        """Whether the rates are in bit/s, and not in a unit of the user's own."""
        return any(isinstance(rate.value, WithUnit) for rate in self.rates())

    @cached_property
    def has_target(self) -> bool:
        """Whether there is one here, or in the records."""
        if any(spec.is_target and key in self.given for key, spec in self.specs().items()):
            return True
        for key, record in self.lists().items():
            targets = [name for name, spec in record.specs().items() if spec.is_target]
            if any(getattr(each, name) for each in getattr(self, self._homes()[key].name) for name in targets):
                return True
        return False

    def label(self, key: str) -> str:
        """An input, as a message names it."""
        return marked(key)
