"""Holding Ctrl-C back until a solve is between two steps. Raised in mid-step, it would end the generators for good."""

import signal
import threading
from typing import Any

from simplexkit.kernels import cache


class HeldInterrupt:
    """While `is_holding`, SIGINT waits for `deliver`. It does not wait for the compiler, nor if it comes twice."""

    def __init__(self) -> None:
        self.is_holding = self._is_pending = False
        self._handler: Any = None

    def install(self) -> None:
        if self._handler is None and threading.current_thread() is threading.main_thread():
            if callable(handler := signal.getsignal(signal.SIGINT)):
                self._handler = handler
                signal.signal(signal.SIGINT, self._receive)

    def deliver(self) -> None:
        self.is_holding = False
        if self._is_pending:
            self._is_pending = False
            self._handler(signal.SIGINT, None)

    def remove(self) -> None:
        self.is_holding = False
        if self._handler is not None and signal.getsignal(signal.SIGINT) == self._receive:
            signal.signal(signal.SIGINT, self._handler)

    def _receive(self, number: int, frame: Any) -> None:
        self._is_pending = self.is_holding and not self._is_pending and not cache.is_loading()
        if not self._is_pending:
            self._handler(number, frame)
