import ctypes
import math
import subprocess
import sys
from pathlib import Path

import pytest

from simplexkit.kernels import cache
from simplexkit.kernels.kernel import kernel
from simplexkit.kernels.linking import c_functions_in, link
from simplexkit.kernels.primitives import _c_function, primitive
from simplexkit.kernels.target import Target, host_target, llvm

# LLVM adds the call of memset, and on Windows that of the stack probe, only as it assembles.
MODULE = """
declare double @cos(double)
declare void @llvm.memset.p0.i64(ptr, i8, i64, i1)
define internal double @inner(double %x) noinline {
    %y = call double @cos(double %x)
    ret double %y
}
define double @outer(double %x, i64 %size) {
    %room = alloca [40000 x i8]
    call void @llvm.memset.p0.i64(ptr %room, i8 1, i64 %size, i1 true)
    %y = call double @inner(double %x)
    ret double %y
}
"""
# Another library has brought a runtime along, whose functions LLVM would now find first.
ANOTHER_RUNTIME = """
import ctypes
from simplexkit.kernels.memory import allocate, free_ring
from simplexkit.kernels.target import llvm

calls = []
foreign = ctypes.CFUNCTYPE(ctypes.c_size_t)(lambda: calls.append(1) or 0)
for name in ("calloc", "free"):
    llvm().add_symbol(name, address := ctypes.cast(foreign, ctypes.c_void_p).value)
free_ring(allocate(0, 100))
assert not calls and llvm().address_of_symbol("free") == address
"""


def assembled(target):
    machine, module = target.machine(), llvm().parse_assembly(MODULE)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    return machine.emit_object(module)


@pytest.mark.parametrize(
    ("triple", "probe"),
    [
        ("x86_64-unknown-linux-gnu", []),
        ("aarch64-unknown-linux-gnu", []),
        ("x86_64-pc-windows-msvc-elf", ["__chkstk"]),
        ("arm64-apple-darwin", []),
    ],
)
def test_the_c_functions_are_read_from_each_platforms_object_file(triple, probe):
    llvm().initialize_all_targets()
    llvm().initialize_all_asmprinters()
    assert sorted(c_functions_in(assembled(Target(triple, "generic", "")))) == [*probe, "cos", "memset"]


def test_calls_that_llvm_adds_are_bound_too():
    outer = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double, ctypes.c_int64)(link(assembled(host_target()), "outer"))
    assert outer(2.0, 40000) == math.cos(2.0)


def test_memory_comes_from_one_runtime_whatever_else_is_loaded():
    subprocess.run([sys.executable, "-c", ANOTHER_RUNTIME], check=True, cwd=Path(__file__).parents[2])


@primitive(_c_function("absent_from_every_runtime"))
def absent(value: float) -> float: ...


@kernel
def needs_too_much(value: float) -> float:
    return absent(value)


@kernel
def needs_a_sine(value: float) -> float:
    return math.sin(value)


def test_a_missing_function_is_named_and_other_kernels_still_link():
    for _ in range(2):
        with pytest.raises(ImportError, match="C function absent_from_every_runtime"):
            needs_too_much(1.0)
    assert needs_a_sine(1.0) == math.sin(1.0)


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("numba.core.lowering.Lower.lower_assign", None),  # which is overridden, and so would be missed in silence
        ("numba.core.compiler.Flags.nrt", None),
        ("numba.core.callconv.RETCODE_NONE.constant", -7),
        ("llvmlite.binding.create_pass_builder", None),
    ],
)
def test_a_compiler_that_lacks_what_we_lean_on_gets_a_clear_error(name, change, monkeypatch):
    cache.compiled(needs_a_sine, host_target())
    monkeypatch.delattr(name) if change is None else monkeypatch.setattr(name, change)
    cause = name.rpartition(".")[2] if change is None else "callconv"
    with pytest.raises(ImportError, match=f"cannot compile its kernels with numba .*pip install.*{cause}"):
        cache.compiled(needs_a_sine, host_target())
