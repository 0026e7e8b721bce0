"""How often a ranking calls a formula clearly worse when all are equally good, on synthetic data.

python -m validation.rankings
"""

import numpy as np
import pandas as pd

import calib

DATASETS, ROWS = 100, 30


def called_worse(rivals: int, rng: np.random.Generator) -> list[bool]:
    truth = rng.uniform(100, 250, ROWS)
    columns = {f"formula {index}": truth * rng.lognormal(0, 0.15, ROWS) for index in range(rivals)}
    table = pd.DataFrame({"spacing": truth * rng.lognormal(0, 0.1, ROWS), **columns})
    found = calib.compare(table, [], rivals=list(columns), measured="spacing")
    return [not place.tied for place in found.deciding("refitted")]


if __name__ == "__main__":
    print("| formulas | a given one is called worse | any one is |\n|---|---|---|")
    for count in (2, 4, 6):
        generator = np.random.default_rng(count)
        verdicts = np.array([called_worse(count, generator) for _ in range(DATASETS)])
        print(f"| {count} | {100 * verdicts.mean():.1f} % | {100 * verdicts.any(axis=1).mean():.0f} % |", flush=True)
