"""The rows of a batch that agree in all but their numbers, as problems that hold arrays.

The rows that this leaves are answered one by one, which alone words errors.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast

import numpy as np

from teletraffic.errors import TeletrafficError
from teletraffic.models.core.row_problem import RowProblem
from teletraffic.quantities.arrays import Array
from teletraffic.quantities.units import COST, RATE, SIZE, WithUnit
from teletraffic.readers.cells.numbers import have_units
from teletraffic.study.inputs.batches import Batch
from teletraffic.study.solving.attempts import Attempts

if TYPE_CHECKING:
    from teletraffic.models.orders.problem import Orders

_FEWEST_ROWS = 20  # in a group; fewer are answered sooner one by one
_SAMPLES_TRIED = 8

Many = TypeVar("Many", bound="RowProblem | Orders")


def picked(columns: Mapping[str, Any], rows: Array) -> dict[str, Any]:
    """`rows` is a mask, or indices in order. A column may be one value for all rows."""
    kept = {}
    for name, column in columns.items():
        is_whole = not isinstance(column, np.ndarray) or (
            rows.all() if rows.dtype == bool else len(rows) == len(column)
        )
        kept[name] = column if is_whole else column[rows]
    return kept


def _numbered(labels: Iterable[object]) -> Array:
    """The same number for the same label."""
    numbers: dict[object, int] = {}
    return np.array([numbers.setdefault(label, len(numbers)) for label in labels])


def _currencies(cells: Iterable[str]) -> Array:
    return _numbered(cell.strip("0123456789., ") for cell in cells)


class Bulk(Generic[Many]):
    def __init__(self, model: type[Many], attempts: Attempts, batch: Batch) -> None:
        self._model = model
        self._batch = batch
        self._scenarios = attempts.scenarios
        self._columns = self._scenarios.table.inputs if self._scenarios.table else {}
        specs = model.specs()
        inputs = specs.keys() & self._scenarios.given
        self._settings = {name for name in inputs if not specs[name].kind or specs[name].is_one_for_all}
        self._settings |= {name for name in inputs & self._scenarios.fixed.keys() if specs[name].text}
        self._numbers = {name: self._array(name) for name in inputs - self._settings}

    def _array(self, name: str) -> Array:
        """An input's numbers, with NaN for those that cannot be read."""
        if name in self._columns:
            return self._columns[name].array(self._batch.cells[name])
        if name in self._batch.swept:
            return np.array(self._batch.swept[name], float)
        return np.full(self._batch.size, float(self._scenarios.fixed[name]))

    def _have_units(self, name: str) -> Array:
        """For each row, whether a rate or a size was written with its unit."""
        if name in self._columns:
            return np.array(have_units(self._columns[name], self._batch.cells[name]))
        values = self._batch.swept.get(name) or [self._scenarios.fixed[name]]
        return np.broadcast_to([isinstance(value, WithUnit) for value in values], self._batch.size)

    def _unit_patterns(self) -> list[Array]:
        """A model refuses some mixtures of bare and suffixed rates, so each mixture is a group of its own."""
        specs = self._model.specs()
        measured = [name for name in self._numbers if specs[name].kind in (RATE, SIZE)]
        converted = (self._spans(name) for name in measured if specs[name].other_unit)
        zeros = (
            values == 0 for name, values in self._numbers.items() if name in measured or specs[name].sheet.may_be_empty
        )
        priced = (_currencies(self._batch.cells[name]) for name in self._columns if specs[name].kind is COST)
        return [*map(self._have_units, measured), *zeros, *converted, *priced]

    def _spans(self, name: str) -> Array:
        """A number for each time that rates are given in, which tells a volume a month from a bit rate."""
        if name in self._columns:
            return _numbered("".join(cell).partition("/")[2] for cell in self._batch.cells[name])
        return np.broadcast_to(_numbered(map(type, self._batch.swept.get(name) or [None])), self._batch.size)

    def _sides_of_defaults(self) -> list[Array]:
        """A model may take another method above an input's default, and another below, as for a peakedness of 1."""
        fields = self._model.subject().fields_by_key()
        defaults = {name: fields[name].default for name in self._numbers.keys() & fields.keys()}
        numeric = [name for name, default in defaults.items() if isinstance(default, float)]
        return [side(self._numbers[name], defaults[name]) for name in numeric for side in (np.less, np.greater)]

    def _empty_cells(self) -> dict[str, Array]:
        """For each optional column of numbers, a mask of the rows that leave it empty."""
        optional = self._scenarios.table.optional if self._scenarios.table else {}
        masks = {name: np.isnan(self._numbers[name]) for name in optional.keys() & self._numbers.keys()}
        for name, mask in masks.items():
            cells = self._batch.cells[name]
            mask[mask] = [optional[name].is_empty(cells[row]) for row in np.flatnonzero(mask).tolist()]
        return masks

    def _groups(self) -> Iterator[Array]:
        """The indices of sound rows that agree in all but their numbers."""
        batch = self._batch
        is_sound = np.ones(batch.size, bool)
        empty = self._empty_cells()
        for name, column in self._numbers.items():
            is_sound &= ~np.isnan(column) | empty.get(name, False)
        is_sound[list(batch.overfull)] = False
        labels = [*self._sides_of_defaults(), *self._unit_patterns(), *empty.values()]
        for name in self._settings - self._scenarios.fixed.keys():
            labels.append(_numbered(batch.swept.get(name) or batch.cells[name]))
        sound = np.flatnonzero(is_sound)
        varying = [label[sound] for label in labels if label.min() != label.max()]
        if not varying:
            yield sound
            return
        order = np.lexsort(varying)
        changes = np.diff(np.array(varying, int)[:, order]).any(axis=0)
        groups = np.split(sound[order], np.flatnonzero(changes) + 1)
        yield from (group for group in groups if len(group) >= _FEWEST_ROWS)

    def _sample(self, rows: Array) -> Many | None:
        """A valid problem, which vouches for all that the rows have in common."""
        for index in rows[:: len(rows) // _SAMPLES_TRIED + 1].tolist():
            values, fault = self._scenarios.values(self._batch, index)
            with suppress(TeletrafficError):
                if fault is None and None not in values.values():
                    return cast(Many, self._model.build(self._scenarios.fixed | values))
        return None

    def problems(self) -> Iterator[tuple[Array, Many]]:
        """For each group, the indices of the rows that arrays can take, and their problem."""
        for rows in self._groups():
            sample = self._sample(rows)
            if sample is None:
                continue
            numbers = picked({name: self._numbers[name] for name in sample.given & self._numbers.keys()}, rows)
            fits = np.broadcast_to(sample.with_arrays(numbers).fits_arrays(), len(rows))
            if fits.any():
                yield rows[fits], cast(Many, sample.with_arrays(picked(numbers, fits)))
