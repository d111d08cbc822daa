"""Setuptools, with what it takes to compile the kernels added to the needs of a wheel. An editable install has none."""

import tomllib

from setuptools import build_meta
from setuptools.build_meta import *  # noqa: F403


def get_requires_for_build_wheel(config_settings=None):
    with open("pyproject.toml", "rb") as file:
        needs = tomllib.load(file)["project"]["dependencies"]
    return [*build_meta.get_requires_for_build_wheel(config_settings), *needs]
