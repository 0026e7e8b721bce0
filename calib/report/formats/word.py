"""A document as a Word file for committee drafts, with equations that Word can edit."""

import io
from typing import Any
from xml.etree import ElementTree
from xml.sax.saxutils import escape, quoteattr

from calib.report.blocks import Block, Bullets, Contents, Heading, Listing
from calib.report.document import Document
from calib.report.formats.widths import column_widths
from calib.report.pictures import figure_bytes
from calib.report.reader_words import pieces
from calib.report.table import Table, printable
from calib.report.view import Equations, Paragraph

_MATH = "http://schemas.openxmlformats.org/officeDocument/2006/math"
TEXT_POINTS, LETTER_POINTS, UNBROKEN_ROWS = 432, 5.3, 25
# MathML's layouts, each with Word's and the names of its parts in the same order.
_LAYOUTS = {
    "mfrac": ("f", "num", "den"),
    "msup": ("sSup", "e", "sup"),
    "msub": ("sSub", "e", "sub"),
    "msubsup": ("sSubSup", "e", "sub", "sup"),
}


def _tag(node: ElementTree.Element) -> str:
    return node.tag.rpartition("}")[2]


def _office_math(node: ElementTree.Element) -> str:
    """The few MathML elements that our equations use, in Word's own markup."""
    tag, children = _tag(node), list(node)
    parts = [_office_math(child) for child in children]
    if tag in _LAYOUTS:
        layout, *names = _LAYOUTS[tag]
        return (
            f"<m:{layout}>"
            + "".join(f"<m:{name}>{part}</m:{name}>" for name, part in zip(names, parts, strict=True))
            + f"</m:{layout}>"
        )
    if tag == "msqrt":
        return f'<m:rad><m:radPr><m:degHide m:val="1"/></m:radPr><m:deg/><m:e>{"".join(parts)}</m:e></m:rad>'
    if tag in ("mtable", "mtr", "mtd"):
        name = {"mtable": "m", "mtr": "mr", "mtd": "e"}[tag]
        return f"<m:{name}>{''.join(parts)}</m:{name}>"
    if children and children[0].get("fence") == "true":
        closed = children[-1].get("fence") == "true" and len(children) > 1
        signs = quoteattr(children[0].text or ""), quoteattr(children[-1].text or "" if closed else "")
        inner = "".join(parts[1:-1] if closed else parts[1:])
        return f"<m:d><m:dPr><m:begChr m:val={signs[0]}/><m:endChr m:val={signs[1]}/></m:dPr><m:e>{inner}</m:e></m:d>"
    if children:
        return "".join(parts)
    is_upright = node.get("mathvariant") == "normal" or tag == "mspace" or node.text in ("<", ">", "=")
    upright = "<m:rPr><m:nor/></m:rPr>" if is_upright else ""
    return f'<m:r>{upright}<m:t xml:space="preserve">{escape(" " if tag == "mspace" else node.text or "")}</m:t></m:r>'


def _written(paragraph: Any, text: str, bold: bool = False, size: Any = None) -> Any:
    for piece, is_low in pieces(printable(text)):
        font = paragraph.add_run(piece).font
        font.subscript, font.bold, font.size = is_low or None, bold or None, size
    return paragraph


def _add_table(file: Any, table: Table) -> None:
    from docx.shared import Pt

    _written(file.add_paragraph(style="Caption"), table.shown_caption).paragraph_format.keep_with_next = True
    grid, rows = file.add_table(0, len(table.columns), "Table Grid"), [table.columns, *table.shown]
    letters = column_widths(table, int(TEXT_POINTS / LETTER_POINTS), padding=3)
    widths = [Pt(x * min(LETTER_POINTS, TEXT_POINTS / letters.sum())) for x in letters]
    grid.autofit = False
    for column, width in zip(grid.columns, widths, strict=True):
        column.width = width
    for index, row in enumerate(rows):
        for cell, text in zip(grid.add_row().cells, row, strict=True):
            paragraph = _written(cell.paragraphs[0], text, index == 0, Pt(8))
            paragraph.paragraph_format.keep_with_next = index < len(rows) - 1 < UNBROKEN_ROWS
    file.add_paragraph()


def _add_equations(file: Any, block: Equations) -> None:
    from docx.oxml import parse_xml
    from latex2mathml.converter import convert

    _written(file.add_paragraph(), f"{block.label}:" if block.label else "").paragraph_format.keep_with_next = True
    for latex in block.latex:
        markup = _office_math(ElementTree.fromstring(convert(latex)))
        file.add_paragraph()._p.append(
            parse_xml(f'<m:oMathPara xmlns:m="{_MATH}"><m:oMath>{markup}</m:oMath></m:oMathPara>')
        )
    if not block.latex:
        for line in block.text:
            file.add_paragraph(printable(line))


def _bookmark(heading: Heading) -> str:
    return heading.anchor.replace("-", "_")


def _add_heading(file: Any, heading: Heading) -> None:
    from docx.oxml import parse_xml
    from docx.oxml.ns import nsdecls

    paragraph, number = _written(file.add_heading("", heading.level - 1), heading.text), len(file.element.body)
    if heading.anchor:
        paragraph._p.insert(
            1, parse_xml(f'<w:bookmarkStart {nsdecls("w")} w:id="{number}" w:name="{_bookmark(heading)}"/>')
        )
        paragraph._p.append(parse_xml(f'<w:bookmarkEnd {nsdecls("w")} w:id="{number}"/>'))


def _add_contents(file: Any, contents: Contents) -> None:
    from docx.oxml import parse_xml
    from docx.oxml.ns import nsdecls

    file.add_heading("Contents", 1).paragraph_format.page_break_before = True
    for heading in contents.headings:
        paragraph, link = (
            file.add_paragraph(),
            parse_xml(f'<w:hyperlink {nsdecls("w")} w:anchor="{_bookmark(heading)}"/>'),
        )
        link.extend(run._r for run in _written(paragraph, heading.text).runs)
        paragraph._p.append(link)


def _add(file: Any, block: Block) -> None:
    from docx.shared import Mm, Pt

    match block:
        case Heading():
            _add_heading(file, block)
        case Contents():
            _add_contents(file, block)
        case Paragraph():
            _written(file.add_paragraph(), block.text, block.tone == "stamp")
        case Bullets():
            if block.label:
                file.add_heading(block.label, 3)
            for lead, text in block.entries:
                _written(_written(file.add_paragraph(style="List Bullet"), f"{lead} ".lstrip(), bold=True), text)
        case Equations():
            _add_equations(file, block)
        case Listing():
            font = file.add_paragraph().add_run("\n".join(map(printable, block.text.splitlines()))).font
            font.name, font.size = "Courier New", Pt(8)
        case Table():
            _add_table(file, block)
        case _:
            file.add_picture(io.BytesIO(figure_bytes(block.figure, "png", 200)), width=Mm(160))
            file.paragraphs[-1].paragraph_format.keep_with_next = True
            _written(file.add_paragraph(style="Caption"), block.caption)


def write(document: Document) -> dict[str, bytes]:
    import docx
    from docx.shared import Mm

    file, stream = docx.Document(), io.BytesIO()
    page = file.sections[0]
    page.page_width, page.page_height, page.left_margin, page.right_margin = Mm(210), Mm(297), Mm(22), Mm(22)
    file.core_properties.author, file.core_properties.comments = "calib", ""
    file.add_heading(printable(document.title), 0)
    for block in document.blocks:
        _add(file, block)
    file.save(stream)
    return {"report.docx": stream.getvalue()}
