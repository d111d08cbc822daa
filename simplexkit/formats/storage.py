"""The one place where files are opened.

Reading undoes compression, encoding and line ends, so that every parser sees UTF-8 in which each line ends in a line
feed. Writing replaces the old file in one step, or not at all.
"""

import codecs
import contextlib
import importlib
import io
import os
import re
from collections.abc import Iterable, Iterator
from typing import IO, Any

from simplexkit.model.errors import FormatError
from simplexkit.model.saving import replacing

FilePath = str | os.PathLike[str]
Readable = FilePath | IO[str] | IO[bytes]

MAX_BYTES = 2**32  # of text: about a hundred million matrix entries
MAX_LINE = 2**26  # bytes: an LP file may put an objective of millions of terms on one line
MAX_EXPANSION = 500  # text per compressed byte; models reach 10 to 100, and a run of one character 1000 or more
SMALL_TEXT = 2**26  # bytes; text up to this size is harmless however well it was compressed
CHUNK = 2**20  # bytes read between checks of the limits
OPENING = 2**16  # bytes: a file shows its format in its first lines
QUOTED_LENGTH = 60  # characters of a file's text that a message repeats

COMPRESSORS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}
_MAGIC = {b"\x1f\x8b": "gzip", b"BZh91AY": "bz2", b"\xfd7zXZ": "lzma"}
_MAGIC |= {b"BZh%d1AY" % level: "bz2" for level in range(1, 9)}
MAGIC_LENGTH = 8  # bytes: enough for the longest of those
_MARKS = {  # UTF-32 first, since its little-endian mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_ODD_SPACE = re.compile("[\u00a0\u1680\u2000-\u200b\u202f\u205f\u2060\u3000\ufeff]")  # no-break, thin, wide, zero-width
_COMMENT = re.compile(rb"(?:^\*|(?<!\S)\\)[^\r\n]*+", re.MULTILINE)  # of MPS or LP
_END_OF_FILE = b"\x1a"  # DOS programs end a text file with it


class Source:
    """A file's text, and the warnings that reading it has earned. Places in it are byte offsets."""

    def __init__(self, path: Readable) -> None:
        self.warnings: list[str] = []
        self.is_guessed = False  # whether names were decoded from a code page that the file does not declare
        self.integer_columns = 0  # how many a reader of models has treated as continuous
        if hasattr(path, "read"):
            name = getattr(path, "name", None)
            self.name = name if isinstance(name, str) else "<text>"
            content = self._content_of_open_file(path)
        else:
            self.name = os.fsdecode(path)
            with open(self.name, "rb") as file:
                content = self._unpacked(file, os.fstat(file.fileno()).st_size, file.peek(MAGIC_LENGTH))
        text = self._as_utf8(content)
        if b"\r" in text:
            text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        text = text.rstrip(_END_OF_FILE)
        self.text = text if text.endswith(b"\n") else text + b"\n"
        if b"\0" in text:
            raise self.error(text.index(b"\0"), "this is not a text file: it holds a zero byte")

    def keep_only_opening(self) -> None:
        """Give back the memory of the text, once no message can need a later place in it."""
        self.text = self.text[:OPENING]

    def line_number(self, place: int) -> int:
        return self.text.count(b"\n", 0, min(place, len(self.text) - 1)) + 1

    def rest_of_line(self, place: int) -> str:
        return self.text[place : self.text.find(b"\n", place)].decode(errors="replace")

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line that is not blank, with its place."""
        place = 0
        for line in self.text.split(b"\n"):
            if line and (decoded := line.decode().rstrip()):
                yield place, decoded
            place += len(line) + 1

    def error(self, place: int | None, cause: str) -> FormatError:
        if self.is_guessed and not cause.isascii():
            cause += "; the text is not UTF-8 and was read as Windows-1252, so try saving it as UTF-8"
        return FormatError(self.name, None if place is None else self.line_number(place), cause)

    def warn(self, place: int | None, cause: str) -> None:
        self.warnings.append(str(self.error(place, cause)))

    def _content_of_open_file(self, file: Any) -> bytes:
        """From where it stands to its end. It is left open."""
        try:
            content = file.read()
            content = content.encode() if isinstance(content, str) else content
        except UnicodeError as error:
            raise self.error(None, f"{error}; open the file in binary mode, or give its path") from None
        return self._unpacked(io.BytesIO(content), len(content), content[:MAGIC_LENGTH])

    def _unpacked(self, file: IO[bytes], size: int, head: bytes) -> bytes:
        self._check_size(size)
        compressor = next((name for magic, name in _MAGIC.items() if head.startswith(magic)), None)
        if compressor is None:
            return self._read_within_limits(file, MAX_BYTES)
        try:
            with importlib.import_module(compressor).open(file) as unpacked:
                return self._read_within_limits(unpacked, max(SMALL_TEXT, MAX_EXPANSION * size))
        except (FormatError, MemoryError):
            raise
        except Exception as error:  # each decompressor has error classes of its own
            raise self.error(None, f"the compressed data are damaged or cut short: {error}") from None

    def _read_within_limits(self, stream: IO[bytes], plausible_size: int) -> bytes:
        content, size, open_line = io.BytesIO(), 0, 0  # it grows in place, where a join would need a copy
        while chunk := stream.read(CHUNK):
            content.write(chunk)
            size += len(chunk)
            line_end = max(chunk.rfind(b"\n"), chunk.rfind(b"\r"))
            open_line = open_line + len(chunk) if line_end < 0 else len(chunk) - line_end - 1
            self._check_size(size)
            if open_line > MAX_LINE:
                line = content.getvalue().count(b"\n") + 1
                raise FormatError(self.name, line, f"the line is longer than the limit of {MAX_LINE} bytes")
            if size > plausible_size:
                cause = f"it expands over {MAX_EXPANSION} times, which is the limit; if it is a model, unpack it first"
                raise self.error(None, cause)
        return content.getvalue()

    def _check_size(self, size: int) -> None:
        if size > MAX_BYTES:
            raise self.error(None, f"the text is larger than the limit of {MAX_BYTES} bytes")

    def _as_utf8(self, content: bytes) -> bytes:
        content = content.removeprefix(codecs.BOM_UTF8)
        wide = _wide_encoding(content)
        if wide is None and content.isascii():
            return content
        try:
            text = content.decode(wide or "utf-8")
        except UnicodeDecodeError:
            text = self._from_code_page(content, wide)
        return _ODD_SPACE.sub(" ", text).encode()

    def _from_code_page(self, content: bytes, wide: str | None) -> str:
        """If only comments are not UTF-8, it does not matter what they are."""
        if wide is None:
            with contextlib.suppress(UnicodeDecodeError):
                is_ascii = _COMMENT.sub(b"", content).decode().isascii()
                return content.decode("cp1252" if is_ascii else "utf-8", errors="replace")
        try:
            text = content.decode(wide or "cp1252")
        except UnicodeDecodeError as error:
            line = content.count(b"\n", 0, error.start) + 1
            cause = f"the text is not valid {wide or 'UTF-8 or Windows-1252'}; save it as UTF-8"
            raise FormatError(self.name, line, cause) from None
        self.warn(None, "the text is not UTF-8, so its names were read as Windows-1252")
        self.is_guessed = True
        return text


def _wide_encoding(content: bytes) -> str | None:
    """UTF-16 or UTF-32, by its mark or by the zero half of a first character that is ASCII."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    if content[:2].count(0) == 1:
        return "utf-16-le" if content[0] else "utf-16-be"
    return None


def quoted(text: str | bytes) -> str:
    """A piece of a file, fit to stand in a one-line message."""
    text = (text.decode(errors="replace") if isinstance(text, bytes) else text).strip()
    return repr(text if len(text) <= QUOTED_LENGTH else text[:QUOTED_LENGTH] + "...")


def suffixes(path: FilePath) -> tuple[str, str]:
    """In lower case, the extension that names the format and the one that names the compression, if any."""
    stem, last = os.path.splitext(os.fsdecode(path).lower())
    return (os.path.splitext(stem)[1], last) if last in COMPRESSORS else (last, "")


def write_lines(path: FilePath, lines: Iterable[str]) -> None:
    """Write UTF-8, compressed if the extension says so."""
    with replacing(os.fsdecode(path)) as file, _packing(file, suffixes(path)[1]) as stream:
        batch, size = [], 0
        for line in lines:
            batch.append(line + "\n")
            size += len(line)
            if size > CHUNK:
                stream.write("".join(batch).encode())
                batch, size = [], 0
        stream.write("".join(batch).encode())


def _packing(file: IO[bytes], suffix: str) -> Any:
    if not suffix:
        return contextlib.nullcontext(file)
    module = importlib.import_module(COMPRESSORS[suffix])
    if suffix == ".gz":  # with neither name nor time in the header, equal text gives equal files
        return module.GzipFile("", "wb", fileobj=file, mtime=0, compresslevel=6)
    return module.open(file, "wb")
