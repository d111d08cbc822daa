"""Building a wheel compiles the kernels into it. Everything else is in pyproject.toml."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_py import build_py

# Settings that would compile something other than the code which is meant to be shipped.
STEERING = ("NUMBA_BOUNDSCHECK", "NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "NUMBA_DISABLE_JIT")


class BuildWithKernels(build_py):
    def run(self):
        if self.editable_mode:
            return super().run()
        shutil.rmtree(Path(self.build_lib, "simplexkit"), ignore_errors=True)  # what an earlier build left
        super().run()
        environment = {name: value for name, value in os.environ.items() if name not in STEERING}
        command = [sys.executable, "-B", "-c", "from simplexkit.kernels.shipping import ship; ship()"]
        if subprocess.run(command, cwd=self.build_lib, env=environment).returncode != 0:
            print("warning: the kernels could not be compiled now, so the first solve will do it", file=sys.stderr)


class WithMachineCode(Distribution):
    def has_ext_modules(self):
        return True


class WheelForAnyPython(bdist_wheel):
    """The machine code belongs to a platform, but calls nothing in Python."""

    def get_tag(self):
        return "py3", "none", super().get_tag()[2]


setup(distclass=WithMachineCode, cmdclass={"build_py": BuildWithKernels, "bdist_wheel": WheelForAnyPython})
