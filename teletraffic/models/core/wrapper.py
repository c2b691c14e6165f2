"""A problem about another one, such as its simulation."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar, Self, TypeVar

from teletraffic.data.keys import ModelKeys
from teletraffic.models.core.problem import Problem
from teletraffic.models.core.records import Record
from teletraffic.quantities.specs import Spec

_AnyWrapper = TypeVar("_AnyWrapper", bound="Wrapper")


class Wrapper(Problem):
    """Holds a model's own problem, and takes that model's inputs as well as its own."""

    MODEL: ClassVar[type[Problem]]
    PREFIX: ClassVar[str]  # before the model's name, in the name of the class for that model

    _problem: Problem

    @classmethod
    def specs(cls) -> dict[str, Spec]:  # type: ignore[override]
        return cls.MODEL.specs() | cls.own_specs()

    @classmethod
    def own_specs(cls) -> dict[str, Spec]:
        return super().specs()

    @classmethod
    def subject(cls) -> type[Problem]:
        return cls.MODEL

    @classmethod
    def record_keys(cls) -> list[str]:
        return cls.MODEL.record_keys()

    @classmethod
    def record_type(cls, key: str) -> type[Record] | None:
        return cls.MODEL.record_type(key)

    @classmethod
    def check_override(cls, key: str, inputs: ModelKeys) -> None:
        cls.MODEL.check_override(key, inputs)

    @cached_property
    def has_unit_rates(self) -> bool:
        return self._problem.has_unit_rates

    @property
    def given(self) -> frozenset[str]:
        """Its own inputs that are given; and once it is built, those of its model too."""
        problem = getattr(self, "_problem", None)
        return super().given | (problem.given if problem else frozenset())

    @classmethod
    def build(cls, data: Mapping[str, Any]) -> Self:
        keys = ModelKeys.of(data)
        problem = cls.MODEL.build(keys.without(cls.own_specs().keys() - cls.MODEL.specs().keys()))
        wrapper = super().build(keys.without(keys.keys() - cls.own_specs().keys()))
        wrapper._problem = problem
        return wrapper


def wrapped(wrapper: type[_AnyWrapper], model: type[Problem], **members: Any) -> type[_AnyWrapper]:
    """A wrapper's class for one model."""
    members |= {name: getattr(model, name) for name in ("FILE_KIND", "LISTS", "PATH_INPUTS", "FILE_SPECS")}
    members |= {"MODEL": model, "__module__": wrapper.__module__}
    return type(wrapper.PREFIX + model.__name__, (wrapper,), members)
