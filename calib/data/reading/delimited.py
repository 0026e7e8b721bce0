"""Text files: their encoding, their delimiter and their cells."""

import codecs
import csv
import io
import itertools
import re
from collections.abc import Iterator

from calib.data.cells import is_number
from calib.data.reading.grid import MAX_COLUMNS, MAX_ROWS, Grid, require_size
from calib.data.reading.pasted import UNPLACED, pasted_rows
from calib.errors import InputError
from calib.notices import Notice, of_files, of_shapes, option

# The UTF-32 marks come first because the little-endian one begins like UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN = re.compile(r"[\x00-\x7fÀ-ÿŠšŽžŒœ¹²³µ°±¼½¾–—’‘“”…·•€£§†‡‰ªº´«»©®\xa0]*")
SAMPLE_LINES = 300
_OTHER_CODE_PAGES = {
    "gbk": "simplified Chinese",
    "big5": "traditional Chinese",
    "cp949": "Korean",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
}


def _decoded(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding)
    except UnicodeError:
        return None


def decode(content: bytes, name: str, encoding: str | None) -> tuple[str, list[Notice]]:
    """The text, and a note where its encoding had to be inferred."""
    if encoding:
        try:
            return content.decode(encoding).removeprefix("\ufeff"), []
        except (LookupError, UnicodeError):
            raise InputError(
                f"{name} cannot be read as {encoding}. Try {option('encoding', 'utf-8')}, cp932 or cp1252."
            ) from None
    encoding = next((encoding for mark, encoding in _MARKS.items() if content.startswith(mark)), None)
    zeros = content[:2000:2].count(0), content[1:2000:2].count(0)
    encoding = encoding or (
        "utf-8" if max(zeros) < len(content[:2000]) / 8 else "utf-16-be" if zeros[0] > zeros[1] else "utf-16-le"
    )
    if (text := _decoded(content, encoding)) is not None:
        return text, []
    western, japanese = _decoded(content, "cp1252"), _decoded(content, "cp932")
    # Japanese read as Windows-1252 shows odd signs, or runs of accents and quotes that no European word has.
    if (
        western
        and _WESTERN.fullmatch(western)
        and not re.search(r"[¡-ÿ]{4}", western)
        and not (japanese and _reads_as_japanese(western, japanese))
    ):
        return western, [of_files.ENCODING_INFERRED(file=name, encoding="Windows-1252")]
    if japanese and not re.search(r"[\ue000-\uf8ff\x80]", japanese) and _kana_share(japanese) < 0.6:
        return japanese, [of_files.ENCODING_INFERRED(file=name, encoding="Japanese (CP932)")]
    raise InputError(
        f"{name} is not UTF-8, UTF-16, CP932 or Windows-1252 text.{_candidates(content)} Save it as CSV UTF-8, or pass "
        f"{option('encoding')} with the right one."
    )


def _candidates(content: bytes) -> str:
    """The other common code pages that fit, each with a few words as it would read them."""
    readings = []
    for encoding, language in _OTHER_CODE_PAGES.items():
        if text := _decoded(content, encoding):
            words = re.findall(r"\w*[^\x00-\x7f]+\w*", text[:100_000])[:3]
            readings.append(f"{encoding} ({language}) reads '{' '.join(words)[:30]}'")
    return f" Of the likely encodings, {'; '.join(readings)}." if readings else ""


def _reads_as_japanese(western: str, japanese: str) -> bool:
    words = re.search(r"[\u3040-\u30ff\u4e00-\u9fff]{2}", japanese)
    return bool(words and re.search(r"[‘’“”•–—‰ŠŒŽšœž][^\x00-\x7f]", western))


def _kana_share(text: str) -> float:
    """Of half-width katakana among the non-ASCII letters. Other code pages read as CP932 are full of them."""
    return len(re.findall(r"[｡-ﾟ]", text)) / max(len(re.findall(r"[^\x00-\x7f]", text)), 1)


def _is_aligned(text: str) -> bool:
    """Columns stand apart by several spaces, and a single one may be within a header."""
    return "  " in text[:5000] and "[" in text[:500]


def _records(text: str, delimiter: str, strict: bool = False) -> Iterator[list[str]]:
    lines = io.StringIO(text, newline=None)
    if delimiter == " ":
        return (re.split(r" {2,}", line.strip()) if _is_aligned(text) else line.split() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t", strict=strict)


def _with_dittos(text: str, delimiter: str) -> str:
    """A cell of one quotation mark was typed as a ditto. Read as CSV, it would swallow the rows up to the next."""
    if not re.search(rf'(?m)(?:^|{re.escape(delimiter)}) *" *(?:\r?$|{re.escape(delimiter)})', text):
        return text
    lines, within_quotes = text.splitlines(keepends=True), False
    for index, line in enumerate(lines):
        cells = line.split(delimiter)
        if not within_quotes and 0 < line.count('"') == sum(cell.strip() == '"' for cell in cells):
            lines[index] = line.replace('"', "″")
        within_quotes ^= lines[index].count('"') % 2 == 1
    return "".join(lines)


def _delimiter(text: str) -> str:
    """The one that cuts the largest share of the text into numbers. Counting marks would fail on decimal commas."""
    sample = text[:200_000]

    def score(delimiter: str) -> float:
        try:
            rows = [
                [cell for cell in row if cell] for row in itertools.islice(_records(sample, delimiter), SAMPLE_LINES)
            ]
        except csv.Error:
            return 0
        numbers = sum(is_number(cell.strip()) for row in rows if len(row) > 1 for cell in row)
        return numbers / max(sum(map(len, rows)), 1)

    scores = {delimiter: score(delimiter) for delimiter in "\t;|," if delimiter in sample}
    if scores.get(";") and not re.search(r",\D|\D,", sample) and all(";" in x for x in sample.splitlines() if "," in x):
        return ";"
    best = max(scores, key=scores.__getitem__, default=",")
    # Among spaces, a comma that only ever stands between digits is a decimal one.
    lines = [line for line in sample.splitlines()[:SAMPLE_LINES] if re.search(r"\d,\d", line)]
    decimal_commas = best == "," and all(
        line.count(" ") >= line.count(",") and not re.search(r",\D|\D,|,\d+,", line) for line in lines
    )
    return " " if (not scores.get(best) or (lines and decimal_commas)) and score(" ") > 0.3 else best


def read_delimited(content: bytes, name: str, encoding: str | None) -> Grid:
    text, notices = decode(content, name, encoding)
    text = text.rstrip("\x00\x1a")
    if "\x00" in text or text.lstrip()[:5].lower() in ("%pdf-", "<html", "<!doc", "<?xml"):
        raise InputError(f"{name} is neither a table in text nor a workbook. Save it as CSV or xlsx.")
    hint = re.match(r'"?sep=(.)"?[\r\n]', text, re.IGNORECASE)
    delimiter = hint.group(1) if hint else _delimiter(text)
    if delimiter == " " and not _is_aligned(text):
        require_size(name, text.count("\n"), 1)
        pasted, unplaced = pasted_rows(text, name)
        require_size(name, len(pasted), max(map(len, pasted.values()), default=0))
        return Grid(
            name, pasted, delimiter, [*notices, of_shapes.PASTED()], left_out={UNPLACED: unplaced} if unplaced else {}
        )
    rows: dict[int, list[str]] = {}
    number = 0
    try:
        for number, row in enumerate(_records(_with_dittos(text, delimiter), delimiter), 1):
            if len(rows) >= MAX_ROWS or len(row) > MAX_COLUMNS:
                require_size(name, max(len(rows) + 1, text.count("\n")), len(row))
            if "".join(row).strip() and not (hint and number == 1):
                rows[number] = row
            # A quote left open swallows the rows after it into one cell.
            if any(
                "\n" in cell
                and cell.count(delimiter) >= max(2, len(row) - 1)
                and is_number(cell.split(delimiter)[-1].strip())
                for cell in row
            ):
                raise csv.Error("a quotation mark is not closed")
    except csv.Error as error:
        raise InputError(f"{name}, near row {max(number, 1)}: {error}. Close or remove the quotation mark.") from None
    require_size(name, len(rows), max(map(len, rows.values()), default=0))
    return Grid(name, rows, delimiter, notices)
