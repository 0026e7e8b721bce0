"""The bar notation, `3-D22@50; 2-D19@110`, and what follows from the bars alone."""

import math
import re
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

from calib.errors import InputError
from calib.units import normalised


@dataclass(frozen=True)
class Bar:
    diameter: float
    area: float
    perimeter: float


JIS_BARS = {
    6: Bar(6.35, 31.67, 20),
    10: Bar(9.53, 71.33, 30),
    13: Bar(12.7, 126.7, 40),
    16: Bar(15.9, 198.6, 50),
    19: Bar(19.1, 286.5, 60),
    22: Bar(22.2, 387.1, 70),
    25: Bar(25.4, 506.7, 80),
    29: Bar(28.6, 642.4, 90),
    32: Bar(31.8, 794.2, 100),
    35: Bar(34.9, 956.6, 110),
    38: Bar(38.1, 1140, 120),
    41: Bar(41.3, 1340, 130),
    51: Bar(50.8, 2027, 160),
}
# Heights are typed to the millimetre and from nominal sizes, so bars this near to touching do touch.
CONTACT_TOLERANCE = 1.5
BUNDLE_LOSS = 0.25
MAX_BARS = 2000
_SET = re.compile(r"(\d{1,3})(?:-(?:([2-3])[x×*])?|(?=[dφϕø]))([dφϕø]?)(\d{1,3}(?:\.\d+)?)")
_HEIGHT = re.compile(r"\d{1,5}(?:\.\d+)?")
_EXAMPLE = "Write each layer as count-size@height of its centres in mm, like 3-D22@50; 2-D19@110."


@dataclass(frozen=True)
class Layer:
    height: float
    bundles: tuple[tuple[Bar, ...], ...]
    """Bars that touch side by side; a lone bar is a bundle of one."""

    @cached_property
    def bars(self) -> list[Bar]:
        return sorted((bar for bundle in self.bundles for bar in bundle), key=lambda bar: -bar.diameter)

    @property
    def diameter(self) -> float:
        return self.bars[0].diameter

    @property
    def steel_width(self) -> float:
        return sum(bar.diameter for bar in self.bars)

    @property
    def area(self) -> float:
        return sum(bar.area for bar in self.bars)


@dataclass(frozen=True)
class Reinforcement:
    layers: tuple[Layer, ...]
    """From the soffit upwards."""

    @property
    def area(self) -> float:
        return sum(layer.area for layer in self.layers)

    @property
    def count(self) -> int:
        return sum(len(layer.bars) for layer in self.layers)

    @property
    def centroid(self) -> float:
        return sum(layer.area * layer.height for layer in self.layers) / self.area

    @property
    def diameter(self) -> float:
        """The equivalent diameter of mixed sizes, sum(phi^2)/sum(phi)."""
        diameters = [bar.diameter for layer in self.layers for bar in layer.bars]
        return sum(diameter**2 for diameter in diameters) / sum(diameters)

    @property
    def bottom_cover(self) -> float:
        return self.layers[0].height - self.layers[0].diameter / 2

    @cached_property
    def _bond(self) -> tuple[list[float], list[float]]:
        """Each layer's bonded perimeter and its first moment about the soffit.

        Two bars in contact each lose a quarter of the thinner one's perimeter, on the side of the contact.
        """
        perimeters = [
            sum(bundle[0].perimeter * (len(bundle) - 2 * BUNDLE_LOSS * (len(bundle) - 1)) for bundle in layer.bundles)
            for layer in self.layers
        ]
        moments = [perimeter * layer.height for perimeter, layer in zip(perimeters, self.layers, strict=True)]
        for index, (below, above) in enumerate(pairwise(self.layers)):
            for lower, upper in zip(below.bars, above.bars, strict=False):
                if above.height - below.height > (lower.diameter + upper.diameter) / 2 + CONTACT_TOLERANCE:
                    continue
                lost = BUNDLE_LOSS * min(lower.perimeter, upper.perimeter)
                for bar, place, side in ((lower, index, 1), (upper, index + 1, -1)):
                    half_angle = math.pi * lost / bar.perimeter
                    arm = bar.diameter / 2 * math.sin(half_angle) / half_angle
                    perimeters[place] -= lost
                    moments[place] -= lost * (self.layers[place].height + side * arm)
        return perimeters, moments

    @property
    def perimeter(self) -> float:
        return sum(self._bond[0])

    @property
    def bond_centroid(self) -> float:
        return sum(self._bond[1]) / self.perimeter

    @property
    def layer_ratio(self) -> float:
        """Zhao and Maruyama's eq. 16, (u_v/u_1)(c_1/c_v)."""
        (u_1, *upper_perimeters), (moment_1, *upper_moments) = self._bond
        if not upper_perimeters:
            return 0.0
        u_v = sum(upper_perimeters)
        return (u_v / u_1) * (moment_1 / u_1) / (sum(upper_moments) / u_v)


def _bar(mark: str, size: str) -> Bar:
    diameter = float(size)
    if mark == "d":
        if diameter not in JIS_BARS:
            raise InputError(f"D{size} is not a JIS size. For a bar of {size} mm write φ{size}, or {size} alone.")
        return JIS_BARS[int(diameter)]
    if not 2 <= diameter <= 100:
        raise InputError(f"A bar of {size} mm is not plausible. Give diameters in mm.")
    return Bar(diameter, math.pi * diameter**2 / 4, math.pi * diameter)


@lru_cache(maxsize=4096)
def parse_bars(text: str) -> Reinforcement:
    compact = re.sub(r"\s", "", normalised(text)).casefold().replace("–", "-")
    by_height: dict[float, list[tuple[Bar, ...]]] = {}
    for part in filter(None, compact.split(";")):
        sets, _, height = part.partition("@")
        for bar_set in sets.split("+"):
            match = _SET.fullmatch(bar_set)
            if not match or not int(match.group(1)) or not _HEIGHT.fullmatch(height):
                raise InputError(f"Cannot read the bars '{text[:80]}'. {_EXAMPLE}")
            count, bundled, mark, size = match.groups()
            by_height.setdefault(float(height), []).extend([(_bar(mark, size),) * int(bundled or 1)] * int(count))
            if sum(map(len, by_height.values())) > MAX_BARS:
                raise InputError(f"The bars '{text[:80]}' number over {MAX_BARS}. Describe a strip of the member.")
    if not by_height:
        raise InputError(f"No bars are given. {_EXAMPLE}")
    steel = Reinforcement(tuple(Layer(height, tuple(by_height[height])) for height in sorted(by_height)))
    if steel.bottom_cover <= 0:
        raise InputError(f"The bars '{text}' break through the soffit. After @ give the height of their centres in mm.")
    for below, above in pairwise(steel.layers):
        if above.height - below.height < (below.diameter + above.diameter) / 2 - CONTACT_TOLERANCE:
            raise InputError(
                f"In '{text}' the layers at {below.height:g} and {above.height:g} mm overlap. Correct the heights."
            )
    return steel


def raised(text: str, distance: float) -> str:
    """The same bars with every layer moved up."""
    compact = re.sub(r"\s", "", normalised(text))
    return re.sub(f"@({_HEIGHT.pattern})", lambda match: f"@{float(match.group(1)) + distance:.3f}", compact)
