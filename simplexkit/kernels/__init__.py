"""The kernel language: its compiler and cache, records and memory."""

import os


def pyinstaller_hooks() -> list[str]:
    """PyInstaller finds this through an entry point."""
    return [os.path.join(os.path.dirname(__file__), "pyinstaller")]
