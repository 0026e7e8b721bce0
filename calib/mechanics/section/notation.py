"""The bar notation: `3-D22@50; 2-D19@110` for counted bars, and `12/150@31` for bars at a pitch."""

import math
import re
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

from calib.errors import InputError
from calib.mechanics.section.bar_sizes import MARKS, Bar, bar_marked
from calib.units import normalised

# Heights are typed to the millimetre and from nominal sizes, so bars this near to touching do touch.
CONTACT_TOLERANCE = 1.5
BUNDLE_LOSS = 0.25
MAX_BARS = 2000
_SIZE = rf"([{MARKS}]?)(\d{{1,3}}(?:\.\d+)?)"
_LENGTH = re.compile(r"\d{1,5}(?:\.\d+)?")
_COUNTED = re.compile(rf"(\d{{1,3}})(?:-(?:([2-3])[x×*])?|[x×]|(?=[{MARKS}])){_SIZE}")
_AT_A_PITCH = re.compile(rf"{_SIZE}/({_LENGTH.pattern})")
_PLACES = re.compile(rf"(?<=[@/]){_LENGTH.pattern}")
_EXAMPLE = (
    "Write each layer as count-size@height of its centres, like 3-D22@50; 2-D19@110, "
    "or for a slab as size/pitch@height, like 12/150@31."
)


@dataclass(frozen=True)
class Row:
    """Bars side by side."""

    bundles: tuple[tuple[Bar, ...], ...]
    """Bars that touch; a lone bar is a bundle of one."""
    pitch: float = 0
    """The distance at which these bars repeat across a slab; 0 where they are all that there are."""

    @cached_property
    def bars(self) -> list[Bar]:
        return sorted((bar for bundle in self.bundles for bar in bundle), key=lambda bar: -bar.diameter)

    @cached_property
    def diameter(self) -> float:
        return self.bars[0].diameter

    @cached_property
    def steel_width(self) -> float:
        return sum(bar.diameter for bar in self.bars)

    @cached_property
    def squared_diameters(self) -> float:
        return sum(bar.diameter**2 for bar in self.bars)

    @cached_property
    def area(self) -> float:
        return sum(bar.area for bar in self.bars)

    @cached_property
    def perimeter(self) -> float:
        """Two bars in contact each lose a quarter of the thinner one's."""
        return sum(bundle[0].perimeter * (len(bundle) - 2 * BUNDLE_LOSS * (len(bundle) - 1)) for bundle in self.bundles)


@dataclass(frozen=True)
class Layer:
    row: Row
    height: float
    perimeter: float
    """Bonded: less what is lost where bars touch."""
    perimeter_moment: float
    """About the soffit."""
    underside: float
    """Of its lowest bar."""


def compact(text: str) -> str:
    """Without spaces or capitals, and with the British H12-150 as H12/150."""
    text = re.sub(r"\s", "", normalised(text)).casefold().replace("–", "-").replace("ha", "h").replace("no.", "#")
    return re.sub(rf"(?<![^;+])([{MARKS}][\d.]+)-", r"\1/", text)


@lru_cache(maxsize=4096)
def _row(text: str) -> Row | None:
    bundles: list[tuple[Bar, ...]] = []
    pitches = set()
    for part in text.split("+"):
        if (found := _COUNTED.fullmatch(part)) and int(found[1]):
            count, bundled, mark, size = found.groups()
            bundles += [(bar_marked(mark, size),) * int(bundled or 1)] * int(count)
            pitches.add(0.0)
        elif (found := _AT_A_PITCH.fullmatch(part)) and float(found[3]):
            bundles.append((bar_marked(found[1], found[2]),))
            pitches.add(float(found[3]))
        else:
            return None
        if len(bundles) > MAX_BARS:
            raise InputError(f"The bars '{text[:80]}' number over {MAX_BARS}. Describe a strip of the member.")
    if len(pitches) > 1:
        raise InputError(
            f"The bars '{text[:80]}' of one layer have different pitches. Give one, like 12/300+16/300@33."
        )
    row = Row(tuple(bundles), pitches.pop())
    if 0 < row.pitch < row.steel_width:
        raise InputError(
            f"The bars '{text[:80]}' overlap. Write size/pitch, with the pitch in mm or the header's unit."
        )
    return row


def parse_bars(text: str) -> list[Layer]:
    """From the soffit upwards."""
    by_height: dict[float, list[str]] = {}
    for part in filter(None, compact(text).split(";")):
        sets, _, height = part.partition("@")
        if not _LENGTH.fullmatch(height) or _row(sets) is None:
            raise InputError(f"Cannot read the bars '{text[:80]}'. {_EXAMPLE}")
        by_height.setdefault(float(height), []).append(sets)
    if not by_height:
        raise InputError(f"No bars are given. {_EXAMPLE}")
    by_height, undersides = _on_one_link(by_height)
    heights = sorted(by_height)
    rows = [row for height in heights if (row := _row("+".join(by_height[height])))]
    if undersides[0] <= 0:
        raise InputError(
            f"The bars '{text}' break through the soffit. After @ give the height of their centres, in mm or in the "
            "unit of the column's header."
        )
    for (low, below), (high, above) in pairwise(zip(heights, rows, strict=True)):
        if high - low < (below.diameter + above.diameter) / 2 - CONTACT_TOLERANCE:
            raise InputError(f"In '{text}' the layers at {low:g} and {high:g} mm overlap. Correct the heights.")
    return _bonded(rows, heights, undersides)


def _on_one_link(by_height: dict[float, list[str]]) -> tuple[dict[float, list[str]], list[float]]:
    """Bars of different sizes that rest on one stirrup are one layer, at their centroid. With each layer's underside."""
    merged: dict[float, list[str]] = {}
    undersides: list[float] = []
    for height, sets in sorted(by_height.items()):
        last = next(reversed(merged), 0.0)
        row, below = _row("+".join(sets)), _row("+".join(merged.get(last, [])))
        assert row
        underside = height - row.diameter / 2
        if below and height - last <= abs(row.diameter - below.diameter) / 2 + CONTACT_TOLERANCE:
            height, sets = (height * row.area + last * below.area) / (row.area + below.area), merged.pop(last) + sets
            underside = min(underside, undersides.pop())
        merged[height] = sets
        undersides.append(underside)
    return merged, undersides


def _bonded(rows: list[Row], heights: list[float], undersides: list[float]) -> list[Layer]:
    """A bar that touches one of the next layer loses its bond on the side of the contact."""
    perimeters = [row.perimeter for row in rows]
    moments = [row.perimeter * height for row, height in zip(rows, heights, strict=True)]
    for index, (below, above) in enumerate(pairwise(rows)):
        for lower, upper in zip(below.bars, above.bars, strict=False):
            if heights[index + 1] - heights[index] > (lower.diameter + upper.diameter) / 2 + CONTACT_TOLERANCE:
                break
            lost = BUNDLE_LOSS * min(lower.perimeter, upper.perimeter)
            for bar, place, side in ((lower, index, 1), (upper, index + 1, -1)):
                half_angle = math.pi * lost / bar.perimeter
                arm = bar.diameter / 2 * math.sin(half_angle) / half_angle
                perimeters[place] -= lost
                moments[place] -= lost * (heights[place] + side * arm)
    return list(map(Layer, rows, heights, perimeters, moments, undersides))


def lowest_height(text: str) -> float:
    """As written, whatever its unit; NaN if there is none."""
    return min(map(float, re.findall(f"@({_LENGTH.pattern})", compact(text))), default=math.nan)


def scaled(text: str, factor: float) -> str:
    """The same bars with their heights and pitches in another unit."""
    return _PLACES.sub(lambda match: f"{float(match[0]) * factor:.7g}", compact(text))


def moved(text: str, middle: float, lower_by: float, upper_by: float) -> str:
    """The same bars, with the layers below and above a height each moved up. One at that height stays between them."""

    def placed(match: re.Match[str]) -> str:
        height = float(match[1])
        is_central = abs(height - middle) <= CONTACT_TOLERANCE
        return f"@{height + (lower_by + upper_by / 2 if is_central else lower_by if height < middle else upper_by):.3f}"

    return re.sub(f"@({_LENGTH.pattern})", placed, compact(text))
