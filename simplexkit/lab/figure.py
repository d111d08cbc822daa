"""A matplotlib Figure that a notebook shows as a picture, even if pyplot has never been imported.

This module needs matplotlib, so it is imported only when a plot is drawn.
"""

import io

from matplotlib.figure import Figure


class NotebookFigure(Figure):
    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()
