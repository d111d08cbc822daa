"""Reading and writing models, bases and solutions.

Any file may be compressed with gzip, bzip2 or xz. A malformed file raises FormatError, and one that cannot be opened
OSError. A write that fails or is interrupted leaves the old file whole.
"""

import io
import re
import textwrap
import warnings
from collections.abc import Iterable

from simplexkit.formats.basis_file import basis_lines, parse_basis
from simplexkit.formats.foreign import refuse_foreign_format
from simplexkit.formats.lp_read import read_lp
from simplexkit.formats.lp_write import lp_lines
from simplexkit.formats.mps_read import read_mps
from simplexkit.formats.mps_write import MpsWriter
from simplexkit.formats.point_file import parse_point
from simplexkit.formats.solution_file import FORMAT, Solution, parse_solution, solution_lines
from simplexkit.formats.storage import OPENING, FilePath, Readable, Source, quoted, suffixes, write_lines
from simplexkit.model.basis import Basis
from simplexkit.model.errors import FormatError, ModelError, ModelWarning, OptionError, nearest
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Result

FORMATS = ("mps", "free-mps", "fixed-mps", "lp")
_BY_SUFFIX = {".mps": "mps", ".lp": "lp"}
_OPENING = re.compile(rb"\s*+(?:(?P<lp>\\|min|max)|(?P<mps>\*|name|rows|objsense))", re.IGNORECASE)


def _check_format(given: str | None) -> None:
    if given is not None and given not in FORMATS:
        hint = f"did you mean {nearest(given, FORMATS)!r}? The choices are {', '.join(FORMATS)}"
        raise OptionError(f"unknown format {given!r}; {hint}")


def _format_by_name(path: FilePath) -> str | None:
    return _BY_SUFFIX.get(suffixes(path)[0])


def _require(value: object, kind: type, what: str) -> None:
    if not isinstance(value, kind):
        raise TypeError(f"{what} must be a {kind.__name__}, not {type(value).__name__}")


def issue(causes: Iterable[str]) -> None:
    for cause in causes:
        warnings.warn(cause, ModelWarning, stacklevel=3)


def read(path: Readable, *, format: str | None = None, sense: str | None = None) -> LinearProgram:
    """Read a model from an MPS or CPLEX LP file, which may be compressed with gzip, bzip2 or xz.

    Parameters
    ----------
    path : str, path or file
        An open file may be in text or binary mode.
    format : str, optional
        "mps" (free form, or failing that fixed), "free-mps", "fixed-mps" or "lp". By default the file's first word
        decides, or else its extension.
    sense : str, optional
        "min" or "max" overrides the file's sense, and leaves the costs as they are.

    Returns
    -------
    LinearProgram
        The model, with the names that its text gives.

    Raises
    ------
    FormatError
        If the file is malformed.
    OSError
        If it cannot be opened.
    OptionError
        If `format` is unknown.

    Warns
    -----
    ModelWarning
        For a guess or a change, such as treating integer columns as continuous.

    Examples
    --------
    >>> import simplexkit as sk
    >>> lp = sk.LinearProgram([3, 2], [[2, 1], [1, 1]], 0, [10, 8], sense="max")
    >>> sk.write(lp, "plan.mps")
    >>> sk.read("plan.mps").shape
    (2, 2)
    """
    _check_format(format)
    source = Source(path)
    lp = model_in(source, format or _format_by_opening(source) or _format_by_name(source.name))
    issue(source.warnings)
    return lp if sense is None else lp.replace(sense=sense)


def parse(text: str, format: str | None = None) -> LinearProgram:
    """Make a model from the text of an LP or MPS file.

    Parameters
    ----------
    text : str
        Indentation that all lines share is ignored, so the text can stand in a triple-quoted string.
    format : str, optional
        As for `read`.

    Returns
    -------
    LinearProgram
        The model, with the names that its text gives.

    Raises
    ------
    FormatError
        If the text is malformed.
    OptionError
        If `format` is unknown.

    Examples
    --------
    >>> import simplexkit as sk
    >>> lp = sk.parse('''
    ...     Maximize
    ...       3 x + 2 y
    ...     Subject To
    ...       wood: 2 x + y <= 10
    ...       time: x + y <= 8
    ...     End
    ... ''')
    >>> lp.row_names
    ('wood', 'time')
    """
    if not isinstance(text, str):
        raise TypeError(f"parse takes the text of a model, not {type(text).__name__}; sk.read takes a file")
    _check_format(format)
    source = Source(io.StringIO(textwrap.dedent(text) if text.lstrip("\r\n").startswith((" ", "\t")) else text))
    if (format := format or _format_by_opening(source)) is None:
        refuse_foreign_format(source)
        cause = "an LP model starts with Minimize or Maximize, and an MPS model with NAME or ROWS"
        raise source.error(None, f"{cause}, but this starts with {quoted(text)}; for a path, use sk.read")
    lp = model_in(source, format)
    issue(source.warnings)
    return lp


def _format_by_opening(source: Source) -> str | None:
    opening = _OPENING.match(source.text)
    return opening and opening.lastgroup


def model_in(source: Source, format: str | None) -> LinearProgram:
    try:
        if format == "lp":
            lp = read_lp(source)
        else:
            lp = read_mps(source, fixed=None if format in (None, "mps") else format == "fixed-mps")
    except ModelError as error:  # such as a sum of terms that overflows
        raise source.error(None, str(error)) from None
    except FormatError:
        refuse_foreign_format(source)
        raise
    if format == "lp" and source.warnings:  # another format may pass for ours, with odd names
        refuse_foreign_format(source)
    return lp


def write(lp: LinearProgram, path: FilePath, *, format: str | None = None) -> None:
    """Write a model to a file. A write that fails or is interrupted leaves any old file whole.

    Parameters
    ----------
    lp : LinearProgram
        The model.
    path : str or path
        A name that ends in .gz, .bz2 or .xz is compressed.
    format : str, optional
        "mps" or "free-mps", which are the same, "fixed-mps" or "lp". By default the extension, .mps or .lp, decides.

    Raises
    ------
    OptionError
        If the format is unknown, or cannot be told from the name.
    ModelError
        If MPS cannot express the bounds of a row.
    OSError
        If the file cannot be written.

    Warns
    -----
    ModelWarning
        If a name or a number had to be changed to fit the format.

    Examples
    --------
    >>> import simplexkit as sk
    >>> lp = sk.LinearProgram([3, 2], [[2, 1], [1, 1]], 0, [10, 8], sense="max")
    >>> sk.write(lp, "plan.mps.gz")
    """
    _require(lp, LinearProgram, "the model")
    _check_format(format)
    if (format := format or _format_by_name(path)) is None:
        raise OptionError(f"{path}: end the name in .mps or .lp, or give the format")
    changes: list[str] = []
    write_lines(
        path, lp_lines(lp, changes) if format == "lp" else MpsWriter(lp, format == "fixed-mps", changes).lines()
    )
    issue(f"{path}: {change}" for change in changes)


def read_basis(path: Readable, lp: LinearProgram) -> Basis:
    """Read an MPS basis file, or a basis file of HiGHS.

    Parameters
    ----------
    path : str, path or file
        The file.
    lp : LinearProgram
        The model whose rows and columns it names.

    Returns
    -------
    Basis
        In the model's order, ready for the option `basis`.

    Raises
    ------
    FormatError
        If the file is malformed, or has a name that the model lacks.
    OSError
        If it cannot be opened.

    Examples
    --------
    >>> import simplexkit as sk
    >>> lp = sk.LinearProgram([3, 2], [[2, 1], [1, 1]], 0, [10, 8], sense="max")
    >>> sk.write_basis(sk.solve(lp).basis, "plan.bas", lp)
    >>> sk.solve(lp, basis=sk.read_basis("plan.bas", lp)).iterations
    0
    """
    _require(lp, LinearProgram, "the model")
    source = Source(path)
    basis = parse_basis(source, lp)
    issue(source.warnings)
    return basis


def write_basis(basis: Basis, path: FilePath, lp: LinearProgram) -> None:
    """Write a basis as an MPS basis file, which most other solvers can read, but not HiGHS.

    Parameters
    ----------
    basis : Basis
        Such as that of a result.
    path : str or path
        The file.
    lp : LinearProgram
        The model, which supplies the names.

    Raises
    ------
    ModelError
        If the basis is not of the model's size.
    OSError
        If the file cannot be written.

    Examples
    --------
    >>> import simplexkit as sk
    >>> lp = sk.LinearProgram([3, 2], [[2, 1], [1, 1]], 0, [10, 8], sense="max")
    >>> sk.write_basis(sk.solve(lp).basis, "plan.bas", lp)
    """
    _require(basis, Basis, "the basis")
    _require(lp, LinearProgram, "the model")
    write_lines(path, basis_lines(basis, lp))


def read_solution(path: Readable, lp: LinearProgram) -> Solution:
    r"""Read a solution. Nothing in it is verified.

    Parameters
    ----------
    path : str, path or file
        A file of simplexkit, HiGHS, Clp, CBC, SCIP, GLPK or CPLEX, or a table of names and values.
    lp : LinearProgram
        The model whose rows and columns it names.

    Returns
    -------
    Solution
        In the model's order, ready for `crossover`.

    Raises
    ------
    FormatError
        If the file is malformed, or does not belong to the model.
    OSError
        If it cannot be opened.

    Examples
    --------
    >>> import simplexkit as sk
    >>> lp = sk.LinearProgram([3, 2], [[2, 1], [1, 1]], 0, [10, 8], sense="max")
    >>> import io
    >>> sk.read_solution(io.StringIO("C2 6\nC1 2"), lp).x
    array([2., 6.])
    """
    _require(lp, LinearProgram, "the model")
    source = Source(path)
    is_json = re.match(rb'\s*+\{\s*+["}]', source.text) or f'"{FORMAT}"'.encode() in source.text[:OPENING]
    solution = parse_solution(source, lp) if is_json else parse_point(source, lp)
    issue(source.warnings)
    return solution


def write_solution(result: Result | Solution, path: FilePath, lp: LinearProgram) -> None:
    """Write a result as JSON, bit for bit. Its diagnostics, its trace and `confirmed` are left out.

    Parameters
    ----------
    result : Result or Solution
        The answer.
    path : str or path
        The file.
    lp : LinearProgram
        The model, which supplies the names.

    Raises
    ------
    ModelError
        If the result is not of the model's size.
    OSError
        If the file cannot be written.

    Examples
    --------
    >>> import simplexkit as sk
    >>> lp = sk.LinearProgram([3, 2], [[2, 1], [1, 1]], 0, [10, 8], sense="max")
    >>> sk.write_solution(sk.solve(lp), "plan.json", lp)
    >>> sk.read_solution("plan.json", lp).objective
    18.0
    """
    _require(lp, LinearProgram, "the model")
    write_lines(path, solution_lines(result, lp))
