"""What the benchmarks share."""

import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

CALIB = str(Path(sys.executable).with_name("calib"))


def timed(work: Callable[[], Any], repeats: int, warm: bool = True) -> tuple[float, Any]:
    """The median time, by default after one run to warm the caches; and the last result."""
    seconds = []
    for _ in range(repeats + warm):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return float(np.median(seconds[warm:])), result


def command(*words: str) -> str:
    return subprocess.run(words, capture_output=True, text=True, check=True).stdout


def against(ratio: float, target: float | None) -> str:
    if target is None:
        return f"{ratio:.1f}"
    return f"{ratio:.1f} ({target:g}{'' if ratio >= target else ', **missed**'})"
