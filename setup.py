"""Building a wheel compiles the kernels into it. Everything else is in pyproject.toml."""

import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_py import build_py
from setuptools.errors import ExecError

# Settings that would compile something other than the code which is meant to be shipped.
STEERING = ("NUMBA_BOUNDSCHECK", "NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "NUMBA_DISABLE_JIT", "PYTHONSAFEPATH")
# The code is linked to no library, and asks only for plain C functions by name. So the system that it is built on does
# not matter, and the tags name the oldest that have an arm64 version.
OLDEST_LINUX, OLDEST_MACOS = "manylinux_2_17", "macosx_11_0"


class BuildWithKernels(build_py):
    def run(self):
        if self.editable_mode:
            return super().run()
        shutil.rmtree(Path(self.build_lib, "simplexkit"), ignore_errors=True)  # what an earlier build left
        super().run()
        environment = {name: value for name, value in os.environ.items() if name not in STEERING}
        command = [sys.executable, "-B", "-c", "from simplexkit.kernels.shipping import ship; ship()"]
        if subprocess.run(command, cwd=self.build_lib, env=environment).returncode != 0:
            if os.environ.get("SIMPLEXKIT_RELEASE", "0") not in ("", "0"):
                raise ExecError("a release must hold every kernel, and the error above has kept some out")
            print("warning: the kernels could not be compiled now, so the first solve will do it", file=sys.stderr)


class WithMachineCode(Distribution):
    def has_ext_modules(self):
        return True


class WheelForAnyPython(bdist_wheel):
    """The machine code belongs to a platform, but is linked to no version of Python."""

    def get_tag(self):
        tag = super().get_tag()[2]
        if self.plat_name_supplied:
            return "py3", "none", tag
        if tag.startswith("macosx"):  # a universal Python runs as one architecture, and compiles for that alone
            tag = f"{OLDEST_MACOS}_{platform.machine()}"
        elif tag.startswith("linux") and platform.libc_ver()[0] == "glibc":
            tag = tag.replace("linux", OLDEST_LINUX)
        return "py3", "none", tag


setup(distclass=WithMachineCode, cmdclass={"build_py": BuildWithKernels, "bdist_wheel": WheelForAnyPython})
