import numpy as np
import pytest

from simplexkit.kernels.kernel import kernel
from simplexkit.kernels.objects import Entry, Object, Python, read_vector, reals_in, this_python


@kernel
def copy_plain(py: Python, source: Object, target: Object) -> int:
    read_vector(py, source, reals_in(py, target), False)
    return 0


@pytest.mark.parametrize("letter", "?bBhHiIlLqQefdgFDO")
def test_an_array_is_plain_by_its_kind_and_size_whatever_the_system_calls_them(letter):
    source, target = np.array([-3, 0, 100]).astype(letter), np.zeros(3)
    entry = Entry(copy_plain, this_python())
    has_raised = entry.call(source, target)
    is_plain = source.dtype.str[1:] in ("f8", "i8", "i4", "i1")
    assert (not has_raised, target.tolist()) == (is_plain, [-3, 0, 100] if is_plain else [0, 0, 0])
