"""The pieces of a self-contained HTML page. Each function escapes the text that it is given."""

import base64
import io
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

from simplexkit.lab.table import cell_text

RESOLUTION = 150  # dots per inch. Pictures are PNG, whose size does not grow with the number of iterations
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"  # the browser may fetch and run nothing
STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 52rem; margin: 2rem auto;
       padding: 0 1rem; overflow-wrap: anywhere }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #ddd; font-size: 1.25rem }
figure { margin: 1rem 0 }
img { width: 100% }
figcaption { color: #555; font-size: 0.92rem }
div { overflow-x: auto }
table { border-collapse: collapse; margin: 1rem 0; font-size: 0.92rem; font-variant-numeric: tabular-nums;
        overflow-wrap: normal }
td { white-space: nowrap }
th, td { padding: 0.2rem 0.6rem; text-align: right; border-bottom: 1px solid #eee }
th:first-child, td:first-child { text-align: left }
.good, .notice, .bad { padding: 0.7rem 1rem; border-left: 5px solid }
.good { background: #e9f6f1; border-color: #009e73 }
.notice { background: #fdf5e3; border-color: #e69f00 }
.bad { background: #fbeaea; border-color: #c00000 }
"""


def heading(text: str) -> str:
    return f"<h2>{escape(text)}</h2>"


def paragraph(text: str, tone: str = "") -> str:
    """The tones are "good", "notice" and "bad"."""
    return f'<p class="{tone}">{escape(text)}</p>' if tone else f"<p>{escape(text)}</p>"


def table(names: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    def line(tag: str, cells: Sequence[Any]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell_text(cell))}</{tag}>" for cell in cells) + "</tr>"

    lines = [line("th", names)] if names else []
    return "\n".join(["<div><table>", *lines, *(line("td", row) for row in rows), "</table></div>"])


def picture(figure: Any, subject: str, caption: str) -> str:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=RESOLUTION, metadata={"Software": None})
    source = "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()
    return f'<figure><img alt="{escape(subject)}" src="{source}"><figcaption>{escape(caption)}</figcaption></figure>'


def document(title: str, parts: Iterable[str]) -> list[str]:
    return [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(title)}</title>\n<style>{STYLE}</style>\n</head>\n<body>\n<h1>{escape(title)}</h1>",
        *parts,
        "</body>\n</html>",
    ]
