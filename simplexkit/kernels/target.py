"""The processors that kernels are compiled for: this machine's own, and the common one of the code that is shipped."""

import functools
import importlib
import os
from typing import Any, NamedTuple

BOUNDS_CHECK = os.environ.get("NUMBA_BOUNDSCHECK", "0") not in ("", "0")
# The x86 processors of the last ten years have all of this. On an older one the kernels are compiled when first used.
COMMON_X86 = "x86-64-v3"
COMMON_X86_FEATURES = ("avx", "avx2", "bmi", "bmi2", "cx16", "f16c", "fma", "lzcnt", "movbe", "popcnt", "sse4.2")


class Target(NamedTuple):
    triple: str  # the architecture and the operating system
    processor: str
    features: str

    def machine(self) -> Any:
        relocation = "static" if self.triple.startswith("x86") else "default"
        family = llvm().Target.from_triple(self.triple)
        return family.create_target_machine(self.processor, self.features, 3, relocation, jit=True)


@functools.cache
def llvm() -> Any:
    binding = importlib.import_module("llvmlite.binding")
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    return binding


@functools.cache
def host_target() -> Target:
    """This machine's processor, or the one that NUMBA_CPU_NAME names."""
    if name := os.environ.get("NUMBA_CPU_NAME"):
        return Target(llvm().get_process_triple(), name, os.environ.get("NUMBA_CPU_FEATURES", ""))
    return Target(llvm().get_process_triple(), llvm().get_host_cpu_name(), llvm().get_host_cpu_features().flatten())


def common_target() -> Target:
    triple = llvm().get_process_triple()
    return Target(triple, COMMON_X86 if triple.startswith("x86_64") else "generic", "")


@functools.cache
def runs_common_code() -> bool:
    """Whether code for the common target will do: this processor can run it, and nothing else has been asked for."""
    common = common_target()
    if BOUNDS_CHECK or os.environ.get("NUMBA_CPU_NAME", "") not in ("", common.processor):
        return False
    return common.processor != COMMON_X86 or all(map(llvm().get_host_cpu_features().get, COMMON_X86_FEATURES))
