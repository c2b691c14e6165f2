"""The cells of a table whose format gives them a type."""


class NumberCell(str):
    """A cell that held a number, so that its decimal mark is not in doubt."""

    __slots__ = ()
