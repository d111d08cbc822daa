"""A way for a long kernel that cannot pause to ask Python, now and then, whether it should go on.

The question runs on the kernel's own thread, so limits, callbacks and Ctrl-C are answered without a second thread. An
exception cannot pass through compiled code. It is kept, the kernel is told to give up, and it is raised afterwards.
"""

import contextlib
import ctypes
from collections.abc import Callable, Generator, Iterator

from simplexkit.kernels.kernel import kernel
from simplexkit.kernels.primitives import call_routine
from simplexkit.kernels.records import Record

BEAT = 10_000_000  # of work between two questions: some tens of milliseconds
_Question = ctypes.CFUNCTYPE(None, ctypes.c_int64)


class Pulse(Record):
    question: int  # the address of a C function of the work done; 0 for none
    work: int
    asked_at: int
    is_stopped: bool  # set before each question, and cleared only by one that returns normally


@kernel
def must_give_up(pulse: Pulse, work: int) -> bool:
    """Count some more work, and ask if it is time to."""
    pulse.work += work
    if pulse.question != 0 and pulse.work >= pulse.asked_at + BEAT and not pulse.is_stopped:
        pulse.is_stopped, pulse.asked_at = True, pulse.work
        call_routine(pulse.question, (pulse.work,))
    return pulse.is_stopped


@contextlib.contextmanager
def pulsing(check: Callable[[int], None]) -> Iterator[Pulse]:
    """A pulse that calls `check` with the work so far. That stops the kernel by raising."""
    pulse = Pulse()
    raised: list[BaseException] = []

    def answers() -> Generator[None, int, None]:
        """A generator resumes inside its `try`, where a function would be entered outside it and lose a Ctrl-C."""
        try:
            while True:
                check((yield))
                pulse.is_stopped = False
        except GeneratorExit:
            return
        except BaseException as error:
            raised.append(error)
        yield

    next(answering := answers())
    question = _Question(answering.send)
    pulse.question = ctypes.cast(question, ctypes.c_void_p).value or 0
    try:
        yield pulse
    finally:
        pulse.question = 0
    if raised:
        raise raised[0]
