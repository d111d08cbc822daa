"""One suite for all three updates."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.linalg import hilbert

import simplexkit as sk

UPDATES = ("forrest-tomlin", "bartels-golub", "eta")


@pytest.fixture(params=UPDATES)
def update(request):
    return request.param


def random_basis(rng, size, per_column):
    entries = rng.normal(size=(size, size)) * (rng.random((size, size)) < per_column / size)
    return (entries + np.diag(rng.uniform(1, 3, size)))[rng.permutation(size)]


def residual(inverse, B, v):
    x, y = inverse.ftran(v), inverse.btran(v)
    return max(abs(B @ x - v).max() / abs(x).max(), abs(B.T @ y - v).max() / abs(y).max()) / abs(B).max()


@pytest.mark.parametrize(("size", "per_column"), [(1, 1), (6, 2), (40, 40), (150, 4), (700, 0.7)])
def test_solves_stay_right_through_many_replacements(update, size, per_column):
    rng = np.random.default_rng(size)
    B = random_basis(rng, size, per_column)
    inverse = sk.factorize(sp.csr_array(B), update=update)
    for _ in range(130):
        column = np.zeros(size)
        column[rng.integers(size, size=3)] = rng.normal(size=3)
        a = abs(inverse.ftran(column))
        position = rng.choice(np.flatnonzero(a >= 0.3 * a.max()))
        inverse.replace_column(position, column)
        B[:, position] = column
        assert residual(inverse, B, np.eye(1, size, rng.integers(size))[0]) < 1e-10
    assert residual(inverse, B, rng.normal(size=size)) < 1e-10
    assert max(inverse.processing_error()) < 1e-6
    inverse.reinvert()
    assert inverse.updates == 0
    assert residual(inverse, B, rng.normal(size=size)) < 1e-12


def test_a_triangular_matrix_has_no_fill(update):
    rng = np.random.default_rng(0)
    B = (np.tril(rng.random((60, 60)) < 0.1, -1) + np.eye(60))[rng.permutation(60)][:, rng.permutation(60)]
    assert sk.factorize(B, update).nonzeros == np.count_nonzero(B)


def test_markowitz_takes_the_hub_of_an_arrow_last():
    B = 4 * np.eye(50)
    B[0, 1:] = B[1:, 0] = 1
    assert sk.factorize(B).nonzeros == np.count_nonzero(B)


def test_threshold_pivoting_passes_over_a_tiny_pivot():
    B = np.array([[1e-10, 1, 0, 0], [1, 1, 1, 1], [0, 1, 2, 1], [0, 1, 1, 3.0]])
    careless = sk.Tolerances(markowitz_threshold=1e-12)
    v = np.array([0.3, 0.7, 1.1, 1.3])
    assert residual(sk.factorize(B), B, v) < 1e-15 < 1e-9 < residual(sk.factorize(B, tolerances=careless), B, v)


@pytest.mark.parametrize("size", [5, 30])
def test_a_singular_matrix_is_refused_or_repaired(update, size):
    rng = np.random.default_rng(size)
    B = rng.integers(-3, 4, (size, size)).astype(float)
    B[:, 1], B[:, 3] = 0, B[:, 0] - 2 * B[:, 2]
    with pytest.raises(sk.ModelError, match="singular"):
        sk.factorize(B, update)
    inverse = sk.factorize(B, update, repair=True)
    assert len(inverse.repaired) == 2
    for position, row in inverse.repaired.items():
        B[:, position] = np.eye(size)[row]
    assert residual(inverse, B, rng.normal(size=size)) < 1e-13


def test_a_replacement_that_would_be_singular_changes_nothing(update):
    inverse = sk.factorize([[2, 1], [1, 1]], update)
    with pytest.raises(sk.ModelError, match="singular"):
        inverse.replace_column(0, [3, 3])
    assert inverse.ftran([3, 2]).tolist() == [1, 1]


def test_units_do_not_matter(update):
    rng = np.random.default_rng(1)
    B, scale = random_basis(rng, 20, 4), 10.0 ** rng.integers(-30, 30, 20)
    x = sk.factorize(scale[:, None] * B, update).ftran(scale * B.sum(axis=1))
    assert x == pytest.approx(np.ones(20), rel=1e-10)


def test_processing_error_follows_the_condition(update):
    errors = [max(sk.factorize(hilbert(size), update).processing_error()) for size in (3, 9)]
    assert errors[0] < 1e-12 < 1e-8 < errors[1]


def test_bartels_golub_keeps_digits_that_the_product_form_loses():
    errors = {}
    for update in ("eta", "bartels-golub"):
        rng = np.random.default_rng(3)
        B = random_basis(rng, 8, 8)
        inverse = sk.factorize(B, update)
        inverse.replace_column(2, B[:, 3] - 0.7 * B[:, 5] + 1e-9 * B[:, 2])
        inverse.replace_column(2, rng.normal(size=8))
        errors[update] = max(inverse.processing_error())
    assert errors["bartels-golub"] < 1e-12 < 1e-9 < errors["eta"]


def test_epsilon_5_drops_small_entries(update):
    def added(drop):
        inverse = sk.factorize(np.eye(4), update, tolerances=sk.Tolerances(drop=drop))
        inverse.replace_column(0, [1, 1e-13, 1e-13, 0.5])
        return inverse.ftran([1, 0, 0, 0])[1]

    assert (added(1e-14), added(1e-12)) == (-1e-13, 0)


def test_epsilon_6_takes_a_cancelled_difference_for_zero():
    B = [[1, 1], [1, 1 + 1e-9]]
    assert sk.factorize(B).ftran([0, 1e-9]) == pytest.approx([-1, 1], rel=1e-6)
    with pytest.raises(sk.ModelError, match="singular"):
        sk.factorize(B, tolerances=sk.Tolerances(cancellation=1e-8))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: sk.factorize(np.ones((2, 3))), "square"),
        (lambda: sk.factorize(np.eye(2), "bartles-golub"), "bartels-golub"),
        (lambda: sk.factorize(np.eye(2)).ftran([1, 2, 3]), "2 entries"),
        (lambda: sk.factorize(np.eye(2)).btran([1, np.nan]), "NaN"),
        (lambda: sk.factorize(np.eye(2)).replace_column(2, [1, 2]), "from 0 to 1"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
