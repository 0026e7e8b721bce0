"""Calibration and statistics for the empirical formulas of cracking in reinforced concrete.

The names in `__all__` are the public interface. They load on first use, which keeps the command quick to start.
"""

import importlib
from typing import TYPE_CHECKING, Any

from calib.version import __version__

if TYPE_CHECKING:
    from calib.assess.bond.pullout import pullout
    from calib.assess.comparison.specimens import compare
    from calib.assess.reliability.damage_control import design
    from calib.assess.reliability.eta import eta
    from calib.assess.reliability.factor import factor
    from calib.assess.reliability.prediction import predict
    from calib.assess.sweep import sweep
    from calib.assess.wall.cases import wall_cases
    from calib.assess.wall.crack_widths import crack_widths
    from calib.assess.wall.heat import wall_heat
    from calib.assess.wall.single import wall
    from calib.data.loading import load
    from calib.data.synthetic.simulation import simulate
    from calib.errors import CalibError, ConvergenceError, InputError
    from calib.fitting.estimation import fit
    from calib.fitting.storage import load_fit
    from calib.formulas.lookup import formula
    from calib.study.runner import run

_HOMES = {
    "CalibError": "errors",
    "ConvergenceError": "errors",
    "InputError": "errors",
    "compare": "assess.comparison.specimens",
    "design": "assess.reliability.damage_control",
    "eta": "assess.reliability.eta",
    "factor": "assess.reliability.factor",
    "fit": "fitting.estimation",
    "formula": "formulas.lookup",
    "load": "data.loading",
    "load_fit": "fitting.storage",
    "predict": "assess.reliability.prediction",
    "pullout": "assess.bond.pullout",
    "sweep": "assess.sweep",
    "crack_widths": "assess.wall.crack_widths",
    "wall": "assess.wall.single",
    "wall_cases": "assess.wall.cases",
    "wall_heat": "assess.wall.heat",
    "run": "study.runner",
    "simulate": "data.synthetic.simulation",
}
__all__ = [
    "CalibError",
    "ConvergenceError",
    "InputError",
    "__version__",
    "compare",
    "crack_widths",
    "design",
    "eta",
    "factor",
    "fit",
    "formula",
    "load",
    "load_fit",
    "predict",
    "pullout",
    "run",
    "simulate",
    "sweep",
    "wall",
    "wall_cases",
    "wall_heat",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'calib' has no attribute '{name}'")
    return getattr(importlib.import_module(f"calib.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
