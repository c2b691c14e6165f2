"""How far the work has come. Long loops report here, and whoever owns the terminal may watch."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import TypeVar

Item = TypeVar("Item")


class Task:
    def __init__(self, label: str, total: float | None) -> None:
        self.label = label
        self.total = total
        self.done = 0.0


running: list[Task] = []


@contextmanager
def task(label: str, total: float | None = None) -> Iterator[Task]:
    started = Task(label, total)
    running.append(started)
    try:
        yield started
    finally:
        running.remove(started)


def over(label: str, items: Collection[Item]) -> Iterator[Item]:
    """The items, as the steps of a task."""
    with task(label, len(items)) as started:
        for item in items:
            yield item
            started.done += 1
