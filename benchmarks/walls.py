"""The time of one wall on the medium mesh, over that of `import seaborn`.

python -m benchmarks.walls
"""

import os
import sys
import tempfile

import calib
from benchmarks.timing import command, timed

WALLS = {"9 m, with three cracks": {"n_wall_cracks": 3}, "9 m, with the search for the widest case": {}}
WALLS |= {"18 m, with that search": {"length": 18_000}}


def analysed(wall: dict) -> None:
    """With an empty cache, or the second run would only read the first."""
    with tempfile.TemporaryDirectory() as os.environ["CALIB_CACHE"]:
        calib.wall(wall, jobs=1)


if __name__ == "__main__":
    peer, _ = timed(lambda: command(sys.executable, "-c", "import seaborn"), 3)
    print("| wall | time | over `import seaborn` |\n|---|---|---|")
    for label, wall in WALLS.items():
        seconds, _ = timed(lambda wall=wall: analysed(wall), 2)
        print(f"| {label} | {seconds:.1f} s | {seconds / peer:.1f} |", flush=True)
