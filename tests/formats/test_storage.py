import bz2
import gzip
import lzma
import os
import re
import subprocess
import sys

import pytest

import simplexkit as sk
from simplexkit.formats import storage
from tests.formats.models import TESTPROBLEMS, contents, every_kind, read_quietly, saved

KEYWORDS = r"(?m)^(NAME|ROWS|COLUMNS|RHS|RANGES|BOUNDS|ENDATA|Minimize|Subject To|Bounds|End| [A-Z]{1,2} )"
VARIANTS = {
    **{encoding: lambda text, e=encoding: text.encode(e) for encoding in ("utf-8-sig", "utf-16", "utf-32", "cp1252")},
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: re.sub(" +", "\t", text),
    "no-break spaces": lambda text: text.replace(" ", "\xa0"),
    "trailing blanks": lambda text: text.replace("\n", " \t\n"),
    "empty lines": lambda text: "\n" + text.replace("\n", "\n\n  \n"),
    "lower case": lambda text: re.sub(KEYWORDS, lambda word: word[0].lower(), text),
    "no last newline": str.rstrip,
    "dos ending": lambda text: text + "\x1a",
    **{pack.__name__: lambda text, p=pack: p.compress(text.encode()) for pack in (gzip, bz2, lzma)},
}


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_files_as_people_save_them(tmp_path, suffix, variant):
    clean = tmp_path / f"clean.{suffix}"
    sk.write(every_kind(col_names=["café", "größe", "a€", "d", "ñ", "f", "g"]), clean)
    for name in (f"M.{suffix.upper()}", "no_extension"):
        path = saved(tmp_path, name, VARIANTS[variant](clean.read_text("utf-8")))
        assert contents(read_quietly(path)) == contents(sk.read(clean))


def test_a_guessed_code_page_is_a_warning(tmp_path):
    with pytest.warns(sk.ModelWarning, match="Windows-1252"):
        sk.read(saved(tmp_path, "m.lp", b"min\n caf\xe9\nend"))


@pytest.mark.parametrize("content", [b"min\n \x81\nend", b"PK\x03\x04\x00\x00", "min\n x".encode("utf-16")[:-1]])
def test_what_is_not_text_is_refused(tmp_path, content):
    with pytest.raises(sk.FormatError, match="text"):
        sk.read(saved(tmp_path, "m.lp", content))


@pytest.mark.parametrize(("suffix", "module"), [("gz", gzip), ("bz2", bz2), ("xz", lzma)])
def test_compression(tmp_path, suffix, module):
    first, second = tmp_path / f"a.mps.{suffix}", tmp_path / f"b.MPS.{suffix.upper()}"
    sk.write(every_kind(), first)
    sk.write(every_kind(), second)
    assert module.decompress(first.read_bytes()).endswith(b"ENDATA\n")
    assert first.read_bytes() == second.read_bytes()
    with pytest.raises(sk.FormatError, match="damaged or cut short"):
        sk.read(saved(tmp_path, "cut.mps", first.read_bytes()[:-9]))


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's cap on memory, and files with holes")
@pytest.mark.parametrize("kind", ["size", "line", "expansion"])
def test_files_beyond_the_limits_are_refused_within_a_cap_on_memory(tmp_path, kind):
    path = saved(tmp_path, "m.mps", bz2.compress(b"\n" * 2**22) * 2048 if kind == "expansion" else b"")
    if kind != "expansion":
        os.truncate(path, storage.MAX_BYTES + (kind == "size"))
    capped = "import resource as r, sys; r.setrlimit(r.RLIMIT_DATA, (2**30, 2**30)); import simplexkit.__main__ as m"
    command = [sys.executable, "-c", f"{capped}; sys.exit(m.main())", "solve", path]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(command, capture_output=True, text=True, timeout=60, cwd=TESTPROBLEMS.parent, env=environment)
    assert done.returncode == 2
    assert {"size": "larger than", "line": "longer than", "expansion": "expands"}[kind] in done.stderr


@pytest.mark.parametrize("failure", [KeyboardInterrupt, OSError])
def test_a_failed_write_leaves_the_old_file_whole(tmp_path, failure):
    def lines():
        yield "x" * 2 * storage.CHUNK
        raise failure

    path = saved(tmp_path, "m.mps", "old")
    with pytest.raises(failure):
        storage.write_lines(path, lines())
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


@pytest.mark.skipif(os.name != "posix", reason="needs links and modes")
def test_a_write_follows_a_link_and_keeps_permissions(tmp_path):
    path, link = saved(tmp_path, "m.lp", "old"), tmp_path / "link.lp"
    path.chmod(0o600)
    link.symlink_to(path)
    sk.write(every_kind(), link)
    assert (link.is_symlink(), path.stat().st_mode & 0o777, sk.read(path).name) == (True, 0o600, "kinds")


def test_unknown_formats_and_missing_folders(tmp_path):
    with pytest.raises(sk.OptionError, match=r"\.mps or \.lp"):
        sk.write(every_kind(), tmp_path / "m.txt")
    with pytest.raises(sk.OptionError, match="did you mean 'fixed-mps'"):
        sk.read(tmp_path / "m.txt", format="fixed")
    with pytest.raises(FileNotFoundError, match="m.lp"):
        sk.write(every_kind(), tmp_path / "absent" / "m.lp")
