"""The virtual environment of a checkout, on any system. `environment.py EXTRAS` prepares it and prints its Python.

SIMPLEXKIT_VENV moves it from .venv, and PYTHON chooses the interpreter that makes it. Messages go to standard error, so
that standard output holds only results. An older Python than simplexkit needs can run this, and will look for a newer.
"""

import hashlib
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(os.path.abspath(__file__)).parents[1]
CANDIDATES = ("python3", "python3.14", "python3.13", "python3.12", "python3.11", "python")
IS_NEW_ENOUGH = "import sys; sys.exit(sys.version_info < (3, 11))"
CANNOT_START = 2  # the exit code, which is the command's own for bad input


def _succeeds(program: str, *arguments: str) -> bool:
    quiet = subprocess.DEVNULL
    return bool(shutil.which(program)) and subprocess.call([program, *arguments], stdout=quiet, stderr=quiet) == 0


def _step(*command: str) -> None:
    if subprocess.call(command, stdout=sys.stderr) != 0:
        sys.exit(CANNOT_START)


def _base_python() -> str:
    for candidate in filter(None, (os.environ.get("PYTHON"), sys.executable, *CANDIDATES)):
        if _succeeds(candidate, "-c", IS_NEW_ENOUGH):
            return candidate
    print("simplexkit needs Python 3.11 or later: install it, or name it in PYTHON", file=sys.stderr)
    sys.exit(CANNOT_START)


def prepared_python(extras: str) -> str:
    """Make the environment if it is missing, and install the checkout with these extras unless that has been done."""
    venv = Path(os.path.abspath(os.environ.get("SIMPLEXKIT_VENV") or ROOT / ".venv"))
    python = str(venv / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
    stamps = [venv / f"installed-{extra or 'required'}" for extra in extras.split(",")]
    wanted = hashlib.sha256(bytes(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest().encode()
    if not (os.path.exists(python) and all(stamp.exists() and stamp.read_bytes() == wanted for stamp in stamps)):
        print(f"Installing simplexkit in {venv}; this is done once", file=sys.stderr, flush=True)
        if not _succeeds(python, "-m", "pip", "--version"):
            _step(_base_python(), "-m", "venv", str(venv))
        project = f"{ROOT}[{extras}]" if extras else str(ROOT)
        _step(python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable", project)
        for stamp in stamps:
            stamp.write_bytes(wanted)
    return python


def run(extras: str, *arguments: str) -> None:
    """Hand over to the environment's Python: Ctrl-C and the exit code are its own."""
    python = prepared_python(extras)
    if os.name != "nt":
        os.execv(python, [python, *arguments])
    signal.signal(signal.SIGINT, lambda *_: None)  # Windows cannot replace a process, and sends Ctrl-C to both
    sys.exit(subprocess.call([python, *arguments]))


if __name__ == "__main__":
    print(prepared_python(",".join(sys.argv[1:])))
