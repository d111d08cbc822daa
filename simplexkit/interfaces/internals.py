"""What an adapter uses of its tool beyond the documented interface, checked when the adapter is imported.

A tool may rename such things in any release. A call would then fail deep inside a solve, and a method of ours that
overrides one would never be called.
"""

import contextlib
import sys
from collections.abc import Iterator
from typing import Any

TESTED = {"cvxpy": "1.9.4", "linopy": "0.10.1", "optlang": "1.9.1", "pulp": "3.3.2", "pyomo": "6.11.0"}


def mismatch(package: str, cause: object) -> str:
    found = getattr(sys.modules.get(package), "__version__", "as installed")
    advice = f"upgrade simplexkit, or run `pip install {package}=={TESTED[package]}`"
    return f"simplexkit's adapter does not fit {package} {found}: {cause}. To get a pair that fits, {advice}"


@contextlib.contextmanager
def internals_of(package: str) -> Iterator[None]:
    """Around the imports and the calls of `expect` that a release of the package could break."""
    try:
        yield
    except (ImportError, AttributeError, TypeError) as error:
        raise ImportError(mismatch(package, error), name=package) from error


def expect(owner: Any, names: str) -> None:
    """These attributes, parted by spaces, must exist. None is evaluated."""
    if missing := sorted(set(names.split()) - set(dir(owner))):
        raise AttributeError(f"{getattr(owner, '__name__', type(owner).__name__)} has no {', '.join(missing)}")
