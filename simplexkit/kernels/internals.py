"""Those of numba's internals whose loss would raise no error by itself, but make wrong machine code.

A name that the compiler imports or calls fails loudly when it is gone. A method that it overrides would merely never
be called, a setting that it assigns would be ignored, and a changed way of returning would be misread by `kernel.py`.
"""

import pkgutil

from simplexkit.kernels.kernel import RETURNED, RETURNED_NONE

OVERRIDDEN = {
    "codegen:JITCodeLibrary": ("add_ir_module", "add_linking_library", "finalize"),
    "compiler:CompilerBase": ("define_pipelines",),
    "compiler:Flags": ("nrt", "error_model", "fastmath", "no_compile", "no_cpython_wrapper", "no_cfunc_wrapper"),
    "lowering:Lower": ("lower_assign", "lower_block"),
    "typed_passes:NativeLowering": ("lowering_class",),
    "types:Type": ("can_convert_from", "unify"),
}


def check_internals() -> None:
    for owner, names in OVERRIDDEN.items():
        for name in names:
            pkgutil.resolve_name(f"numba.core.{owner}.{name}")
    convention = pkgutil.resolve_name("numba.core.callconv")
    codes, (address, size, *_) = (convention.RETCODE_OK, convention.RETCODE_NONE), convention.excinfo_t.elements
    if [code.constant for code in codes] != [RETURNED, RETURNED_NONE] or not address.is_pointer or str(size) != "i32":
        raise ImportError("numba.core.callconv has another way to return a status or an exception")
