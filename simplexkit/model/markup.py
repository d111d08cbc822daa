"""Pieces of HTML for a notebook, and names made safe to show.

Names come from files, and may hold anything. All text enters the HTML through `_escaped`. The markup has no script and
sets no colour, so it survives a notebook's sanitiser and follows its theme.
"""

import html
import itertools
import re
from collections.abc import Iterable, Sequence
from typing import Any

MOST_ROWS = 20  # of a table: about a screen
LONGEST_CELL = 200  # characters
_MATHEMATICS = re.compile(r"[$\\]")  # Jupyter typesets what stands between two dollars, or after a backslash
_LEFT = ' style="text-align:left"'


def visible(text: str) -> str:
    """The text with each control character spelled as an escape."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def _escaped(text: str) -> str:
    """MathJax does not look for a formula across the edge of an element, so each of its delimiters gets its own."""
    return _MATHEMATICS.sub(r"<span>\g<0></span>", html.escape(visible(text)))


def _cell(value: Any) -> str:
    text = value if isinstance(value, str) else f"{value + 0.0:.10g}"
    return _escaped(text if len(text) <= LONGEST_CELL else f"{text[:LONGEST_CELL]}…")


def _line(values: Sequence[Any], tag: str, left: int) -> str:
    cells = (f"<{tag}{_LEFT if k < left else ''}>{_cell(value)}</{tag}>" for k, value in enumerate(values))
    return f"<tr>{''.join(cells)}</tr>"


def table(heading: Sequence[str], rows: Iterable[Sequence[Any]], count: int, left: int = 1) -> str:
    """The first of `count` rows of strings and numbers. The first `left` columns are aligned to the left."""
    if not count:
        return ""
    lines = [_line(row, "td", left) for row in itertools.islice(rows, MOST_ROWS)]
    if count > len(lines):
        lines.append(f'<tr><td colspan="{len(heading)}"{_LEFT}>… and {count - len(lines):,} more</td></tr>')
    return f'<table style="margin:0"><thead>{_line(heading, "th", left)}</thead><tbody>{"".join(lines)}</tbody></table>'


def panel(title: str, remarks: Iterable[str], *tables: str) -> str:
    """A title, lines of text, and the results of `table` side by side."""
    text = "<br>".join([f"<strong>{_cell(title)}</strong>", *map(_escaped, remarks)])
    layout = "display:flex;flex-wrap:wrap;gap:1em 2em;align-items:flex-start"
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p>{text}</p><div style="{layout}">{"".join(tables)}</div></div>'
    )
