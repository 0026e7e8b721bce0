"""Figures and equations as image files."""

import io
import warnings
from functools import lru_cache

from matplotlib.figure import Figure

from calib.report.canvas import styled


def figure_bytes(figure: Figure, format: str, dpi: int = 150) -> bytes:
    """Without a date, so that the same figure gives the same bytes."""
    stream = io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {"Software": None}}[format]
    with styled():
        figure.savefig(stream, format=format, dpi=dpi, metadata=undated)
    return stream.getvalue()


def small_png(figure: Figure) -> bytes:
    from PIL import Image

    stream = io.BytesIO()
    image = Image.open(io.BytesIO(figure_bytes(figure, "png", 100))).convert("RGB")
    image.quantize(48, Image.Quantize.FASTOCTREE).save(stream, "png", optimize=True)
    return stream.getvalue()


@lru_cache(maxsize=256)
def equation_svg(latex: str) -> bytes:
    """Glyphs are outlines, so no font need be installed to read it."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        import ziamath

    return ziamath.Latex(latex, size=17).svg().encode()
