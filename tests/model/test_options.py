import pickle

import numpy as np
import pytest

import simplexkit as sk
from simplexkit.model.basis import checked_basis
from simplexkit.model.options import parse_options


def test_none_means_the_default_and_numpy_scalars_pass():
    assert parse_options({"time_limit": None, "basis": None, "tolerances": None}) == parse_options({})
    assert parse_options({"seed": np.int64(3), "presolve": np.False_}) == parse_options({"seed": 3, "presolve": False})


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"methd": "dual"}, "did you mean 'method'"),
        ({"update": "bartels"}, "did you mean 'bartels-golub'"),
        ({"method": None}, "unknown method"),
        ({"reinversion": 0}, "reinversion"),
        ({"presolve": "no"}, "True or False"),
        ({"time_limit": float("nan")}, "seconds"),
        ({"iteration_limit": 1.5}, "whole number"),
        ({"seed": True}, "whole number"),
        ({"callback": 3}, "function"),
    ],
)
def test_bad_options(given, cause):
    with pytest.raises(sk.OptionError, match=cause):
        parse_options(given)


@pytest.mark.parametrize("value", [0, -1e-9, 2, float("nan"), "1e-9", True])
def test_bad_tolerances(value):
    with pytest.raises(sk.OptionError, match="feasibility"):
        sk.Tolerances(feasibility=value)


@pytest.mark.parametrize("columns", [[4], [0.5], np.int8([-1]), [[0]], ["basic"]])
def test_bad_statuses(columns):
    with pytest.raises(sk.ModelError, match="basis.columns"):
        sk.Basis(columns, [0])


def test_a_basis_is_checked_again_where_it_is_used():
    basis = sk.Basis([sk.BasisStatus.AT_UPPER], [sk.BasisStatus.BASIC])
    assert checked_basis(basis, (1, 1)) == basis
    basis.rows[0] = 7
    with pytest.raises(sk.ModelError, match=r"basis.rows\[0\] is 7"):
        checked_basis(basis, (1, 1))


def test_a_format_error_crosses_between_processes():
    error = pickle.loads(pickle.dumps(sk.FormatError("m.lp", 3, "why")))
    assert (error.file, error.line, error.cause, str(error)) == ("m.lp", 3, "why", "m.lp, line 3: why")
