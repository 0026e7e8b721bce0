"""A formula's declaration, as a result that can be printed."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from calib.formulas.formula import Formula
from calib.result import Result


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FormulaSheet(Result):
    view = "formula"

    formula: Formula

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame({name: dict(spec) for name, spec in self.formula.coefficients.items()}).T

    def _values(self) -> dict[str, Any]:
        return self.formula.model_dump() | {"latex": self.formula.latex()}
