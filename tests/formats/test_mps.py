import re

import numpy as np
import pytest

import simplexkit as sk
from tests.formats.models import CASES, INF, contents, read_quietly, saved

MODEL = """NAME small
ROWS
 N cost
 L cap
 G need
COLUMNS
 x cost 1 cap 2
 x need 3
 y cost 4 need 5
RHS
 b cap 6 need 7
BOUNDS
 UP bd x 8
ENDATA
"""


@pytest.fixture
def edited(tmp_path):
    def read(old, new, **options):
        assert old in MODEL
        return sk.read(saved(tmp_path, "m.mps", MODEL.replace(old, new)), **options)

    return read


def test_the_plain_model(edited):
    lp = edited("", "")
    assert (lp.name, lp.sense, lp.row_names, lp.col_names) == ("small", "min", ("cap", "need"), ("x", "y"))
    assert (lp.c.tolist(), lp.A.toarray().tolist()) == ([1, 4], [[2, 0], [3, 5]])
    assert (lp.row_lower.tolist(), lp.row_upper.tolist(), lp.col_upper.tolist()) == ([-INF, 7], [6, INF], [8, INF])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (" x need 3\n y cost 4 need 5", " y cost 4\n x need 3\n y need 5"),
        (" x cost 1 cap 2\n x need 3", " x need 3 cap 2\n x cost 1"),
        (" x need 3", " x need 3 $ a remark of more words than a line has fields"),
        (" L cap", " L cap $ remark"),
        (" x need 3", "* remark\n\n x need 0.3D+1"),
        (" y cost 4", " y cap 0\n y cost 4"),
        (" b cap", " cap"),
        (" UP bd x", " UP x"),
        (" UP bd x 8", " UP bd x 1\n UP bd x 8\n PL bd y 0\n LO bd y 0"),
        (" G need", " G need\n N other"),
        ("ROWS", "OBJNAME\n cost\nROWS\n N other"),
        ("NAME small", "*SENSE:Maximize\nNAME small\nOBJSENSE\nMINIMIZE"),
        ("NAME small", "NAME small FREE"),
    ],
)
def test_other_spellings_give_the_same_model(edited, old, new):
    assert contents(edited(old, new)) == contents(edited("", ""))


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        (" x need 3", " x nede 3", 8, "'nede' is not declared"),
        (" x need 3", " x need", 8, "pairs"),
        (" x need 3", " x need 3,5", 8, "'3,5' is ambiguous"),
        (" x need 3", " x need 1_0", 8, "'1_0' is not a number"),
        (" x need 3", " x need 3e", 8, "not a number"),
        (" x need 3", " x need -.", 8, "not a number"),
        (" x need 3", " x need 1e999", 8, "infinite"),
        (" x need 3", " x cap 3", 8, "two entries"),
        (" x need 3", " x cost 3", 8, "two entries"),
        (" x need 3", " m 'MARKER' 'SOSORG'", 8, "markers"),
        (" x need 3", "x need 3", 8, "start with a space"),
        (" G need", " G cap", 5, "declared twice"),
        (" G need", " Q need", 5, "row type"),
        ("need 7", "cap 7", 11, "two entries"),
        ("need 7", "need 1e30", 11, "infinite"),
        ("need 7", "cost inf", 11, "infinite"),
        (" UP bd x 8", " UP bd z 8", 13, "'z' is not declared"),
        (" UP bd x 8", " UQ bd x 8", 13, "bound type"),
        (" UP bd x 8", " SC bd x 8", 13, "semi-continuous"),
        (" UP bd x 8", " LO bd x 1e20", 13, "infinite"),
        (" UP bd x 8", " UP bd x nan", 13, "not a number"),
        ("BOUNDS", "RANGES\n r cost 1\nBOUNDS", 13, "range"),
        ("BOUNDS", "SOS", 12, "no part of a linear program"),
        ("BOUNDS", "RHS", 12, "second RHS"),
        ("ENDATA", "ENDATA\nNAME q\nQSECTION", 16, "no part of a linear program"),
        ("ROWS", "OBJSENSE\n UP\nROWS", 3, "MAX or MIN"),
        ("ROWS", "OBJNAME cap\nROWS", 2, "not an N row"),
        (" x 8\nENDATA\n", "", 13, "cut short"),
        (MODEL, "", 1, "no model"),
    ],
)
def test_a_fault_is_named_with_its_line(edited, old, new, line, cause):
    with pytest.raises(sk.FormatError, match=re.escape(cause)) as raised:
        edited(old, new)
    assert raised.value.line == line


@pytest.mark.parametrize(
    ("lines", "lower", "upper"),
    [
        ("FX bd x -2", -2, -2),
        ("FR bd x", -INF, INF),
        ("FR x 0", -INF, INF),
        ("UP bd x 8\n MI bd x", -INF, 8),
        ("UP bd x 0", 0, 0),
        ("UP bd x -2\n LO bd x 0", 0, -2),
        ("LO bd x -Infinity\n UP bd x 1e20", -INF, INF),
    ],
)
def test_bounds(edited, lines, lower, upper):
    lp = edited("UP bd x 8", lines)
    assert (lp.col_lower[0], lp.col_upper[0]) == (lower, upper)


@pytest.mark.parametrize(
    ("lines", "warning", "lower", "upper"),
    [
        ("UP bd x -2", "negative upper bound", -INF, -2),
        ("BV bd x 5", "relaxation", 0, 1),
        ("LI bd x 2\n UI bd x 5", "relaxation", 2, 5),
        ("UP bd x 3\n UP second x 4", "only the first", 0, 3),
        ("UP bd x 3\nENDATA\n UP bd x 4", "after ENDATA", 0, 3),
    ],
)
def test_bounds_that_earn_a_warning(edited, lines, warning, lower, upper):
    with pytest.warns(sk.ModelWarning, match=warning):
        lp = edited("UP bd x 8", lines)
    assert (lp.col_lower[0], lp.col_upper[0]) == (lower, upper)


def test_ranges():
    lp = sk.read(CASES / "mps_ranges.mps")
    assert (lp.row_lower.tolist(), lp.row_upper.tolist()) == ([7, 6, 5, 2, -0.75], [10, 7.5, 9, 4.25, 0])


def test_marked_columns_are_binary_unless_bounded_and_the_sense_can_be_overridden():
    path = CASES / "mps_markers_sense_comment.mps"
    lp, overridden = read_quietly(path), read_quietly(path, sense="min")
    assert (lp.col_upper.tolist(), lp.sense, overridden.sense) == ([1, 5, INF], "max", "min")
    assert overridden.c.tolist() == lp.c.tolist()


def test_a_declared_name_may_start_with_a_dollar(edited):
    assert edited("need", "$need").A.toarray().tolist() == [[2, 0], [3, 5]]


def test_fixed_form(tmp_path):
    path = CASES / "mps_fixed_spaces.mps"
    text, lp = path.read_text(), sk.read(path)
    assert (lp.name, lp.col_names) == ("FEED MIX", ("OAT 1", "OAT 2", "DRY PEA"))
    continued = text.replace("OAT 1     PROT 2", "          PROT 2").replace(
        " L  BIN A", " L  BIN A     $ a long remark"
    )
    assert contents(sk.read(saved(tmp_path, "m.mps", continued))) == contents(lp)
    assert sk.read(saved(tmp_path, "m.mps", text.replace("DRY PEA", "CAFÉ ÉÉ"))).col_names[2] == "CAFÉ ÉÉ"
    with pytest.raises(sk.FormatError, match="line 3"):
        sk.read(path, format="free-mps")
    with pytest.raises(sk.FormatError, match="line 9.*columns of the fixed form"):
        sk.read(saved(tmp_path, "m.mps", text.replace("              1.   BIN A", "              1.25 BIN A")))


def test_numbers_are_correctly_rounded_and_many_names_stay_apart(tmp_path):
    random = np.random.default_rng(1)
    words = ["9007199254740993", "9007199254740992", "1e22", "1e23", "4.9e-324", "1.7976931348623157e308", "-0", "+.5"]
    words += ["0." + "0" * 400 + "1e400", "1e-99999999999999999999", "0" * 50 + "7."]
    for _ in range(20_000):
        digits = "".join(map(str, random.integers(0, 10, random.integers(1, 21))))
        point = random.integers(0, len(digits) + 1)
        words.append(f"{random.choice(['', '-'])}{digits[:point]}.{digits[point:]}e{random.integers(-30, 30)}")
    lines = "".join(f" x{j} cost {word}\n" for j, word in enumerate(words))
    lp = sk.read(saved(tmp_path, "m.mps", f"ROWS\n N cost\nCOLUMNS\n{lines}ENDATA\n"))
    assert lp.c.tobytes() == np.array([float(word) for word in words]).tobytes()
    assert lp.col_names == tuple(f"x{j}" for j in range(len(words)))


def test_the_negated_costs_of_pulp_4_are_minimised(tmp_path):
    text = "*SENSE:Maximize\nNAME a\nROWS\n N OBJ\nCOLUMNS\n x OBJ {}\nENDATA\n"
    assert sk.read(saved(tmp_path, "three.mps", text.format("3.000000000000e-01"))).sense == "max"
    for cost in ("-3.000000000000e0", "-3.000000000000e-1", "-3.000000000000e12"):
        with pytest.warns(sk.ModelWarning, match="line 1: PuLP 4 negates"):
            lp = sk.read(saved(tmp_path, "four.mps", text.format(cost)))
        assert (lp.sense, lp.c[0]) == ("min", float(cost))
