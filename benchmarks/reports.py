"""The time of a whole fit with its report, over that of `import seaborn`. The target is 2.5 or less.

python -m benchmarks.reports
"""

import subprocess
import sys
import tempfile
import time

REPEATS = 5


def seconds(*arguments: str) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    return time.perf_counter() - start


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        fit = ("-m", "calib", "fit", "zhao-maruyama.spacing", "synthetic-flexural-beams", "--out", folder)
        # By turns, so that both meet the same machine. The shortest of each counts.
        times = [(seconds(*fit), seconds("-c", "import seaborn")) for _ in range(REPEATS)]
    ours, peer = map(min, zip(*times, strict=True))
    print(
        f"A fit with its report takes {ours:.2f} s, and import seaborn {peer:.2f} s: {ours / peer:.2f} times as long."
    )
