"""The pieces of a self-contained HTML page. Each function escapes the text that it is given."""

import base64
import io
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

from simplexkit.lab.plots import make_narrow
from simplexkit.lab.table import cell_text

RESOLUTION = 150  # dots per inch. Pictures are PNG, whose size does not grow with the number of iterations
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"  # the browser may fetch and run nothing
PHONE = "(max-width: 40rem)"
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
td:first-child, .facts td { overflow-wrap: anywhere }
.facts td { text-align: left }
th, td { padding: 0.2rem 0.6rem; text-align: right; border-bottom: 1px solid #eee }
th:first-child, td:first-child { text-align: left }
.good, .notice, .bad { padding: 0.7rem 1rem; border-left: 5px solid }
.good { background: #e9f6f1; border-color: #009e73 }
.notice { background: #fdf5e3; border-color: #e69f00 }
.bad { background: #fbeaea; border-color: #c00000 }
"""
# On a phone each row of a wide table becomes a block, with the column's heading beside each value.
PHONE_STYLE = """
h1 { font-size: 1.5rem }
.wide { width: 100% }
.wide tr:first-child { display: none }
.wide tr { display: block; margin-bottom: 0.8rem }
.wide td { display: flex; justify-content: space-between; gap: 1rem; padding: 0.1rem 0.4rem }
.wide td::before { content: attr(data-name); color: #555; font-weight: normal; white-space: nowrap }
.wide td:first-child { font-weight: bold; background: #f4f4f4 }
"""
MOST_NARROW_COLUMNS = 3  # a table with more is wide


def heading(text: str) -> str:
    return f"<h2>{escape(text)}</h2>"


def paragraph(text: str, tone: str = "") -> str:
    """The tones are "good", "notice" and "bad"."""
    return f'<p class="{tone}">{escape(text)}</p>' if tone else f"<p>{escape(text)}</p>"


def table(names: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Without names it is a list of facts, each a name and a value."""
    kind = "facts" if not names else "wide" if len(names) > MOST_NARROW_COLUMNS else "narrow"

    def cell(k: int, value: Any) -> str:
        label = f' data-name="{escape(names[k])}"' if kind == "wide" else ""
        return f"<td{label}>{escape(cell_text(value))}</td>"

    lines = ["".join(f"<th>{escape(name)}</th>" for name in names)] if names else []
    lines += ["".join(cell(k, value) for k, value in enumerate(row)) for row in rows]
    return "\n".join([f'<div><table class="{kind}">', *(f"<tr>{line}</tr>" for line in lines), "</table></div>"])


def _embedded(figure: Any) -> str:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=RESOLUTION, metadata={"Software": None})
    return "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()


def picture(figure: Any, subject: str, caption: str) -> str:
    """The figure is drawn twice, since a phone would shrink the lettering of the wide one past reading."""
    wide = f'<img alt="{escape(subject)}" src="{_embedded(figure)}">'
    make_narrow(figure)
    narrow = f'<source media="{PHONE}" srcset="{_embedded(figure)}">'
    return f"<figure><picture>{narrow}{wide}</picture><figcaption>{escape(caption)}</figcaption></figure>"


def document(title: str, parts: Iterable[str]) -> list[str]:
    return [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(title)}</title>\n<style>{STYLE}@media {PHONE} {{{PHONE_STYLE}}}</style>\n</head>",
        f"<body>\n<h1>{escape(title)}</h1>",
        *parts,
        "</body>\n</html>",
    ]
