"""Words that several threads read and write. Whatever a thread wrote before `publish`, another sees after `observe`."""

from typing import Any

from llvmlite import ir

from simplexkit.kernels.kernel import Words
from simplexkit.kernels.primitives import primitive

_INT, _STATUS, _ALIGNMENT = ir.IntType(64), ir.IntType(32), 8


def _word(builder: Any, words: Any, k: Any) -> Any:
    return builder.gep(builder.extract_value(words, 0), [k])


def _swap_if(builder: Any, _: Any, words: Any, k: Any, old: Any, new: Any) -> Any:
    return builder.extract_value(builder.cmpxchg(_word(builder, words, k), old, new, "seq_cst"), 1)


def _call_kernel(builder: Any, _: Any, address: Any, arguments: Any) -> Any:
    with builder.goto_entry_block():
        room = builder.ptrtoint(builder.alloca(_INT, 2), _INT)  # for its result and its exception
    words = [room, room, *(builder.extract_value(arguments, k) for k in range(len(arguments.type)))]
    function = builder.inttoptr(address, ir.FunctionType(_STATUS, [_INT] * len(words)).as_pointer())
    status = builder.call(function, words)
    return builder.or_(builder.icmp_signed("==", status, _STATUS(0)), builder.icmp_signed("==", status, _STATUS(-2)))


@primitive(lambda builder, _, words, k: builder.load_atomic(_word(builder, words, k), "acquire", _ALIGNMENT))
def observe(words: Words, k: int) -> int:  # type: ignore[empty-body]
    """words[k]."""


@primitive(lambda builder, _, words, k, new: builder.store_atomic(new, _word(builder, words, k), "release", _ALIGNMENT))
def publish(words: Words, k: int, new: int) -> None:
    """words[k] = new."""


@primitive(lambda builder, _, words, k: builder.atomic_rmw("add", _word(builder, words, k), _INT(1), "seq_cst"))
def increment(words: Words, k: int) -> int:  # type: ignore[empty-body]
    """Add 1 to words[k], and return what it was."""


@primitive(_swap_if)
def swap_if(words: Words, k: int, old: int, new: int) -> bool:  # type: ignore[empty-body]
    """Set words[k] to `new` if it is still `old`, and say whether it was."""


@primitive(_call_kernel)
def call_kernel(address: int, arguments: tuple[int, ...]) -> bool:  # type: ignore[empty-body]
    """Call the kernel at an address, whose arguments are integers and records. False if it raised."""
