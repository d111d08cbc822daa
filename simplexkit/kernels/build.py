"""Turns a kernel, with all that it calls, into one object file.

Numba translates each function to LLVM's language once. Left to itself it would also optimise and assemble every
function together with all its callees, at every level of the call tree, which costs several times more than the
translation. Here the modules are only collected; the whole tree is then optimised and assembled a single time.
"""

import contextlib
import functools
import gc
import inspect
from collections.abc import Iterator
from types import FunctionType
from typing import Any, NamedTuple, cast

from llvmlite import binding as llvm
from numba.core import compiler, config, cpu, errors, typed_passes, types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, signature
from numba.extending import typeof_impl

from simplexkit.kernels.access import INT, WIDE, RecordType, VectorType, numba_type, offset_of
from simplexkit.kernels.internals import check_internals
from simplexkit.kernels.kernel import Kernel, Vector
from simplexkit.kernels.memory import allocate
from simplexkit.kernels.primitives import address_of
from simplexkit.kernels.records import WORD, RecordClass
from simplexkit.kernels.shortening import OPERATIONS, adapter, shortened
from simplexkit.kernels.target import Target
from simplexkit.kernels.twins import Twin
from simplexkit.kernels.widening import WideLowering, compare_wide, widened

REORDERING = {"reassoc", "contract", "nsz"}  # never the flags that assume away infinities and NaNs
NUMBA_RUNTIME = ("numba_", "NRT_", "Py")  # prefixes of symbols that are absent when numba is not imported
# Numba's passes for what kernels lack: `with`, closures, literals, inlined overloads and array expressions.
IDLE_PASSES = {
    "WithLifting",
    "InlineClosureLikes",
    "MakeFunctionToJitFunction",
    "InlineInlinables",
    "FindLiterallyCalls",
    "LiteralUnroll",
    "LiteralPropagationSubPipelinePass",
    "RewriteSemanticConstants",
    "DeadBranchPrune",
    "InlineOverloads",
    "NopythonRewrites",
}


class _Collector(JITCodeLibrary):
    """Stands in for numba's code library: it keeps a function's module and callees, and generates no code."""

    def __init__(self, codegen: Any, kernel: Kernel) -> None:
        super().__init__(codegen, kernel.function.__name__)
        self.kernel = kernel
        self.texts: list[str] = []
        self.callees: list[Any] = []

    def add_ir_module(self, module: Any) -> None:
        self.texts.append(str(module))

    def add_linking_library(self, library: Any) -> None:
        self.callees.append(library)

    def finalize(self) -> None:
        self._finalized = True

    def call(self, kernel: Kernel, context: Any, builder: Any, arguments: Any) -> Any:
        """A call from this function of a kernel that its source does not name."""
        return _call(kernel, context, builder, _own_signature(kernel), arguments)


class _LeanCompiler(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes[:] = [step for step in pipeline.passes if step[0].__name__ not in IDLE_PASSES]
        if isinstance(self.state.library.kernel, Twin):
            place = [step for step, _ in pipeline.passes].index(typed_passes.NativeLowering)
            pipeline.passes[place] = WideLowering, "lowering with wide numbers"
        pipeline.finalize()
        return [pipeline]


class _Translation(NamedTuple):
    description: Any
    library: _Collector


@functools.cache
def _translate(kernel: Kernel, sig: Any) -> _Translation:
    flags = compiler.Flags()
    flags.nrt, flags.error_model = False, "numpy"
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.fastmath = cpu.FastMathOptions(REORDERING if kernel.reorder else False)
    typing, target = cpu_target.typing_context, cpu_target.target_context
    library = _Collector(target.codegen(), kernel)
    function = FunctionType(kernel.function.__code__, kernel.namespace() | {"max": _MAX, "min": _MIN})
    result = _LeanCompiler(typing, target, library, sig.args, sig.return_type, flags, {}).compile_extra(function)
    return _Translation(result.fndesc, library)


def _fits(given: Any, wanted: Any) -> bool:
    if isinstance(given, RecordType) and isinstance(wanted, RecordType):
        return issubclass(given.cls, wanted.cls)
    if wanted == WIDE:
        return given == WIDE or _fits(given, types.float64)
    if wanted == types.float64:
        return isinstance(given, types.Float | types.Integer)
    if wanted == types.int64:
        return isinstance(given, types.Integer | types.Boolean)
    return types.unliteral(given) == wanted


def _call_signature(kernel: Kernel, given: Any) -> Any:
    """The kernel's annotated signature, with its open types taken from the arguments given."""
    annotations, result = kernel.signature
    vector = next((kind for kind, note in zip(given, annotations, strict=True) if note is Vector), None)

    def resolve(annotation: Any, kind: Any) -> Any:
        if annotation is Vector and isinstance(vector, VectorType):
            return vector
        return types.unliteral(kind) if annotation in (Any, tuple[int, ...]) else numba_type(annotation)

    wanted = [resolve(annotation, kind) for annotation, kind in zip(annotations, given, strict=True)]
    if not all(map(_fits, given, wanted)):
        raise errors.TypingError(f"{kernel.function.__name__} takes {wanted}, not {list(given)}")
    return signature(resolve(result, None), *wanted)


def _call(kernel: Kernel, context: Any, builder: Any, sig: Any, arguments: Any) -> Any:
    if kernel.function is cast(Kernel, address_of).function:  # the one primitive that must know an element's size
        arguments = arguments[0], offset_of(builder, sig.args[0], arguments[1])
    if kernel.emit is not None:
        result = kernel.emit(builder, context.get_value_type(sig.return_type), *arguments)
        return context.get_dummy_value() if sig.return_type == types.none else result
    callee = _translate(kernel, signature(sig.return_type, *sig.args))
    context.add_linking_libs([callee.library])
    return context.call_internal(builder, callee.description, sig, arguments)


def _callable_type(key: Any, typer: Any, lowering: Any) -> Any:
    cpu_target.target_context.insert_func_defn([(lowering, key, (types.VarArg(types.Any),))])
    members = {"key": key, "generic": lambda _, args, kws: typer(args, kws)}
    return types.Function(type(f"Call_{key.__name__}", (AbstractTemplate,), members))


@functools.cache
def _kernel_type(kernel: Kernel) -> Any:
    python_signature = inspect.signature(kernel.function)

    def typer(args: Any, kws: Any) -> Any:
        return _call_signature(kernel, python_signature.bind(*args, **kws).args).replace(pysig=python_signature)

    return _callable_type(kernel, typer, lambda *call: _call(kernel, *call))


@functools.cache
def _constructor_type(cls: RecordClass) -> Any:
    def typer(args: Any, kws: Any) -> Any:
        return signature(RecordType(cls), *args) if len(args) == 1 and isinstance(args[0], RecordType) else None

    def lowering(context: Any, builder: Any, sig: Any, arguments: Any) -> Any:
        request = [builder.ptrtoint(arguments[0], INT), INT(WORD * cls._words)]
        return builder.inttoptr(context.active_code_library.call(allocate, context, builder, request), INT.as_pointer())

    return _callable_type(cls, typer, lowering)


class _Extremum:
    """Replaces numba's `max` or `min`, which spend instructions on NaN, by Python's: keep the first unless beaten."""

    def __init__(self, name: str, beats: str) -> None:
        self.__name__, self.beats = name, beats
        self._numba_type_ = _callable_type(self, self._typer, self._lowering)

    def _typer(self, args: Any, kws: Any) -> Any:
        kind = types.int64 if all(_fits(given, types.int64) for given in args) else types.float64
        kind = WIDE if WIDE in args else kind
        return signature(kind, *[kind] * len(args)) if len(args) > 1 else None

    def _lowering(self, context: Any, builder: Any, sig: Any, arguments: Any) -> Any:
        compare = builder.icmp_signed if sig.return_type == types.int64 else builder.fcmp_ordered
        if sig.return_type == WIDE:
            compare = functools.partial(compare_wide, context, builder)
        return functools.reduce(lambda best, new: builder.select(compare(self.beats, new, best), new, best), arguments)


_MAX, _MIN = _Extremum("max", ">"), _Extremum("min", "<")
typeof_impl.register(Kernel)(lambda kernel, _: _kernel_type(kernel))
typeof_impl.register(RecordClass)(lambda cls, _: _constructor_type(cls))


def _in_build_of(entry: Kernel, text: str, kernel: Kernel) -> list[str]:
    """What becomes of a kernel's module in the ordinary, short or wide build that an entry point asks for."""
    if isinstance(entry, Twin):
        return [widened(text, kernel)]
    return [text] if entry.adjustable is None else shortened(text, kernel, entry.adjustable)


def _link(roots: list[_Collector]) -> Any:
    """One module that holds every function of the call trees."""
    whole = llvm.parse_assembly("")
    libraries = list(roots)
    borrowed: list[Any] = []
    for library in libraries:
        for text in library.texts:
            for module in _in_build_of(roots[0].kernel, text, library.kernel):
                whole.link_in(llvm.parse_assembly(module))
        for callee in library.callees:
            known: Any = libraries if isinstance(callee, _Collector) else borrowed
            if callee not in known:
                known.append(callee)
    for library in borrowed:  # numba's own functions, such as round
        whole.link_in(library._get_module_for_linking(), preserve=True)
    return whole


def _own_signature(kernel: Kernel) -> Any:
    annotations, result = kernel.signature
    return signature(numba_type(result), *map(numba_type, annotations))


def _translate_entry(kernel: Kernel) -> _Translation:
    return _translate(kernel, _own_signature(kernel))


def _short_operations() -> Any:
    """The module that a short build calls for its arithmetic."""
    translations = {operation: _translate_entry(kernel) for operation, kernel in OPERATIONS.items()}
    module = _link([translation.library for translation in translations.values()])
    for operation, translation in translations.items():
        module.link_in(llvm.parse_assembly(adapter(operation, translation.description.mangled_name)))
    return module


def _optimise(module: Any, machine: Any) -> None:
    tuning = llvm.create_pipeline_tuning_options(speed_level=2)
    tuning.loop_vectorization = True
    tuning.loop_unrolling = False  # sparse loops run a few times each; unrolling them only adds branches to mispredict
    passes = llvm.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)


@contextlib.contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Translation makes millions of objects that stay alive, and the collector would visit them again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextlib.contextmanager
def _with_numba_enabled() -> Iterator[None]:
    """NUMBA_DISABLE_JIT=1 is meant for the user's own functions. Kernels cannot run as plain Python."""
    config.reload_config()
    was_disabled, config.DISABLE_JIT = config.DISABLE_JIT, 0
    try:
        yield
    finally:
        config.DISABLE_JIT = was_disabled


def object_code(kernel: Kernel, symbol: str, target: Target) -> bytes:
    """Machine code that exports the kernel, and nothing else, under the name `symbol`."""
    if kernel.signature[1] not in (int, float, bool, type(None)):
        raise TypeError(f"{kernel.function.__name__} cannot be called from Python: it returns neither number nor None")
    check_internals()
    with global_compiler_lock, _without_garbage_collection(), _with_numba_enabled():
        root = _translate_entry(kernel)
        machine, module = target.machine(), _link([root.library])
        if kernel.adjustable is not None:
            module.link_in(_short_operations())
        module.triple, module.data_layout = machine.triple, str(machine.target_data)
        module.get_function(root.description.mangled_name).name = symbol
        for value in (*module.functions, *module.global_variables):
            if not value.is_declaration and value.name != symbol:
                value.linkage = "internal"
        _optimise(module, machine)
        for value in (*module.functions, *module.global_variables):
            if value.is_declaration and value.name.lstrip("_").startswith(NUMBA_RUNTIME):
                raise TypeError(f"{kernel.function.__name__} uses {value.name}, which kernels cannot")
        return bytes(machine.emit_object(module))
