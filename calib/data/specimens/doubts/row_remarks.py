"""Unused columns that say something of single rows: a remark, a flag, or that the member did not crack."""

import re

import numpy as np

from calib.data.dataset import Column, Dataset
from calib.data.specimens.readings import YES_OR_NO
from calib.notices import Notice, of_options
from calib.notices.wording import worded_option

_REMARKS = re.compile(
    r"(?i)remark|\bnotes?\b|comment|flag|exclu|inclu|valid|outlier|reject|censor|status|quality|reliab|^(?:use|ok|keep)d?\W*$"
    r"|bemerkung|observa[cç]|備考|備註|备注|注記|メモ|採用|除外|비고"
)
LONGEST_QUOTE = 60


def row_remarks(dataset: Dataset, spare: list[Column], measured: bool) -> list[Notice]:
    """`measured`: the rows are tests, and not members to be predicted."""
    notices = []
    for column in (x for x in spare if x.name not in dataset.metadata.columns):
        if column.quantity == "cracked" and measured:
            uncracked = np.array([YES_OR_NO.get(text.casefold()) == 0 for text in column.texts])
            if uncracked.any():
                notices.append(of_options.MARKED_UNCRACKED(dataset.rows[uncracked], column=column.header))
        elif column.quantity is None and _holds_remarks(column):
            texts = [f"'{text[:LONGEST_QUOTE]}'" for text in dict.fromkeys(column.texts) if text]
            notices.append(of_options.ROW_REMARKS(column=column.header, texts=texts, option=worded_option("where")))
    return notices


def _holds_remarks(column: Column) -> bool:
    """By its name, or as words in a few of the rows. A flag that is the same on every row sets none apart."""
    filled = np.mean(column.texts != "")
    if not filled or (filled == 1 and len(set(column.texts)) == 1 and len(column.texts[0]) < 6):
        return False
    return bool(_REMARKS.search(column.name) or (filled < 0.5 and not column.is_numeric))
