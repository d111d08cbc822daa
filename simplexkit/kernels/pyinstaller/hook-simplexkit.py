"""Tells PyInstaller what it cannot see: the modules that are imported on first use, and the shipped machine code."""

from PyInstaller.utils.hooks import collect_data_files, collect_submodules

hiddenimports = [*collect_submodules("simplexkit"), "llvmlite.binding", "scipy.linalg.cython_blas"]
datas = collect_data_files("simplexkit")
module_collection_mode = "pyz+py"  # the text of the modules is the key to their machine code
