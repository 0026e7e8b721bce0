"""Figures as image files."""

import io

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
