import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simplexkit as sk
from tests.formats.models import INF, bits, contents, every_kind

numbers = st.floats(allow_nan=False, allow_infinity=False) | st.sampled_from([0.0, 1.0, 0.1])
limits = st.floats(-1e19, 1e19) | st.floats(-3, 3)
names = st.text(max_size=12) | st.sampled_from(
    ["a−b", "e9", "end", "Free", "st", "$a", "'MARKER'", "OBJ", "obj", "é" * 200]
)


@st.composite
def models(draw, ranged):
    def vector(values, length, **rules):
        return draw(st.lists(values, min_size=length, max_size=length, **rules))

    def bounds(length, boxes):
        pairs = st.one_of(
            st.just((-INF, INF)),
            st.tuples(limits, st.just(INF)),
            st.tuples(st.just(-INF), limits),
            limits.map(lambda value: (value, value)),
            *boxes,
        )
        return np.reshape(vector(pairs, length), (-1, 2)).T

    m, n = draw(st.integers(0, 4)), draw(st.integers(0, 4))
    box = st.tuples(limits, limits).filter(lambda pair: pair[0] != pair[1])
    return sk.LinearProgram(
        vector(numbers, n),
        np.reshape(vector(numbers, m * n), (m, n)),
        *bounds(m, [box.map(lambda pair: sorted(value + 0.0 for value in pair))] if ranged else []),
        *bounds(n, [box]),
        sense=draw(st.sampled_from(["min", "max"])),
        offset=draw(numbers) + 0.0,
        name=draw(names),
        row_names=vector(names, m, unique=True),
        col_names=vector(names, n, unique=True),
    )


def through(lp, path, format=None):
    sk.write(lp, path, format=format)
    return sk.read(path, format=format)


@pytest.mark.filterwarnings("ignore:.*names that the format cannot hold")
@pytest.mark.parametrize("suffix", ["mps", "lp"])
@given(data=st.data())
def test_every_number_survives_whatever_the_names(tmp_path, suffix, data):
    lp = data.draw(models(ranged=suffix == "mps"))
    assert bits(through(lp, tmp_path / f"m.{suffix}")) == bits(lp)


@pytest.mark.filterwarnings("ignore::simplexkit.ModelWarning")
@given(lp=models(ranged=False))
def test_the_fixed_form_keeps_five_digits_at_the_least(tmp_path, lp):
    back = through(lp, tmp_path / "m.mps", "fixed-mps")
    assert back.A.toarray() == pytest.approx(lp.A.toarray(), rel=1e-4, abs=0)
    assert back.col_lower == pytest.approx(lp.col_lower, rel=1e-4, abs=0)


def test_ranged_rows_survive_even_where_no_float_is_their_width(tmp_path):
    random = np.random.default_rng(0)
    lower, upper = np.sort(random.normal(size=(2, 2000)) * 10.0 ** random.integers(-3, 4, (2, 2000)), axis=0)
    assert ((lower + (upper - lower) != upper) & (upper - (upper - lower) != lower)).any()
    lp = sk.LinearProgram([1], np.ones((2000, 1)), lower, upper)
    assert bits(through(lp, tmp_path / "m.mps")) == bits(lp)


@pytest.mark.parametrize("format", ["mps", "fixed-mps"])
def test_names_survive(tmp_path, format):
    lp = every_kind(sense="max", offset=-2.5)
    assert contents(through(lp, tmp_path / "m", format)) == contents(lp)


def test_an_lp_file_holds_a_ranged_row_as_two(tmp_path):
    back = through(every_kind(), tmp_path / "m.lp")
    assert (back.name, back.row_names[3:5]) == ("kinds", ("ranged", "ranged_upper"))
    assert (back.row_lower[3:5].tolist(), back.row_upper[3:5].tolist()) == ([-4.5, -INF], [INF, 3])


def test_lp_lines_are_short(tmp_path):
    wide = sk.LinearProgram(
        np.full(50, -1 / 3e100), np.ones((1, 50)), 0, 1, col_names=["x" * 4 * k + "y" for k in range(50)]
    )
    sk.write(wide, tmp_path / "m.lp")
    assert max(map(len, (tmp_path / "m.lp").read_text().splitlines())) < 255


def test_changes_are_announced(tmp_path):
    lp = sk.LinearProgram([1 / 3, 1], [[1, 1]], 0, 1, col_names=["a b", "a_b"])
    with pytest.warns(sk.ModelWarning, match="'a b' became 'a_b_1'"):
        assert through(lp, tmp_path / "m.mps").col_names == ("a_b_1", "a_b")
    with pytest.warns(sk.ModelWarning, match="rounded"):
        back = through(lp, tmp_path / "m.mps", "fixed-mps")
    assert (back.col_names, back.c[0]) == (lp.col_names, 0.33333333333)


def test_mps_refuses_a_row_whose_bounds_cross(tmp_path):
    with pytest.raises(sk.ModelError, match="write an LP file"):
        sk.write(sk.LinearProgram([1], [[1]], 2, 1), tmp_path / "m.mps")
