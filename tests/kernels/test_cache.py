"""The cache of machine code, tried with tiny kernels in processes of their own, on a copy of the package."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import simplexkit

CALLEE = """
from simplexkit.kernels.kernel import kernel

@kernel
def weight() -> float:
    return 2.0
"""
CALLER = """
from simplexkit.callee import weight
from simplexkit.kernels.kernel import Reals, kernel

@kernel
def weighed(values: Reals, k: int) -> float:
    return weight() * values[k]
"""
# The vector is the head of a longer array, so that an unchecked read past its end is harmless and has a known value.
PROGRAM = """
import sys, numpy
from simplexkit.caller import weighed
try:
    print(weighed(numpy.arange(10.0)[:4], int(sys.argv[1])))
except IndexError:
    print("IndexError")
print("compiled" if "numba" in sys.modules else "loaded")
"""
STEERING = ("SIMPLEXKIT_CACHE_DIR", "NUMBA_CACHE_DIR", "NUMBA_BOUNDSCHECK")


class Installation:
    def __init__(self, root):
        self.root, self.package = root, root / "simplexkit"
        self.own_cache, self.personal_cache = self.package / "__pycache__" / "kernels", root / "personal" / "simplexkit"

    def start(self, index=3, **switches):
        environment = {name: value for name, value in os.environ.items() if name not in STEERING}
        environment |= {"PYTHONPATH": str(self.root), "XDG_CACHE_HOME": str(self.personal_cache.parent)} | switches
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen([sys.executable, "-c", PROGRAM, str(index)], cwd=self.root, env=environment, **pipes)

    def finish(self, process):
        out, self.said = process.communicate(timeout=120)
        assert process.returncode == 0, self.said
        return out.split()

    def run(self, index=3, **switches):
        return self.finish(self.start(index, **switches))


def block(folder):
    """Permissions do not stop root, but a file in the folder's place does."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.parent.mkdir(exist_ok=True)
    folder.write_text("")


@pytest.fixture(scope="module")
def compiled_once(tmp_path_factory):
    site = Installation(tmp_path_factory.mktemp("site"))
    shutil.copytree(Path(simplexkit.__file__).parent, site.package, ignore=shutil.ignore_patterns("__pycache__"))
    (site.package / "callee.py").write_text(CALLEE)
    (site.package / "caller.py").write_text(CALLER)
    assert site.run() == ["6.0", "compiled"]
    return site


@pytest.fixture
def site(compiled_once, tmp_path):
    return Installation(shutil.copytree(compiled_once.root, tmp_path / "site"))


def test_a_later_process_loads_the_code_even_if_the_package_has_moved(site):
    assert (site.run(), site.said) == (["6.0", "loaded"], "")


def test_a_read_only_installation_uses_the_personal_folder(site):
    block(site.own_cache)
    assert [site.run(), site.run()] == [["6.0", "compiled"], ["6.0", "loaded"]]
    assert len(list(site.personal_cache.iterdir())) == 1


def test_with_nowhere_to_write_the_kernel_runs_and_the_user_is_told(site):
    block(site.own_cache)
    block(site.personal_cache)
    assert site.run() == ["6.0", "compiled"]
    assert "set SIMPLEXKIT_CACHE_DIR" in site.said


def test_two_processes_that_start_at_once_leave_one_good_file(site):
    shutil.rmtree(site.own_cache)
    processes = [site.start(), site.start()]
    assert [site.finish(process)[0] for process in processes] == ["6.0", "6.0"]
    assert [path.suffix for path in site.own_cache.iterdir()] == [".o"]
    assert site.run() == ["6.0", "loaded"]


@pytest.mark.parametrize("damage", [lambda _: b"", lambda code: code[:100] + bytes([code[100] ^ 1]) + code[101:]])
def test_a_damaged_file_is_replaced(site, damage):
    (path,) = site.own_cache.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert [site.run(), site.run()] == [["6.0", "compiled"], ["6.0", "loaded"]]


def test_a_changed_callee_in_another_module_is_compiled_anew(site):
    (site.package / "callee.py").write_text(CALLEE.replace("2.0", "50.0"))
    assert site.run() == ["150.0", "compiled"]


def test_bounds_checking_checks_and_never_shares_code_with_a_plain_run(site):
    assert site.run(4, NUMBA_BOUNDSCHECK="1") == ["IndexError", "compiled"]
    assert [site.run(k, NUMBA_BOUNDSCHECK="1")[0] for k in (-1, 3)] == ["IndexError", "6.0"]
    assert site.run(4) == ["8.0", "loaded"]


def test_code_for_a_named_processor_is_kept_apart(site):
    assert [site.run(NUMBA_CPU_NAME="generic") for _ in range(2)] == [["6.0", "compiled"], ["6.0", "loaded"]]
