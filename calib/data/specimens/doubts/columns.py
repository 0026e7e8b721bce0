"""Whether the column that was found for a name is the one that was meant, and is read as it was meant."""

import re

import numpy as np
import pandas as pd

from calib.data.dataset import Column, Dataset
from calib.data.reading.headers import split_header
from calib.data.specimens.missing import WORTH_WARNING
from calib.formulas.formula import Formula
from calib.glossary import GLOSSARY, LARGEST, header_key, quantity_named, resemblance
from calib.measurand import COUNTERPARTS
from calib.notices import Notice, of_specimens, of_units
from calib.notices.wording import worded_option
from calib.units import convert, convertible, has_multiplier, is_unit, normalised

MOST_CRACKS_OF_A_STIRRUP = 2
_FACTOR = re.compile(r"(?<![^\W\d_]{3})[x×*]\s*10+(?:\^-?\d+)?(?![\d.])|\b10\^-?\d+")
# Words in an upper header row.
_MEASURED = re.compile(r"meas|test|exp|obs|result|実験|実測|測定|結果|^cracks?$|^ひび[割わ]れ$", re.IGNORECASE)
_NOT_MEASURED = re.compile(
    r"calc|predict|theor|design|nominal|stirrup|link|top|compression|cube|characteristic|計算|設計|あばら|せん断補強",
    re.IGNORECASE,
)
# Headings that only sort the columns.
_TOPIC = re.compile(
    r"(?i)(?:(?:cross|section|geometry|dimension|size|concrete|material|steel|reinforcement|bar|rebar|tension|main|longitudinal"
    r"|beam|slab|member|specimen|propert(?:y|ie)|detail|data|parameter|input|load(?:ing)?|test|result|measured|experiment(?:al)?"
    r"|crack|of|and|断面|寸法|諸元|試験体|コンクリート|材料|鉄筋|主筋|荷重|実験|結果|値)s?\W*)+"
)
# In a header, these mark the measurement beside a calculated value, and that value.
_TESTED = re.compile(r"(?i:meas|test|exp|obs)|実験|実測|測定|^e[A-Z]")
_CALCULATED = re.compile(r"(?i:cal|pred|theor|code)|計算|^c[A-Z]")
# The symbols that authors give to a measured spacing or width: Sav, l_m, w_cr.
_SYMBOLS = {"spacing": "[sl]", "width": "w"}
_SUFFIX = r"[\s_,.]*(?:av[eg]?|cr|r|m|mean|max|k){1,2}"
# Words that follow the unit within its brackets may change what the column means. These few do not.
_QUALIFIER = re.compile(r"[(\[][^()\[\]]*?[,;、]\s*([^()\[\]]+)")
_HARMLESS = re.compile(r"(?i)measured|tests?|exp\.?|cylinders?|\w*(?:pascal|newton|metre|meter)s?|実験値?")
_WORD = re.compile(r"[^\W\d_]{3}|(?:EC|EN|MC|BS|GB) ?\d|[\u3040-\u9fff]")
_MEAN = re.compile(r"(?i)mean|average|平均")
_LARGEST = re.compile(r"(?i)max\.?|maximum|largest|最大")
# Over a force or a moment, these say that its sign is not ours.
_OTHER_SIGN = re.compile(r"(?i)tensi\w*|pull|hogging|negative|引張|負")
# Mapping a column does not convert it, though these words in its header ask for that.
_OTHER_MEANING = {
    "N": _OTHER_SIGN,
    "f_c": re.compile(r"(?i)cube|f_?c[_,]?[ukd](?![a-z])|characteristic|立方体|設計基準"),
}


def column_doubts(formula: Formula, dataset: Dataset, name: str, read: list[Column | None]) -> list[Notice]:
    """`read` are all the columns that are used."""
    column, notices = dataset.find(name), []
    if column is None:
        return []
    if column.filled_down and name in formula.text_inputs:
        notices.append(of_specimens.BRANCH_FILLED_DOWN(column=column.header))
    if (factor := _FACTOR.search(normalised(column.header))) and not has_multiplier(column.unit or ""):
        unit = dataset.unit_of(column)
        remedy = worded_option("unit", f"FACTOR {unit or ''}".strip(), of=name)
        notices.append(
            of_units.MULTIPLIER_NOT_READ(
                place=dataset.place(column), unit=unit or "no unit", factor=factor[0], option=remedy
            )
        )
    other_meaning = _OTHER_MEANING.get(name) if name in dataset.mapped else None
    if other_meaning and (word := other_meaning.search(f"{column.above} {column.header}")):
        meaning = GLOSSARY[name].meaning
        notices.append(of_specimens.QUALIFIER_NOT_READ(column=column.header, name=name, meaning=meaning, word=word[0]))
    if name in dataset.mapped or name not in GLOSSARY or name in ("specimen", "laboratory"):
        return notices
    if name == "n_cracks" and (column.numbers.values > MOST_CRACKS_OF_A_STIRRUP).any():
        notices.append(
            of_specimens.CRACKS_OF_A_STIRRUP(column=column.header, option=worded_option("ignore", column.name))
        )
    measured = name in (formula.output.name, COUNTERPARTS.get(formula.output.name))
    for other in dataset.columns:
        could_be = other.quantity == name or (measured and _could_be_the_measurement(other, column, name))
        # In the Eurocode, w_k is the calculated width.
        could_be |= measured and header_key(column.name) == "wk" and other.quantity == COUNTERPARTS.get(name)
        # Beside the depth D, as in Japan, H is the clear height.
        could_be |= (name, column.name, other.name) == ("h", "H", "D")
        if could_be and other not in read and not np.array_equal(other.texts, column.texts):
            remedy = worded_option("map", f"column {other.letter}", of=name)
            notices.append(of_specimens.TWO_COLUMNS(column=column.header, name=name, other=other.header, option=remedy))
    return notices + other_words(column, name, measured)


def _could_be_the_measurement(other: Column, taken: Column, name: str) -> bool:
    """As `Vcr,test` could, beside a `Vcr` that may have been calculated."""
    unit = GLOSSARY[name].unit
    if other.quantity or not other.is_numeric or _TESTED.search(taken.name) or _CALCULATED.search(other.name):
        return False
    is_ratio = other.unit is None and "/" in other.name
    if is_ratio or (other.unit is not None and not (is_unit(other.unit) and convertible(other.unit, unit))):
        return False
    # Whatever its name, a value of the same quantity is of about the same size.
    with np.errstate(all="ignore"):
        sizes = [
            pd.Series(np.abs(convert(x.numbers.values, x.unit or unit, unit))).median()
            for x in (other, taken)
            if convertible(x.unit or unit, unit)
        ]
    alike = len(sizes) == 2 and sizes[1] / 5 < sizes[0] < 5 * sizes[1]
    letter = _SYMBOLS.get(name.removesuffix("_max"))
    by_symbol = letter and re.fullmatch(letter + _SUFFIX, other.name, re.IGNORECASE)
    of_another = quantity_named(re.sub(r"(?i)\b(?:measured|tested|test|exp)\b", "", other.name))
    tested = _TESTED.search(f"{other.name} {other.above}") and (of_another is None or of_another.name == name)
    return alike and bool(by_symbol or tested or resemblance(other.name, name) >= WORTH_WARNING)


def other_words(column: Column, name: str, measured: bool) -> list[Notice]:
    """What the header says besides the name and the unit."""
    notices, meaning = [], GLOSSARY[name].meaning
    words = [*_QUALIFIER.findall(normalised(column.header))[:1], *column.remarks]
    # Under a name, a symbol only repeats it. A word may change it.
    if column.above and not quantity_named(column.name) and quantity_named(split_header(column.above)[0]):
        words += [column.name] if _WORD.search(column.name) else []
    for word in map(str.strip, words):
        its_statistic = _LARGEST if name in LARGEST.values() else _MEAN
        if not (_HARMLESS.fullmatch(word) or its_statistic.fullmatch(word)):
            notices.append(of_specimens.QUALIFIER_NOT_READ(column=column.header, name=name, meaning=meaning, word=word))
    if not column.above:
        return notices
    if name in ("N", "M") and (sign := _OTHER_SIGN.search(column.above)):
        notices.append(
            of_specimens.QUALIFIER_NOT_READ(
                column=column.header, name=name, meaning=meaning, word=column.above[sign.start() :]
            )
        )
    suspect = _NOT_MEASURED.search(column.above) or (measured and not _MEASURED.search(column.above))
    # A name that takes both rows to recognise has already been read with the upper one.
    if suspect and quantity_named(column.name):
        remedy = worded_option("map", "COLUMN", of=name)
        return [
            *notices,
            of_specimens.COLUMN_UNDER_OTHER(
                column=column.header, above=column.above, name=name, meaning=meaning, option=remedy
            ),
        ]
    is_plain = _TOPIC.fullmatch(column.above) or not quantity_named(column.name)
    kind = of_specimens.COLUMN_UNDER if is_plain else of_specimens.HEADING_CHANGES_NOTHING
    return [*notices, kind(column=column.header, above=column.above, name=name, meaning=meaning)]
