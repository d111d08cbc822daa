import numpy as np
import pytest
from scipy.sparse import csc_array

import simplexkit as sk
from simplexkit import lab
from simplexkit.lab.structure import basis_matrix, structure_of


def test_orchard_hays_matrix_fills_by_pivot_order():
    study = dict(lab.fill_study(lab.orchard_hays_matrix()).rows)
    assert study["the matrix itself"] == 10
    assert (study["etas, down the diagonal"], study["etas, up the diagonal"], study["explicit inverse"]) == (13, 19, 25)


def test_the_fill_study_leaves_a_zero_diagonal_and_refuses_a_singular_matrix():
    assert dict(lab.fill_study([[0, 2], [3, 0]]).rows)["etas, down the diagonal"] == 2
    with pytest.raises(sk.ModelError, match="singular"):
        lab.fill_study(lab.orchard_hays_matrix(4))


def test_the_scaling_study_measures_what_it_says():
    lp = lab.badly_scaled(lab.random_problem(12, 18), 2)
    study = lab.scaling_study(lp)
    rows = {row[0]: dict(zip(study, row, strict=True)) for row in study.rows}
    sizes, basis = lp.A.data, sk.solve(lp).basis
    assert rows["none"]["spread"] == pytest.approx(np.log10(sizes.max() / sizes.min()))
    assert rows["none"]["functional"] == pytest.approx(np.mean((1 - sizes) ** 2))
    for name, row in rows.items():
        true = np.linalg.cond(basis_matrix(lab.scaled(lp, name), basis).toarray(), 1)
        assert true / 3 < row["condition"] < true * 1.001 and row["status"] == "optimal"
    assert rows["geometric"]["spread"] < 2 < 6 < rows["none"]["spread"]
    assert sk.solve(lab.scaled(lp)).objective == pytest.approx(sk.solve(lp).objective)
    assert str(study).split()[:2] == ["scaling", "spread"]


def test_a_study_refuses_options_that_it_would_have_to_ignore():
    with pytest.raises(sk.OptionError, match="sets the option scaling itself"):
        lab.scaling_study(lab.cycling(), scaling="none")
    with pytest.raises(sk.OptionError, match="'dual' or 'primal'"):
        lab.scaling_study(lab.cycling(), method="interior")


def test_reinverting_at_every_iteration_is_dear():
    study = lab.reinversion_study(lab.random_problem(60, 90, 0.2), [1, 10], update="eta")
    work = study["work_per_iteration"]
    assert study["rule"].tolist() == ["1", "10", "auto"] and work[0] > max(work[1:])
    assert study["interval"][:2] == pytest.approx([1, 10], rel=0.25)


@pytest.mark.parametrize("seed", range(5))
def test_the_triangles_and_the_core_are_found_in_any_order(seed):
    random = np.random.default_rng(seed)
    matrix = np.triu(random.random((12, 12)) < 0.4) + np.eye(12)
    matrix[3:8, 3:] = matrix[8, 8:] = 1  # a dense core of 5, which keeps the last 4 columns from being singletons
    matrix = matrix[random.permutation(12)][:, random.permutation(12)]
    shape = structure_of(csc_array(matrix))
    ordered = matrix[shape.rows][:, shape.columns]
    assert shape[2:] == (3, 5, 4) and ordered.diagonal().all()
    ordered[3:8, 3:8] = 0
    assert not np.tril(ordered, -1).any()
