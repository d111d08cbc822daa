"""Making a fork wait until no other thread is loading code.

Only the forking thread lives on in the child. A lock that another thread held stays locked there, and a module that it
was importing stays half made. So before a fork we take the lock on loading kernels, and let the imports that we may
have started run to their end.
"""

import importlib
import os
import threading
import time

from simplexkit.kernels.loading import LOADING

OUR_IMPORTS = ("simplexkit", "numpy", "scipy", "numba", "llvmlite", "flint", "threadpoolctl")
PAUSE, PATIENCE = 0.002, 30.0  # seconds between two looks, and after which the fork goes ahead regardless


def _is_importing_elsewhere() -> bool:
    """Python has no public list of the imports in progress. Without the private one, the answer is no."""
    locks = getattr(getattr(importlib, "_bootstrap", None), "_module_locks", {})
    owners = [getattr(lock(), "owner", None) for name, lock in list(locks.items()) if name.startswith(OUR_IMPORTS)]
    return any(owner not in (None, threading.get_ident()) for owner in owners)


def _before_fork() -> None:
    LOADING.acquire()
    deadline = time.monotonic() + PATIENCE
    while _is_importing_elsewhere() and time.monotonic() < deadline:
        time.sleep(PAUSE)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_parent=LOADING.release, after_in_child=LOADING.release)
