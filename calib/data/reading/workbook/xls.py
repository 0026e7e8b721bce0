"""The appearance of the sheets of a legacy xls file, through xlrd."""

import io
import itertools

from calib.data.reading.workbook.appearance import Appearance, does_more_than_round, with_raised

_SUPERSCRIPT = 1


def appearance(content: bytes, title: str) -> Appearance:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, on_demand=True, ragged_rows=True, logfile=io.StringIO()
    )
    sheet = book.sheet_by_name(title)
    found = Appearance(
        hidden_rows={row + 1 for row, info in sheet.rowinfo_map.items() if info.hidden or not info.height},
        hidden_columns={column for column, info in sheet.colinfo_map.items() if info.hidden},
    )
    for row in range(sheet.nrows):
        for column in range(sheet.row_len(row)):
            style = book.xf_list[sheet.cell_xf_index(row, column)]
            if does_more_than_round(code := book.format_map[style.format_key].format_str or ""):
                found.formats[row + 1, column] = code
            if book.font_list[style.font_index].struck_out:
                found.struck.add((row + 1, column))
    for (row, column), changes in sheet.rich_text_runlist_map.items():
        text = sheet.cell_value(row, column)
        starts = itertools.pairwise([*(start for start, _ in changes), len(text)])
        fonts = [book.font_list[index] for _, index in changes]
        runs = [
            (text[start:end], font.escapement == _SUPERSCRIPT) for (start, end), font in zip(starts, fonts, strict=True)
        ]
        if any(raised for _, raised in runs):
            found.texts[row + 1, column] = text[: changes[0][0]] + with_raised(runs)
        if any(font.struck_out for font in fonts):
            found.struck.add((row + 1, column))
    return found
