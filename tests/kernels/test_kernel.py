import math
import pickle

import numpy as np
import pytest

from simplexkit.kernels.kernel import Ints, Reals, kernel, reordering_kernel
from simplexkit.kernels.primitives import trailing_zeros
from simplexkit.kernels.records import Record
from simplexkit.sparse.vectors import duplicate, fill, ints, resized


class Stack(Record):
    items: Ints
    count: int


class Tally(Record):
    stack: Stack
    values: Reals
    total: float
    done: bool


@kernel
def push(stack: Stack, item: int) -> None:
    if stack.count == len(stack.items):
        stack.items = resized(stack.items, 2 * stack.count + 1)
    stack.items[stack.count] = item
    stack.count += 1


@reordering_kernel
def sum_and_largest(values: Reals) -> tuple[float, float]:
    total, largest = 0.0, -math.inf
    for k in range(len(values)):
        total += values[k]
        largest = max(largest, abs(values[k]))
    return total, largest


@kernel
def tally_up(tally: Tally, values: Reals, sign: bool) -> float:
    tally.stack = Stack(tally)
    tally.stack.items = ints(tally, 0)
    for k in range(1, 1000):
        push(tally.stack, item=-trailing_zeros(k) if sign else k)
    tally.values = duplicate(tally, values)
    fill(tally.values[:1], 7)
    tally.total, largest = sum_and_largest(tally.values[1:])
    tally.done = True
    return math.log(math.sqrt(largest))


@kernel
def hoard(owner: Record, length: int) -> int:
    return len(ints(owner, length))


def test_kernels_build_records_that_python_reads():
    tally = Tally()
    assert tally_up(tally, np.array([100.0, 2.0, -16.0]), True) == math.log(4)
    assert (tally.total, tally.done, tally.stack.count) == (-14.0, True, 999)
    assert tally.values.tolist() == [7, 2, -16]
    assert tally.stack.items[:4].tolist() == [0, -1, 0, -2]


def test_a_view_keeps_its_record_alive():
    tally = Tally()
    tally.values = np.arange(100_000)
    view = tally.values
    del tally
    assert view.sum() == 4_999_950_000


@pytest.mark.parametrize("wrong", [np.ones(3, np.float32), np.ones(6)[::2], np.ones((2, 2)), [1.0]])
def test_an_array_of_another_kind_never_reaches_compiled_code(wrong):
    with pytest.raises(TypeError, match="contiguous"):
        tally_up(Tally(), wrong, False)


def test_a_record_of_another_kind_never_reaches_compiled_code():
    with pytest.raises(TypeError, match="takes a Tally"):
        tally_up(Stack(), np.ones(2), False)


def test_failed_allocation_is_a_memory_error():
    with pytest.raises(MemoryError):
        hoard(Stack(), 2**58)


def test_records_refuse_to_be_pickled():
    with pytest.raises(TypeError, match="raw memory"):
        pickle.dumps(Stack())
