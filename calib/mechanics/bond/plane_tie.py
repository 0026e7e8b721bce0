"""Ikeda's plane elastic check: below some length, pulling the bar no longer stretches a tie's surface."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from calib.mechanics.section.bar_sizes import JIS_BARS

CASES = {
    "bonded": "perfect bond",
    "softened": "the concrete beside the bar a tenth as stiff",
    "uniform": "all concrete",
}
# The paper's member: D19 in a plate of 150 x 45 mm, pulled with 10 kN.
WIDTH, THICKNESS, LOAD, BAR = 150.0, 45.0, 10_000.0, JIS_BARS[19]


@dataclass(frozen=True)
class PlaneTie:
    case: str
    E_s: float
    E_c: float
    poisson: float
    soft_width: float
    refinement: int = 1

    def stresses(self, length: float) -> tuple[float, float]:
        """Across the middle of a quarter model in plane stress: the stress at the surface, and the whole force."""
        from skfem import (
            Basis,
            BilinearForm,
            ElementQuad2,
            ElementVector,
            FacetBasis,
            Functional,
            LinearForm,
            MeshQuad,
            condense,
            solve,
        )
        from skfem.helpers import ddot, sym_grad, trace

        half, soft, scale = BAR.diameter / 2, BAR.diameter / 2 + self.soft_width, self.refinement
        across = np.r_[
            np.linspace(0, half, 2 * scale + 1)[:-1],
            np.linspace(half, soft, 2 * scale + 1)[:-1],
            np.linspace(soft, WIDTH / 2, 6 * scale + 1),
        ]
        mesh = MeshQuad.init_tensor(length / 2 * np.sin(np.linspace(0, np.pi / 2, 14 * scale + 1)), across)
        basis = Basis(mesh, ElementVector(ElementQuad2()))
        # The bar's strip holds the bar and the concrete above and below it.
        steel = 0 if self.case == "uniform" else (self.E_s - self.E_c) * BAR.area / (BAR.diameter * THICKNESS)
        strip = self.E_c + steel
        beside, poisson = self.E_c / (10 if self.case == "softened" else 1), self.poisson

        def modulus(y: np.ndarray) -> np.ndarray:
            return np.where(y < half, strip, np.where(y < soft, beside, self.E_c)) / (1 - poisson**2)

        def axial_stress(w: Any) -> Any:
            return modulus(w.x[1]) * (w.u.grad[0, 0] + poisson * w.u.grad[1, 1])

        stiffness = BilinearForm(
            lambda u, v, w: (
                modulus(w.x[1])
                * ((1 - poisson) * ddot(sym_grad(u), sym_grad(v)) + poisson * trace(sym_grad(u)) * trace(sym_grad(v)))
            )
        )
        end = FacetBasis(mesh, basis.elem, facets=lambda x: np.isclose(x[0], length / 2) & (x[1] < half))
        pull = LinearForm(lambda v, _: LOAD / (BAR.diameter * THICKNESS) * v[0]).assemble(end)
        held = np.r_[basis.get_dofs(lambda x: x[0] == 0).all("u^1"), basis.get_dofs(lambda x: x[1] == 0).all("u^2")]
        moved = solve(*condense(stiffness.assemble(basis), pull, D=held))
        middle = FacetBasis(mesh, basis.elem, facets=lambda x: x[0] == 0)
        force = 2 * THICKNESS * Functional(axial_stress).assemble(middle, u=middle.interpolate(moved))
        # The surface is free, so its stress is the modulus times its stretch.
        step = length / 1000
        stretch = (basis.probes(np.array([[step], [WIDTH / 2 - 1e-9]])) @ moved)[0] / step
        return float(self.E_c * stretch), float(force)

    def limit(self) -> float:
        """The l/b at which the surface stress changes sign."""
        from scipy import optimize

        return float(optimize.brentq(lambda ratio: self.stresses(ratio * WIDTH)[0], 0.5, 2.5, xtol=1e-3))
