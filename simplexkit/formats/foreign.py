"""Recognising model formats that look like CPLEX's LP but are not, so that an error can say what a file is."""

import re

from simplexkit.formats.storage import OPENING, Source

_GAP = rb"(?:\s++|\\[^\n]*+)*+"
_SENSE = rb"(?:max|min)(?:imi[sz]e|imum)?"
_LINDO_LINE = rb"\w++\)[ \t]|!\s|end\s++(?:free|gin|int|s[lu]b)\b"  # a row's label, a comment, or what follows END
_FORMATS = {  # by name: its marks, and how to get a file that we can read
    "LINGO": (rb"\A(?:\s++|![^;]*+;)*+(?:model:|sets:|(?:\[\w++\]\s*+)?(?:max|min)\s*+=)", "export it as MPS"),
    "lp_solve": (
        rb"\A\s*+/[*/]|\A%s%s[ \t]*+:[^;]*+;[ \t]*+(?:$|/[*/]|\w++[ \t]*+:)" % (_GAP, _SENSE),
        "convert it with `lp_solve -parse FILE -wfmps NEW.mps`",
    ),
    "LINDO": (
        rb"\A\s*+(?:!|title\b)|\A\s*+%s\s(?s:.*?)^[ \t]*+(?:%s)" % (_SENSE, _LINDO_LINE),
        "export it as MPS",
    ),
}


def refuse_foreign_format(source: Source) -> None:
    """For a file that could not be read, or not without a warning."""
    opening = source.text[:OPENING]
    for name, (marks, advice) in _FORMATS.items():
        if found := re.search(marks, opening, re.IGNORECASE | re.MULTILINE):
            cause = f"this is in {name}'s format, and only CPLEX's LP format and MPS are read; {advice}"
            raise source.error(found.end() - 1, cause) from None
