"""HiGHS as an independent reader and solver."""

import pytest


def _silent_highs():
    highspy = pytest.importorskip("highspy")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    return highspy, highs


def highs_on(path):
    highspy, highs = _silent_highs()
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    return highs


def optimum(lp):
    """The optimum of a model that is handed over as arrays."""
    highspy, highs = _silent_highs()
    rows = lp.A.tocsr()
    highs.addCols(len(lp.c), lp.c, lp.col_lower, lp.col_upper, 0, [], [], [])
    highs.addRows(lp.shape[0], lp.row_lower, lp.row_upper, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
    if lp.sense == "max":
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue() + lp.offset
