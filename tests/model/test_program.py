import pickle
import re
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import simplexkit as sk
from tests.formats.models import INF, contents, every_kind

DENSE = [[1, 0, 2], [0, 3, 4]]
PLAIN = {"c": [1, 2, 3], "A": DENSE, "row_lower": 0, "row_upper": [5, 6]}


def model(**changes):
    return sk.LinearProgram(**(PLAIN | changes))


def assert_sound(lp):
    """What compiled code relies on."""
    (m, n), start, row, value = lp._columns
    assert (start.dtype, row.dtype, value.dtype) == (np.int32, np.int32, np.float64)
    assert (len(start), start[0], start[-1], len(row)) == (n + 1, 0, len(value), len(value))
    assert (np.diff(start) >= 0).all() and ((row >= 0) & (row < m)).all()
    assert all((np.diff(row[start[j] : start[j + 1]]) > 0).all() for j in range(n))
    assert value.all() and np.isfinite([*value, *lp.c, lp.offset]).all()
    assert (lp.c.shape, lp.col_lower.shape, lp.col_upper.shape) == ((n,),) * 3
    assert (lp.row_lower.shape, lp.row_upper.shape) == ((m,),) * 2
    assert (np.r_[lp.row_lower, lp.col_lower, -lp.row_upper, -lp.col_upper] < 1e20).all()


def test_defaults_and_broadcasting():
    lp = model(col_upper=[1e20, 9e19, INF], sense="Maximize")
    assert (lp.shape, lp.sense, lp.row_names, lp.col_names) == ((2, 3), "max", ("R1", "R2"), ("C1", "C2", "C3"))
    assert (lp.row_lower.tolist(), lp.col_upper.tolist()) == ([0, 0], [INF, 9e19, INF])
    assert isinstance(lp.A, sp.csc_array)


@pytest.mark.parametrize("format", ["csc", "csr", "coo", "lil", "dok", "dia", "bsr"])
@pytest.mark.parametrize("kind", [sp.coo_array, sp.coo_matrix])
def test_every_sparse_format(kind, format):
    assert model(A=kind(DENSE).asformat(format)).A.toarray().tolist() == DENSE


def test_unsorted_repeated_zero_and_wide_entries_are_tidied_in_a_copy():
    given = sp.csc_array(([0.0, 1, 1, 2, 4, 2], np.int64([1, 0, 1, 1, 1, 0]), np.int64([0, 2, 4, 6])), shape=(2, 3))
    lp = model(A=given)
    assert_sound(lp)
    assert (lp.A.toarray().tolist(), given.indices.tolist()) == (DENSE, [1, 0, 1, 1, 1, 0])


def test_repeated_small_integers_do_not_overflow():
    assert model(A=sp.coo_array((np.int8([100, 100]), ([0, 0], [0, 0])), shape=(2, 3))).A[0, 0] == 200


def test_a_model_neither_changes_nor_shares_its_data():
    costs, upper = np.array([1.0, 2, 3]), np.array([1e30, 1, 1])
    lp = model(c=costs, col_upper=upper)
    costs[0] = 9
    assert (lp.c[0], upper[0]) == (1, 1e30)
    for array in (lp.c, lp.col_upper, lp.A.data):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
    with pytest.raises(AttributeError, match="replace"):
        lp.sense = "max"
    assert (lp.replace(sense="max").sense, lp.sense) == ("max", "min")


def test_pickling():
    assert contents(pickle.loads(pickle.dumps(every_kind()))) == contents(every_kind())


@pytest.mark.parametrize(("c", "A", "shape"), [([], [], (0, 0)), ([1, 2], [], (0, 2)), ([], [[], []], (2, 0))])
def test_empty_models(c, A, shape):
    assert sk.LinearProgram(c, A, 0, 1).shape == shape


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"c": [1, np.nan, 3]}, "c[1] is NaN"),
        ({"c": [1, 2j, 3]}, "complex"),
        ({"c": ["1", "2", "3"]}, "text"),
        ({"c": np.ma.array([1, 2, 3], mask=[0, 1, 0])}, "masked"),
        ({"c": [1, 2]}, "3 columns, but there are 2"),
        ({"A": [[1, 2, 3], [1]]}, "regular array"),
        ({"A": [1, 2, 3]}, "two-dimensional"),
        ({"A": [[1, 2, 3], [1, 2, INF]]}, "A[1, 2] is inf"),
        ({"A": sp.csr_array(np.array(DENSE) * 1j)}, "complex"),
        ({"row_upper": [1, 2, 3]}, "row_upper must have 2 entries"),
        ({"row_lower": [0, None]}, "row_lower[1] is NaN (or None)"),
        ({"col_lower": INF}, "col_lower[0] is inf"),
        ({"sense": "up"}, "sense"),
        ({"offset": INF}, "offset"),
        ({"row_names": ["a", "a"]}, "row_names[1] repeats"),
        ({"col_names": ["a", "b", 3]}, "col_names[2] is 3"),
    ],
)
def test_bad_data_is_named(change, cause):
    with pytest.raises(sk.ModelError, match=re.escape(cause)):
        model(**change)


scalars = st.one_of(
    st.floats(),
    st.integers(),
    st.none(),
    st.text(max_size=2),
    st.complex_numbers(),
    st.just(Fraction(1, 3)),
    st.just(10**400),
)
shapes = arrays.array_shapes(min_dims=0, max_dims=3, min_side=0, max_side=3) | st.sampled_from([(2, 3), (2,), (3,)])
anything = (
    scalars
    | st.lists(scalars | st.lists(scalars, max_size=3), max_size=3)
    | arrays.arrays(arrays.scalar_dtypes(), shapes)
)
ARGUMENTS = [*PLAIN, "col_lower", "col_upper", "sense", "offset", "name", "row_names", "col_names"]


def assert_sound_or_refused(**changes):
    try:
        lp = model(**changes)
    except sk.ModelError:
        return
    assert_sound(lp)


@settings(max_examples=500)
@given(st.sampled_from(ARGUMENTS), st.data())
def test_any_argument_gives_a_sound_model_or_a_model_error(name, data):
    value = data.draw(anything)
    assert_sound_or_refused(**{name: value})


def test_names_in_an_array_of_no_dimensions_are_a_model_error():
    with pytest.raises(sk.ModelError):
        model(row_names=np.array("a"))


@settings(max_examples=300)
@given(st.sampled_from(["csc", "csr", "coo", "bsr"]), st.booleans(), st.integers(0, 9), st.integers(-3, 9))
def test_a_damaged_sparse_matrix_gives_a_sound_model_or_a_model_error(format, first, place, value):
    matrix = sp.coo_array(np.array(DENSE, float)).asformat(format)
    part = (matrix.coords if format == "coo" else (matrix.indptr, matrix.indices))[first]
    part[place % len(part)] = value
    assert_sound_or_refused(A=matrix)


@pytest.mark.parametrize("format", ["csr", "bsr"])
def test_row_pointers_that_fall_back_to_zero_are_refused(format):
    matrix = sp.coo_array(np.array(DENSE, float)).asformat(format)
    matrix.indptr[-1] = 0
    with pytest.raises(sk.ModelError, match="pointers"):
        model(A=matrix)
