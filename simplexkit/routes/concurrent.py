"""The reports of the simplex method's rivals, which another thread may work ahead on.

They are read one by one, and how far that thread has really come makes no difference to what is read next. So every run
takes the same decisions, and ends with the same bits.
"""

from collections import deque

from simplexkit.parallel.threads import Background, Threads
from simplexkit.routes.rivals import Report, Rivals


class Reports:
    def __init__(self, rivals: Rivals, threads: Threads) -> None:
        self._rivals, self._threads, self._ready = rivals, threads, deque[Report]()
        self._steps = map(self._ready.append, rivals.reports())
        self._background: Background | None = None

    def work_ahead(self) -> None:
        """On another thread, until `stop_working_ahead`. Meanwhile the rivals are not to be touched."""
        if self._background is None:
            self._rivals.share_out(self._threads.count - 2)
            self._background = Background([self._steps], 1, self._threads)
        self._background.wait(lambda: True)

    def stop_working_ahead(self) -> None:
        if self._background:
            self._background.halt()
            self._rivals.share_out(self._threads.count - 1)
        self._background = None

    def read(self) -> Report | None:
        """None if the other thread has kept it waiting for a while."""
        if not self._ready:
            self._background.wait(lambda: bool(self._ready)) if self._background else next(self._steps)
        return self._ready.popleft() if self._ready else None
