"""What setup.py decides, tried on a toy package, and the scripts. Building the real wheel would take minutes."""

import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SMOKE = runpy.run_path(str(ROOT / "scripts" / "smoke.py"))
BUILD = """
import platform, runpy, sys
from setuptools.command.bdist_wheel import bdist_wheel
system, machine, library = sys.argv[1:4]
bdist_wheel.get_tag = lambda _: ("cp311", "cp311", system)
platform.machine, platform.libc_ver = lambda: machine, lambda: (library, "")
sys.argv = ["setup.py", "bdist_wheel"]
runpy.run_path("setup.py")
"""


@pytest.fixture
def build(tmp_path):
    pytest.importorskip("setuptools", "70.1")
    shutil.copy(ROOT / "setup.py", tmp_path)
    (tmp_path / "setup.cfg").write_text("[options]\npackages = simplexkit, simplexkit.kernels\n[metadata]\nname = toy")
    (kernels := tmp_path / "simplexkit" / "kernels").mkdir(parents=True)
    for folder in (kernels, kernels.parent):
        (folder / "__init__.py").touch()

    def run(system, machine="", library="", ship="pass", release=""):
        (kernels / "shipping.py").write_text(f"def ship(): {ship}")
        command, environment = [sys.executable, "-c", BUILD], os.environ | {"SIMPLEXKIT_RELEASE": release}
        done = subprocess.run(
            [*command, system, machine, library], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        return [path.stem.split("-", 2)[2] for path in tmp_path.glob("dist/*.whl")], done.stderr

    return run


@pytest.mark.parametrize(
    ("system", "machine", "library", "tag"),
    [
        ("linux_aarch64", "aarch64", "glibc", "manylinux_2_17_aarch64"),
        ("linux_x86_64", "x86_64", "musl", "linux_x86_64"),
        ("macosx_10_13_universal2", "arm64", "", "macosx_11_0_arm64"),
        ("win_amd64", "AMD64", "", "win_amd64"),
    ],
)
def test_the_tag_is_that_of_the_machine_code(build, system, machine, library, tag):
    assert build(system, machine, library, release="1")[0] == [f"py3-none-{tag}"]


def test_without_its_kernels_a_release_fails_and_an_installation_goes_on(build):
    wheels, said = build("win_amd64", ship="1 / 0", release="1")
    assert not wheels and "a release must hold every kernel" in said
    wheels, said = build("win_amd64", ship="1 / 0")
    assert wheels and "the first solve will do it" in said


@pytest.mark.parametrize("check", SMOKE["SOLVES"], ids=lambda check: check.__name__)
def test_the_smoke_test_holds_for_the_checkout(check, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    check()


def test_the_scripts_install_once_for_each_set_of_extras(monkeypatch, tmp_path):
    prepared_python, steps = runpy.run_path(str(ROOT / "scripts" / "environment.py"))["prepared_python"], []

    def call(command, **_):
        if "venv" in command:
            for name in ("bin/python", "Scripts/python.exe"):
                (tmp_path / name).parent.mkdir()
                (tmp_path / name).touch(0o755)
        steps.extend(command[-1:] if "venv" in command or "install" in command else [])
        return 0

    monkeypatch.setenv("SIMPLEXKIT_VENV", str(tmp_path))
    monkeypatch.setattr(subprocess, "call", call)
    (python,) = {prepared_python(extras) for extras in ("", "", "test,docs", "test", "")}
    assert steps == [str(tmp_path), str(ROOT), f"{ROOT}[test,docs]"] and tmp_path in Path(python).parents
