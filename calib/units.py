"""Units as engineers type them. This module reads the spelling; Pint does the arithmetic."""

import itertools
import re
import unicodedata
from functools import cache
from typing import Any

from calib.errors import InputError

Factors = tuple[tuple[str, int], ...]

_SPELLINGS = {
    "millimeter": "mm millimetre millimeter millimetres millimeters",
    "centimeter": "cm centimetre centimeter",
    "meter": "m metre meter",
    "micrometer": "μm um micron microns",
    "inch": 'in inch inches "',
    "foot": "ft foot feet",
    "newton": "N",
    "decanewton": "daN",
    "kilonewton": "kN",
    "meganewton": "MN",
    "force_kilogram": "kgf kp",
    "force_metric_ton": "tf tonf",
    "force_pound": "lbf",
    "kip": "kip kips",
    "kilogram": "kg",
    "metric_ton": "t ton tonne tonnes トン",
    "pound": "lb lbs",
    "pascal": "Pa",
    "kilopascal": "kPa",
    "megapascal": "MPa",
    "gigapascal": "GPa",
    "psi": "psi",
    "ksi": "ksi",
    "percent": "% percent pct",
    "permille": "‰ permille",
    "ppm": "μ με ue microstrain ppm μstrain",
    "day": "d day days 日",
    "hour": "h hr hrs hour hours 時間",
    "minute": "min mins minute minutes",
    "second": "s sec",
    "week": "week weeks wk wks 週 週間",
    "month": "month months ヶ月 か月 カ月",
    "year": "year years yr yrs",
    "degree_Celsius": "°C degC C",
    "degree_Fahrenheit": "°F degF",
    "kelvin": "K",
    "degree": "deg degree degrees ° 度",
    "radian": "rad",
    "watt": "W",
    "joule": "J",
    "kilojoule": "kJ",
    "kilocalorie": "kcal",
    "thou": "mil mils",
}
_PINT_NAMES = {word.casefold(): name for name, words in _SPELLINGS.items() for word in words.split()}
# Two units that engineers write with nothing between them: kNm, and the m2K of W/m2K.
_RUN_TOGETHER = re.compile(r"(k?N|MN|daN|kgf?|tf?|kips?|lbf?)(mm|cm|m|in|ft)|(m\^?[23]?|kg)(K|°C|h)", re.IGNORECASE)
_NO_UNIT = {"", "-", "–", "—", "1", "/", "fraction", "ratio", "count", "本", "段", "体"}
# Engineers write a mass where they mean its weight: kg/cm2 is a stress.
_WEIGHTS = {"kilogram": "force_kilogram", "metric_ton": "force_metric_ton", "pound": "force_pound"}
_COMMON = ("mm", "cm", "m", "in", "MPa", "GPa", "N/mm2", "kgf/cm2", "ksi", "psi", "kN", "N", "kgf", "tf", "kN*m", "%")
_MULTIPLIER = re.compile(
    r"[x×*]?\s*(?:(?:10\s*\^\s*|1e|(?<=[x×*])10(?=-))(?P<power>[-+]?\d{1,2})|1/1(?P<over>0+)|0\.(?P<zeros>0*)1|1(?P<tens>0+)(?=\s*[^\W\d]))(?![\d.])\s*",
    re.IGNORECASE,
)
_FACTOR = re.compile(r"(\D+?)\^?(-?[1-4])?")
_AMOUNT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.DOTALL)
_POWER_OF_TEN = re.compile(r"(?<=[\d.])\s*[x×*]\s*(?:10\^|10\*\*|1e|10(?=-))([-+]?\d{1,2})(?![\d.])")
# 1 100 mm and 1 1/10 in, whose second parts would pass for units.
_PARTED_NUMBER = re.compile(r"[-+]?\d{1,3} +(?:\d{3}\b|\d+/\d)|.*/$")
_UNKNOWN_UNIT = re.compile(r"(?![eEx][-+ ]?\d)(?:1?/|°)?[^\W\d].*", re.DOTALL)
HOW_TO_WRITE = "Write it with a decimal point, and with no fraction or thousands mark"
_SUPERSCRIPT = re.compile("[⁻⁰¹²³⁴-⁹]+|[ᵃᵇᶜᵈ]")
MAX_UNIT_LENGTH = 40


def normalised(text: str) -> str:
    """Full-width forms and Unicode minus signs in ASCII; a raised number keeps its meaning as ^n."""
    if text.isascii():
        return text.strip()
    text = _SUPERSCRIPT.sub(lambda raised: "^" + raised.group(), text)
    return unicodedata.normalize("NFKC", text).replace("−", "-").strip()


@cache
def _parse(text: str) -> tuple[float, Factors] | None:
    if len(text) > MAX_UNIT_LENGTH:
        return None
    scale, text = _without_multiplier(normalised(text).replace("**", "^"))
    if text.casefold() in ("n/mm^2", "n/mm2"):
        text = "MPa"
    text = re.sub(r"^k(?=[-.·*](?:ft|in)$)|(?<=^(?:ft|in)[-.·*])k$", "kip", text)
    if text.casefold() in _NO_UNIT:
        return scale, ()
    factors = []
    for position, part in enumerate(text.split("/")):
        words = _words(part)
        if position == 0 and words in ([], ["1"]) and "/" in text:
            continue
        matches = [_FACTOR.fullmatch(word) for word in words]
        for match in matches or [None]:
            if not match or match.group(1).casefold() not in _PINT_NAMES:
                return None
            power = int(match.group(2) or 1)
            factors.append((_PINT_NAMES[match.group(1).casefold()], -power if position else power))
    return scale, tuple(factors)


def _without_multiplier(text: str) -> tuple[float, str]:
    """The power of ten before a unit, as in 10^-6, 1/100 mm and 0.01 mm; and the rest."""
    found = _MULTIPLIER.match(text)
    if not found:
        return 1.0, text
    if found["power"]:
        power = int(found["power"])
    elif found["tens"]:
        power = len(found["tens"])
    else:
        power = -len(found["over"]) if found["over"] else -len(found["zeros"]) - 1
    return 10.0**power, text[found.end() :]


def _words(product: str) -> list[str]:
    words: list[str] = []
    for word in filter(None, re.split(r"[\s*·・⋅.()]+|(?<=[^\W\d])-(?=[^\W\d])", product)):
        joined = word.casefold() not in _PINT_NAMES and _RUN_TOGETHER.fullmatch(word)
        words += filter(None, joined.groups()) if joined else [word]
    return words


def has_multiplier(unit: str) -> bool:
    return _without_multiplier(normalised(unit))[0] != 1


def is_unit(text: str) -> bool:
    return _parse(text) is not None


def is_made_of(text: str, *names: str) -> bool:
    """Whether a unit has a factor with one of these names, which are Pint's."""
    parsed = _parse(text)
    return bool(parsed and any(name in names for name, _ in parsed[1]))


def is_same_text_or_unit(one: str, other: str) -> bool:
    """For what stands where a unit should, and may be none."""
    return one == other or (is_unit(one) and is_unit(other) and same_unit(one, other))


def require_unit(text: str, like: str | None = None) -> tuple[float, Factors]:
    """`like` narrows the suggestions to units of that kind."""
    parsed = _parse(text)
    if parsed is None:
        fitting = [unit for unit in _COMMON if like is None or convertible(unit, like)] or [like or "-"]
        # A guess among units of the right kind could be a power of ten off, so only a slip of the finger gets one.
        match = next(
            (x for x in fitting if len(x) == len(text) > 1 and sum(map(str.__ne__, x, text)) == 1 and x[0] == text[0]),
            None,
        )
        guess = f"Did you mean '{match}'? " if match else ""
        raise InputError(f"Unknown unit '{text}'. {guess}Known ones include {', '.join(fitting)}.")
    return parsed


def convertible(source: str, target: str) -> bool:
    try:
        convert(1.0, source, target)
    except InputError:
        return False
    return True


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _pint_unit(factors: Factors) -> Any:
    return _registry().Unit(" * ".join(f"{name} ** {power}" for name, power in factors))


def _with_weights(factors: Factors) -> tuple[Factors, Factors]:
    return factors, tuple((_WEIGHTS.get(name, name), power) for name, power in factors)


@cache
def _line(source: str, target: str) -> tuple[float, float]:
    """Slope and offset of the conversion."""
    (source_scale, source_factors), (target_scale, target_factors) = require_unit(source, target), require_unit(target)
    if source_factors == target_factors:
        return source_scale / target_scale, 0.0
    import pint

    # Either side may name a mass where it means its weight.
    for factors, wanted in itertools.product(*(_with_weights(x) for x in (source_factors, target_factors))):
        try:
            zero, one = (_registry().Quantity(x, _pint_unit(factors)).m_as(_pint_unit(wanted)) for x in (0, 1))
        except pint.PintError:
            continue
        # Fifteen digits drop the rounding of Pint's route through SI, so that 3 cm is exactly 30 mm.
        return float(f"{(one - zero) * source_scale / target_scale:.15g}"), zero / target_scale
    raise InputError(f"The unit '{source}' cannot be converted to {target or 'a pure number'}.")


def convert(values: Any, source: str, target: str, difference: bool = False) -> Any:
    """A `difference` of temperatures converts without the offset between their scales."""
    if source == target:
        return values
    slope, offset = _line(source, target)
    return values * slope + offset if offset and not difference else values * slope


def has_offset(source: str, target: str) -> bool:
    return bool(convert(0.0, source, target))


def same_unit(one: str, other: str) -> bool:
    return one == other or (convertible(one, other) and _line(one, other) == (1, 0))


def per_length(unit: str, like: str) -> tuple[str, str] | None:
    """For a slab's kN*m/m, with `like` a moment's unit: kN*m and m."""
    whole, _, length = normalised(unit).rpartition("/")
    both_known = bool(whole) and is_unit(whole) and is_unit(length)
    return (whole, length) if both_known and convertible(whole, like) and convertible(length, "m") else None


def split_amount(text: str) -> tuple[float, str | None] | None:
    """`3cm` as (3.0, 'cm'); None where the text is no plain number with a unit, as 7/8 and 2,5 are not."""
    text = _POWER_OF_TEN.sub(r"e\1", normalised(text))
    match = _AMOUNT.fullmatch(text)
    if not match or _PARTED_NUMBER.match(text):
        return None
    rest = match.group(2)
    if rest and not is_unit(rest) and not _UNKNOWN_UNIT.fullmatch(rest):
        return None
    return float(match.group(1)), rest or None


def amount(value: float | str, unit: str | None, label: str, difference: bool = False) -> float:
    """An option's number in `unit`. It may carry a unit of its own where `unit` is known."""
    parts = split_amount(str(value))
    if parts is None or abs(parts[0]) == float("inf"):
        raise InputError(f"{label} is '{value}', which is not a number. {HOW_TO_WRITE}, like 0.3.")
    if parts[1] is None:
        return parts[0]
    if unit is None:
        raise InputError(f"{label} is '{value}', but no unit is known to convert it to. Give the bare number.")
    try:
        return float(convert(parts[0], parts[1], unit, difference))
    except InputError as error:
        raise InputError(f"{label}: {error}") from None


def is_scaled_ratio(unit: str) -> bool:
    """As % and microstrain are. A bare number beside them may well be the fraction itself."""
    return is_unit(unit) and convertible(unit, "") and convert(1.0, unit, "") < 0.011
