"""The cache of machine code, tried with tiny kernels in processes of their own, on a copy of the package."""

import compileall
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import simplexkit
from simplexkit.kernels import cache, store
from simplexkit.kernels.target import Target, common_target, runs_common_code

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
STEERING = ("SIMPLEXKIT_CACHE_DIR", "NUMBA_CACHE_DIR", "NUMBA_BOUNDSCHECK", "NUMBA_CPU_NAME")


class Installation:
    def __init__(self, root):
        self.root, self.package = root, root / "simplexkit"
        self.cache = root / "personal" / "simplexkit"

    def start(self, index=3, **switches):
        environment = {name: value for name, value in os.environ.items() if name not in STEERING}
        environment |= {"PYTHONPATH": str(self.root), "XDG_CACHE_HOME": str(self.cache.parent)} | switches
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
    generated = shutil.ignore_patterns("__pycache__", "shipped")
    shutil.copytree(Path(simplexkit.__file__).parent, site.package, ignore=generated)
    (site.package / "callee.py").write_text(CALLEE)
    (site.package / "caller.py").write_text(CALLER)
    assert site.run() == ["6.0", "compiled"]
    return site


@pytest.fixture
def site(compiled_once, tmp_path):
    return Installation(shutil.copytree(compiled_once.root, tmp_path / "site"))


def test_a_later_process_loads_the_code_even_if_the_package_has_moved(site):
    assert (site.run(), site.said) == (["6.0", "loaded"], "")


def test_nothing_is_written_into_the_package(site):
    assert {path.suffix for path in site.package.rglob("*") if path.is_file()} <= {".py", ".pyc", ".typed"}


@pytest.mark.skipif(os.name == "nt", reason="Windows guards a user's folders in its own way")
@pytest.mark.parametrize("part", ["folder", "parent", "file"])
def test_no_code_is_loaded_that_other_users_could_have_written(site, part):
    {"folder": site.cache, "parent": site.cache.parent, "file": next(site.cache.iterdir())}[part].chmod(0o777)
    assert site.run() == ["6.0", "compiled"]
    assert ("only you may write to" in site.said) == (part != "file")


def test_with_nowhere_to_write_the_kernel_runs_and_the_user_is_told(site):
    block(site.cache)
    assert site.run() == ["6.0", "compiled"]
    assert "set SIMPLEXKIT_CACHE_DIR" in site.said


def test_two_processes_that_start_at_once_leave_one_good_file(site):
    shutil.rmtree(site.cache)
    processes = [site.start(), site.start()]
    assert [site.finish(process)[0] for process in processes] == ["6.0", "6.0"]
    assert [path.suffix for path in site.cache.iterdir()] == [".o"]
    assert site.run() == ["6.0", "loaded"]


@pytest.mark.parametrize("damage", [lambda _: b"", lambda code: code[:100] + bytes([code[100] ^ 1]) + code[101:]])
def test_a_damaged_file_is_replaced(site, damage):
    (path,) = site.cache.iterdir()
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


def test_the_key_holds_the_architecture(monkeypatch):
    keys = set()
    for triple in ("x86_64-unknown-linux-gnu", "aarch64-unknown-linux-gnu"):
        for name in ("host_target", "common_target"):
            monkeypatch.setattr(cache, name, lambda triple=triple: Target(triple, "generic", ""))
        keys |= {cache._cache_key(b""), cache.shipped_key(b"")}
    assert len(keys) == 4


def without_text(site):
    compileall.compile_dir(site.package, legacy=True, quiet=1)
    for path in site.package.rglob("*.py"):
        path.unlink()


def zipped(site):
    shutil.make_archive(site.root / "app", "zip", site.root, "simplexkit")
    shutil.rmtree(site.package)
    return {"PYTHONPATH": str(site.root / "app.zip")}


@pytest.mark.parametrize("pack", [without_text, zipped])
def test_a_new_release_without_source_files_never_runs_the_old_code(site, tmp_path, pack):
    newer = Installation(shutil.copytree(site.root, tmp_path / "newer"))
    (newer.package / "callee.py").write_text(CALLEE.replace("2.0", "50.0"))
    newer.cache, switches = site.cache, pack(site) or {}
    assert [site.run(**switches)[0], site.run(**switches)] == ["6.0", ["6.0", "loaded"]]
    assert newer.run(**pack(newer) or {}) == ["150.0", "compiled"]


@pytest.fixture(scope="module")
def shipped_once(compiled_once, tmp_path_factory):
    site = Installation(shutil.copytree(compiled_once.root, tmp_path_factory.mktemp("shipped") / "site"))
    shutil.rmtree(site.cache)
    (site.package / "user.py").write_text("from simplexkit.caller import weighed\nUSED = weighed\n")
    code = "from simplexkit.kernels.shipping import _ship; _ship(['simplexkit.caller.weighed'])"
    subprocess.run([sys.executable, "-c", code], cwd=site.root, check=True)
    return site


@pytest.fixture
def shipped(shipped_once, tmp_path):
    if not runs_common_code():
        pytest.skip("shipped code is not for this processor, or these settings")
    return Installation(shutil.copytree(shipped_once.root, tmp_path / "site"))


@pytest.mark.parametrize("pack", [lambda site: None, without_text, zipped])
def test_shipped_code_runs_without_numba_and_without_a_cache(shipped, pack):
    assert shipped.run(**pack(shipped) or {}) == ["6.0", "loaded"] and not shipped.cache.exists()


def test_shipped_code_is_passed_over_for_edited_sources_and_other_processors(shipped):
    assert (
        shipped.run(NUMBA_CPU_NAME="x86-64" if common_target().processor != "generic" else "cortex-a53")[1]
        == "compiled"
    )
    assert shipped.run(4, NUMBA_BOUNDSCHECK="1") == ["IndexError", "compiled"]
    (shipped.package / "callee.py").write_text(CALLEE.replace("2.0", "50.0"))
    assert shipped.run() == ["150.0", "compiled"]


def test_a_build_notices_a_kernel_that_is_missing(shipped):
    def last_words(call):
        code = f"from simplexkit.kernels.shipping import *; from simplexkit.caller import *; {call}"
        done = subprocess.run([sys.executable, "-c", code], cwd=shipped.root, capture_output=True, text=True)
        return done.stderr.splitlines()[-1]

    said = last_words("check_shipped({name_of(kernel): kernel for kernel in (weighed, weight)})")
    assert said.endswith("lacks the machine code of simplexkit.callee.weight")
    (shipped.package / "aaa.py").write_text("import absent_package")  # its kernels would be left out
    assert "absent_package" in last_words("entry_points()")


def test_a_cached_file_that_cannot_be_replaced_serves_as_it_is(monkeypatch, tmp_path):
    """So it is on Windows, while another process reads it."""

    def refuse(*_):
        raise PermissionError

    monkeypatch.setenv("SIMPLEXKIT_CACHE_DIR", str(tmp_path))
    assert store.write_cached("kept", b"key", b"code")
    monkeypatch.setattr(Path, "replace", refuse)
    assert [store.write_cached(name, b"key", b"code") for name in ("kept", "new")] == [True, False]
    assert len(list(store.cache_folder().iterdir())) == 1


def test_kernels_are_compiled_even_with_numba_switched_off(site):
    (site.package / "callee.py").write_text("import math\n" + CALLEE.replace("2.0", "round(math.sqrt(abs(-9.5)))"))
    assert site.run(NUMBA_DISABLE_JIT="1") == ["9.0", "compiled"]


def test_a_numba_that_has_moved_its_internals_gets_one_clear_message(site):
    (site.root / "numba").mkdir()
    (site.root / "numba" / "__init__.py").write_text("__version__ = '0.99.0'")
    said = site.start().communicate()[1].splitlines()[-1]
    assert "numba 0.99.0. It works with numba 0.62 to" in said


def test_a_module_that_was_edited_after_its_import_matches_no_digest(monkeypatch):
    from simplexkit.kernels import fingerprint

    read = fingerprint._text.__wrapped__
    assert read("simplexkit.kernels.kernel") == read("simplexkit.kernels.kernel")
    monkeypatch.setattr(fingerprint, "STARTED", 0.0)
    assert read("simplexkit.kernels.kernel") != read("simplexkit.kernels.kernel")
