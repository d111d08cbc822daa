"""Model files as other programs and people write them. dialects/expected.csv says what each file is about."""

import gzip
import io
import random
import re
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

import simplexkit as sk
from tests.expected import assert_answer, listed
from tests.formats.models import INF, bits

DIALECTS = Path(__file__).with_name("dialects")
GUROBI = "\\ Model plan\n\\ LP format - for model browsing. Use MPS format to capture full model detail.\n"
PLAN = "Maximize\n 3 x + 2 y\nSubject To\n a: x + y <= 4\n b: x <= 3\nEnd\n"

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(("path", "status", "objective"), listed(DIALECTS))
def test_file(path, status, objective):
    assert_answer(path, status, objective)


@pytest.mark.parametrize(
    "name", ["x[North-East]", "x[-1,a+b]", "x[a[1]-2]", "t[12:00]", "f(-1)", "x[a<=b]", "x[a*b]", "x[2×3]"]
)
@pytest.mark.parametrize("banner", ["", GUROBI])
def test_an_operator_inside_brackets_is_part_of_the_name(name, banner):
    lp = sk.parse(f"{banner}Minimize\n {name} - y\nSubject To\n {name}: - 2 {name} + y <= 4\nBounds\n {name} <= 3\nEnd")
    assert (lp.col_names, lp.row_names, lp.c.tolist()) == ((name, "y"), (name,), [1, -1])
    assert (lp.A.toarray().tolist(), lp.col_upper[0]) == ([[-2, 1]], 3)


@pytest.mark.parametrize(
    "name",
    ["a-b", "2024-01-01_x", "1_a", "2x", "1e5x", "a*b", "a+b", "a<b", "a=1", "a:b", "[0,1]", "gen-1", "inf-1", "a−b"],
)
def test_only_spaces_part_the_words_of_gurobi(name):
    rows = f" {name}: {name} + 2 y >= -1e+06\n R1: = 0\nLazy Constraints 2\n c: - {name} <= 0"
    lp = sk.parse(
        f"{GUROBI}Minimize\n  {name} + 5\nSubject To\n{rows}\nBounds\n -infinity <= {name} <= 3\n {name} >= 1\nEnd"
    )
    assert (lp.col_names, lp.row_names, lp.offset) == ((name, "y"), (name, "R1", "c"), 5)
    assert (lp.A.toarray().tolist(), lp.col_lower[0], lp.col_upper[0]) == ([[1, 2], [0, 0], [-1, 0]], 1, 3)


def test_without_the_banner_spaces_are_optional():
    lp = sk.parse("max obj:2x[1]-y[2]+3*z\nst\nc-1:x[1]-y[2]<=4\nc2 : z+x[1]=<1\nend")
    assert (lp.col_names, lp.row_names, lp.c.tolist()) == (("x[1]", "y[2]", "z"), ("c-1", "c2"), [2, -1, 3])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (" 3 0 + 2 1\nSubject To", "expected a sign"),
        (" x\nSubject To\n R0: 0 + 1 <= 4", "name may be a number"),
        (" x + [ x ^2 ] / 2", "products and powers"),
        (" x\nSubject To\n R0: b = 1 -> x <= 1", "indicator"),
        (" x\nSubject To\nGeneral Constraints\n g: y = ABS ( x )", "'General Constraints' section is no part"),
        (" x\nSubject To\nSOS\n s: S1 :: x:1", "'SOS' section is no part"),
        (" multi-objectives\n A: Priority=1", "several objectives"),
    ],
)
def test_what_gurobi_writes_and_is_not_linear_is_refused(text, cause):
    with pytest.raises(sk.FormatError, match=cause):
        sk.parse(f"{GUROBI}Minimize{text}\nEnd")


def test_a_colon_after_a_heading_and_a_row_named_like_one():
    for colon in ("", ":"):
        lp = sk.parse(f"Maximize{colon}\n x\nSubject To{colon}\n a: x <= 4\nBounds:\n x >= -5\nEnd{colon}")
        assert (lp.row_names, lp.col_lower[0]) == (("a",), -5)
    lp = sk.parse("min\ngen:\n+1 x\ns.t.\na:\n+1 x\n<= 4\nbounds:\n+1 x\n>= -5\nend")
    assert (lp.row_names, lp.col_lower[0], lp.c[0]) == (("a", "bounds"), 0, 1)


def test_repeated_row_names_are_numbered():
    with pytest.warns(sk.ModelWarning, match="line 5: the row name 'r' repeats, .* .2 in all."):
        lp = sk.parse("min\n x\nst\n r: x <= 1\n r: x <= 2\n r: x <= 3\n r_3: x <= 4\nend")
    assert lp.row_names[:2] == ("r", "r_2") and lp.row_names[3] == "r_3" and lp.row_upper.tolist() == [1, 2, 3, 4]


def test_user_cuts_are_left_out():
    mps = (DIALECTS / "lazycons.mps").read_text().replace("LAZYCONS", "USERCUTS")
    for text in (PLAN.replace(" b:", "User Cuts\n b:"), mps):
        with pytest.warns(sk.ModelWarning, match="user cuts .* left out"):
            assert sk.parse(text).row_names == ("a",)


@pytest.mark.parametrize(
    ("section", "name"), [("Bounds\n X <= 1", "X"), ("Binary\n x, y", "x,"), ("Generals\n z", "z")]
)
def test_a_column_in_no_row_gets_a_warning(section, name):
    with pytest.warns(sk.ModelWarning) as said:
        sk.parse(PLAN.replace("End", f"{section}\nEnd"))
    assert any(f"line 7: the column {name!r} is in neither" in str(warning.message) for warning in said)


@pytest.mark.parametrize("terms", ["3∗x", "x∙3", "x＋y", "x ≤ 3", "x ≦ 3", "−x", "x﹣y", "x <= −1"])
def test_a_typeset_sign_is_refused(terms):
    with pytest.raises(sk.FormatError, match="line 4: .* is a typeset sign"):
        sk.parse(f"min\n x\nst\n {terms} <= 1\nend")


def test_a_rare_sign_in_a_name_that_the_first_release_wrote_is_kept():
    with pytest.warns(sk.ModelWarning, match="typeset sign"):
        assert sk.parse("Minimize\n obj: + 1 kW⋅h\nSubject To\nEnd").col_names == ("kW⋅h",)


@pytest.mark.parametrize(
    ("text", "program"),
    [
        ("/* plan */\nmax: 3x;\nc1: x <= 4;", "lp_solve"),
        ("// plan\nmin: ;\n", "lp_solve"),
        ("max: 3x + 2y;\n", "lp_solve"),
        ("MAX 3 X + 2 Y\nST\n 2) X + Y < 4\nEND", "LINDO"),
        ("MAX 3 X + 2 Y\nST\n CAP) -X + Y < 4\nEND", "LINDO"),
        ("! plan\nMAX 3 X\nST\n X < 4\nEND", "LINDO"),
        ("MAX 3 X\nST\n X < 4\nEND\nGIN X", "LINDO"),
        ("MODEL:\nMAX = 3 * X;\nEND", "LINGO"),
    ],
)
def test_another_programs_format_is_named(text, program, tmp_path):
    (path := tmp_path / "model.txt").write_text(text)
    for attempt in (lambda: sk.parse(text), lambda: sk.read(path), lambda: sk.read(path, format="lp")):
        with pytest.raises(sk.FormatError, match=f"in {program}'s format"):
            attempt()


def test_a_legacy_code_page_in_a_comment_needs_no_warning():
    assert sk.read(DIALECTS / "legacy_comment.lp").shape == (2, 2)


def test_text_and_open_files_read_as_paths_do():
    path = DIALECTS / "model.lp"
    indented = "\n" + re.sub("(?m)^", "    ", (DIALECTS / "lazycons.mps").read_text())
    assert bits(sk.parse(indented)) == bits(sk.read(DIALECTS / "lazycons.mps"))
    with open(path) as text, open(path, "rb") as binary:
        for file in (text, binary, io.StringIO(PLAN), io.BytesIO(gzip.compress(PLAN.encode()))):
            assert bits(sk.read(file)) == bits(sk.parse(PLAN, "lp")) == bits(sk.read(path)) and not file.closed


def test_parse_says_what_it_takes():
    with pytest.raises(sk.FormatError, match="for a path, use sk.read"):
        sk.parse("plan.lp")
    with pytest.raises(TypeError, match="sk.read takes a file"):
        sk.parse(DIALECTS)
    with pytest.raises(sk.FormatError, match="<text>, line 4: expected a number"):
        sk.parse(PLAN.replace("4", "four"))


def test_long_numbers_are_rounded_correctly_even_half_way_between_floats():
    chance, words = random.Random(0), []
    for _ in range(20_000):
        number = chance.random() * 10.0 ** chance.randint(-8, 30)
        middle = (Decimal(number) + Decimal(np.nextafter(number, INF))) / 2
        words += [repr(number), f"{middle:.{chance.randint(15, 19)}e}", str(chance.randrange(2**53, 2**60))]
    lp = sk.parse("min\n" + "\n".join(f"- {word} x{k}" for k, word in enumerate(words)) + "\nend")
    assert lp.c.tolist() == [-float(word) for word in words]
