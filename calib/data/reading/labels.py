"""Labels as people write them down a column: once for a block, with ditto marks, or spelt two ways."""

import re

import numpy as np
import pandas as pd

from calib.arrays import Array
from calib.data.cells import cell_text
from calib.glossary import quantity_named
from calib.notices import Notice, of_files, of_specimens
from calib.units import normalised

DITTO = (
    *("〃", "同上", "″", '"', "''", '-"-', "-〃-", "—//—", "-//-", "»"),
    *("ditto", "dito", "dto.", "do.", "idem", "ibid", "ibid.", "same", "same as above"),
)
# Signs alone, or the year of a reference that runs over two rows.
_NO_NAME = re.compile(r"[\W_]+|\((?:19|20)\d\d[a-z]?\)")
# Columns in which a blank says that there is nothing to say of that row.
_REMARKS = re.compile(r"remark|note|comment|flag|exclu|valid|mode|備考|注|メモ", re.IGNORECASE)


def filled_down(name: str, cells: Array, numeric: bool) -> tuple[Array, list[Notice]]:
    """Ditto marks, and the blanks of a label given only on each block's first row, take the value above."""
    quantity = quantity_named(name)
    is_label = quantity is not None and quantity.name in ("laboratory", "specimen")
    if cells.dtype == float and not is_label:
        return cells, []
    repeats = pd.Series(cells, dtype=object).isin([*DITTO, *map(str.capitalize, DITTO)]).to_numpy()
    if is_label or not (numeric or quantity or _REMARKS.search(name)):
        texts = np.array([cell_text(cell) for cell in cells.tolist()], dtype=object)
        blank = texts == ""
        # Where a label is written again on the next row, a blank means that it is not known.
        written_again = np.sum((texts[1:] == texts[:-1]) & ~blank[1:])
        if not blank[0] and blank.sum() > 4 * written_again and blank.mean() >= (0.2 if is_label else 0.4):
            repeats = repeats | blank
    if not repeats[1:].any():
        return cells, []
    source = np.maximum.accumulate(np.where(repeats, 0, np.arange(len(cells))))
    return cells[source], [of_files.FILLED_DOWN(column=name, count=int(repeats.sum()))]


def near_duplicates(name: str, labels: Array) -> list[Notice]:
    spellings: dict[str, list[str]] = {}
    for label in dict.fromkeys(labels):
        spellings.setdefault(re.sub(r"[\s_]", "", normalised(label)).casefold(), []).append(label)
    pairs = [" / ".join(f"'{label}'" for label in found) for found in spellings.values() if len(found) > 1]
    notices = [of_specimens.SIMILAR_LABELS(name=name, spellings=pairs)] if pairs else []
    odd = [label for label in dict.fromkeys(labels) if _NO_NAME.fullmatch(label)]
    if 0 < len(odd) < len(set(labels) - {""}):
        notices.append(of_specimens.LABELS_NO_NAMES(name=name, labels=[f"'{label}'" for label in odd]))
    return notices
