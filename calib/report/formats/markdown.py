"""A document as Markdown, with small figures beside it."""

import re

from calib.report.blocks import Block, Bullets, Contents, Heading, Listing
from calib.report.document import Document
from calib.report.pictures import small_png
from calib.report.reader_words import marked_up
from calib.report.table import Table, printable
from calib.report.view import Equations, Paragraph

_MARKUP = re.compile(r"[\\`*_\[\]|~$#]|^[-+=]|(?<=^\d)[.)](?= )|(?<=\w):(?=//)")


def _text(text: str) -> str:
    escaped = _MARKUP.sub(r"\\\g<0>", printable(text)).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return marked_up(escaped, str, "<sub>{}</sub>")


def _fenced(text: str, language: str) -> str:
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}{language}\n{text.rstrip()}\n{fence}"


def _block(block: Block) -> str:
    match block:
        case Heading():
            anchor = f'<a id="{block.anchor}"></a>\n\n' if block.anchor else ""
            return f"{anchor}{'#' * block.level} {_text(block.text)}"
        case Contents():
            return "\n".join(["## Contents\n", *(f"- [{_text(x.text)}](#{x.anchor})" for x in block.headings)])
        case Paragraph():
            return f"> **{_text(block.text)}**" if block.tone == "stamp" else _text(block.text)
        case Bullets():
            items = [
                f"- **{_text(lead)}** {_text(text)}" if lead else f"- {_text(text)}" for lead, text in block.entries
            ]
            label = [f"**{_text(block.label)}**\n"] if block.label else []
            return "\n".join(label + items)
        case Equations():
            body = [_fenced(line, "math") for line in block.latex] or [_fenced("\n".join(block.text), "text")]
            return "\n\n".join([f"{_text(block.label)}:", *body])
        case Listing():
            return _fenced(block.text, "toml")
        case Table():
            rows = [
                list(map(_text, block.columns)),
                ["---"] * len(block.columns),
                *(list(map(_text, row)) for row in block.shown),
            ]
            return "\n".join([f"{_text(block.shown_caption)}\n", *(f"| {' | '.join(row)} |" for row in rows)])
    return f"![{_text(block.caption.split('. ')[0])}](figures/{block.file_name}.png)\n\n{_text(block.caption)}"


def write(document: Document) -> dict[str, bytes]:
    text = "\n\n".join([f"# {_text(document.title)}", *map(_block, document.blocks)]) + "\n"
    return {"report.md": text.encode()} | {f"figures/{x.file_name}.png": small_png(x.figure) for x in document.drawings}
