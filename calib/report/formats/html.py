"""A document as one self-contained HTML page."""

import base64
import html
from collections.abc import Sequence
from xml.etree import ElementTree

import jinja2

from calib.report.blocks import Block
from calib.report.document import Document
from calib.report.pictures import figure_bytes
from calib.report.reader_words import marked_up, plain


def _embedded(svg: bytes) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()


def mathml(latex: str, text: str = "") -> str:
    """The browser draws it. It is parsed and written again, so that nothing but well-formed MathML enters the page."""
    from latex2mathml.converter import convert

    root = ElementTree.fromstring(convert(latex))
    for node in root.iter():
        node.tag = node.tag.rpartition("}")[2]
    for row in root.iter("mrow"):
        # Without a math font a brace does not stretch, so the page draws a list of cases with a rule.
        if [child.tag for child in row[:2]] == ["mo", "mtable"]:
            row.remove(row[0])
    root.attrib = {"displaystyle": "true", "alttext": text}
    return ElementTree.tostring(root, encoding="unicode", short_empty_elements=False)


def _template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("calib.report"), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {
        "kind": lambda block: type(block).__name__,
        "figure": lambda figure: _embedded(figure_bytes(figure, "svg")),
        "equation": mathml,
        "plain": plain,
        "text": lambda text: marked_up(text, html.escape, "<sub>{}</sub>"),
    }
    return environment.get_template(name)


def fragment(blocks: Sequence[Block]) -> str:
    """For a page that has `style()`."""
    return _template("blocks.html").render(blocks=blocks)


def style() -> str:
    return _template("report.css").render()


def write(document: Document) -> dict[str, bytes]:
    return {"report.html": _template("report.html").render(document=document, blocks=document.blocks).encode()}
