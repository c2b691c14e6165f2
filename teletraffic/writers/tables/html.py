"""A table for people, as HTML: rounded, with units, and with users' text escaped."""

from html import escape

from teletraffic.results.cells import shown, visible
from teletraffic.results.tables import Sheet, length


def _heading(sheet: Sheet, column: str) -> str:
    kind = sheet.kinds.get(column)
    unit = f" ({kind.unit})" if kind and kind.unit else ""
    return f"<th>{escape(visible(column))}{unit}</th>"


def table(sheet: Sheet, caption: str) -> str:
    cells = sheet.whole()
    lines = [f"<table><caption>{escape(visible(caption))}</caption>"]
    lines.append(f"<thead><tr>{''.join(_heading(sheet, column) for column in cells)}</tr></thead><tbody>")
    for row in range(length(cells)):
        texts = [escape(shown(cells[column][row], sheet.kind_of(column, cells, row))) for column in cells]
        lines.append(f"<tr>{''.join(f'<td>{text}</td>' for text in texts)}</tr>")
    return "\n".join([*lines, "</tbody></table>"])


def paragraph(text: str) -> str:
    return f"<p>{escape(visible(text, keep=chr(10)))}</p>"
