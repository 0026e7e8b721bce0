"""Reinforcing bars by their marks. Lengths are in mm."""

import math
from dataclasses import dataclass

from calib.errors import InputError

INCH = 25.4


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
# ASTM A615: the nominal diameter in inches and area in square inches. No. 2 is found in old tests.
_US_SIZES = {
    2: (0.25, 0.05),
    3: (0.375, 0.11),
    4: (0.5, 0.2),
    5: (0.625, 0.31),
    6: (0.75, 0.44),
    7: (0.875, 0.6),
    8: (1.0, 0.79),
    9: (1.128, 1.0),
    10: (1.27, 1.27),
    11: (1.41, 1.56),
    14: (1.693, 2.25),
    18: (2.257, 4.0),
}
US_BARS = {
    size: Bar(diameter * INCH, area * INCH**2, math.pi * diameter * INCH)
    for size, (diameter, area) in _US_SIZES.items()
}
# D is a JIS bar and # a US one. The rest stand before a diameter: its signs, and British, Chinese and Australian grades.
MARKS = "d#φϕø⌀htybracen"


def bar_marked(mark: str, size: str) -> Bar:
    number = float(size)
    if mark == "d":
        if number not in JIS_BARS:
            raise InputError(f"D{size} is not a JIS size. For a bar of {size} mm write φ{size}, or {size} alone.")
        return JIS_BARS[int(number)]
    if mark == "#":
        if number not in US_BARS:
            raise InputError(f"#{size} is no US size in eighths of an inch. For a bar of {size} mm write {size} alone.")
        return US_BARS[int(number)]
    if not 2 <= number <= 100:
        raise InputError(f"A bar of {size} mm is not plausible. Give diameters in mm, or a US size such as #6.")
    return Bar(number, math.pi * number**2 / 4, math.pi * number)
