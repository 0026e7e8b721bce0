"""The bond models worked independently: by closed forms, and by SciPy's general solvers on the papers' equations."""

from itertools import pairwise
from math import acosh, cosh, e, log, pi, sinh, sqrt, tanh

import numpy as np
from scipy import integrate, linalg, optimize

KGF = 0.0980665
# Fujii's case (a) at 2000 kgf/cm2, in mm and MPa.
TIE = {
    "sigma_s": 2000 * KGF,
    "p_tie": 0.022,
    "A_s": 198.6,
    "perimeter": 50,
    "f_t": 19.2 * KGF,
    "E_s": 2.1e6 * KGF,
    "E_c": 3e5 * KGF,
}
U_0, G_0, STRAIN = 40 * KGF, 0.1, 2000 / 2.1e6
C = 50 * 1.154 / (198.6 * TIE["E_s"])
B_C, CRACKING = (C * U_0 / G_0) ** -0.5, 1.154 * TIE["f_t"] / 0.022
MU = acosh(TIE["sigma_s"] / (TIE["sigma_s"] - CRACKING))


def morita(g):
    u = (e - 1) * g / G_0 + 1
    return U_0 * e * log(u) / u


def parabola(g):
    return U_0 * (1 - (1 - g / G_0) ** 2)


def equivalent(law):
    """b_c* by iterating eqs. 9 and 10."""
    length = B_C
    for _ in range(60):
        end = length * tanh(MU) * STRAIN
        length = (C * integrate.quad(lambda g: law(g) / g, 0, end)[0] / end) ** -0.5
    return length


def exact(law):
    """Spacing and width, by marching eq. 1 out from the middle until the concrete carries nothing."""

    def crack(_, state):
        return state[1] - STRAIN

    crack.terminal = True
    run = integrate.solve_ivp(
        lambda _, s: [s[1], C * law(s[0])], (0, 1e3), [0, STRAIN / cosh(MU)], events=crack, rtol=1e-11, atol=1e-15
    )
    return 2 * run.t[-1], 2 * run.y[0, -1]


MEMBER = {"sigma_s": 250, "position": 90, "length": 300, "b": 150, "phi": 20, "E_c": 30000}
AREA, LOAD, G = 100 * pi, 25000 * pi, 12500
EDGES = np.linspace(10, 75, 4)
DISTANCES = np.diff([0, *(EDGES[1:] + EDGES[:-1]) / 2])


def axial(areas, widths):
    """Bar strain, surface strain, bond and the middle strip's stress by eq. 3, through matrix functions."""
    springs = G * np.asarray(widths) / DISTANCES
    coupling = np.diag([*springs, 0]) + np.diag([0, *springs]) - np.diag(springs, 1) - np.diag(springs, -1)
    matrix = coupling / np.array([2e5 * AREA, *(30000 * areas)])[:, None]

    def wave(x):
        return linalg.expm(x * np.block([[0 * matrix, np.eye(4)], [matrix, 0 * matrix]]))[:, :4]

    state = wave(90) @ np.linalg.solve(wave(150)[:4], [250 / 2e5, 0, 0, 0])
    return state[0], state[3], state[4] * 2e5 * 20 / 4, 30000 * state[2]


def cracked(concrete_area, two_t, k_shear, k_crack):
    """Strain and bond of eqs. 7 to 9 on ten springs, each with its compliance averaged by quadrature."""

    def compliance(force):
        depth = max(force / AREA - 50, 0) / 250 * 20
        return 1 / (k_shear * G * two_t / 42.5) + depth**3 * 20 / (k_crack * 6 * 30000 * (two_t / 2) * 20**3 / 12)

    def misfit(shares):
        forces = np.r_[shares, 1] * LOAD
        slips = np.array(
            [integrate.quad(compliance, *pair, points=[50 * AREA], epsabs=1e-13)[0] / 15 for pair in pairwise(forces)]
        )
        return 1e3 * (
            np.diff(np.r_[-slips[0], slips])
            - 15 * (forces / (2e5 * AREA) - (LOAD - forces) / (30000 * concrete_area))[:-1]
        )

    forces = np.r_[optimize.fsolve(misfit, np.linspace(0.4, 0.9, 10), xtol=1e-12), 1] * LOAD
    return forces[6] / (2e5 * AREA), (forces[7] - forces[5]) / 30 / (20 * pi)


def clamped(factors):
    """The lap as a spring frame: twenty springs between two bars, stiffer in a clamp."""
    springs, links = G * 10 / 20 * 15 * np.array(factors), np.diff(np.eye(20), axis=0)
    bar = links.T @ links * 2e5 * AREA / 15
    frame = np.block([[bar + np.diag(springs), -np.diag(springs)], [-np.diag(springs), bar + np.diag(springs)]])
    moved = np.r_[np.linalg.solve(frame[:-1, :-1], np.r_[-LOAD, np.zeros(38)]), 0]
    transfers = springs * (moved[20:] - moved[:20])
    return (LOAD - transfers[:16].sum()) / AREA, transfers[15:17].mean() / 15 / (20 * pi)


PLATE = MEMBER | {"thickness": 40}
LAMBDA = sqrt(G * 10 / (AREA * 2e5 * 20))
WORKED = [
    ("fujii-linear.characteristic", TIE, B_C),
    ("fujii-linear.cracking-stress", TIE, CRACKING),
    ("fujii-linear.slip", TIE | {"position": 60, "length": 300}, B_C * sinh(60 / B_C) / cosh(150 / B_C) * STRAIN),
    ("fujii-linear.spacing", TIE, 2 * B_C * MU),
    ("fujii-linear.least-spacing", TIE, B_C * MU),
    ("fujii-linear.width", TIE, 2 * B_C * tanh(MU) * STRAIN),
    ("bond-slip.morita", {"slip": 0.1}, U_0),
    ("bond-slip.parabola", {"slip": 0.05}, 0.75 * U_0),
    # The paper's own examples: 4 % gives 1.92 in a square, and 10 % meets the floor of 1.2.
    ("ikeda-square.spacing", {"b": 100, "p_tie": 0.04}, 192),
    ("ikeda-square.spacing", {"b": 100, "p_tie": 0.1}, 120),
    ("ikeda-cylinder.spacing", {"b": 100, "p_tie": 0.04}, 169.5),
    # The paper: the cracks are a diameter deep at 300 MPa.
    ("ikeda.crack-depth", {"phi": 25, "sigma_s": 300}, 25),
    ("ikeda.least-spacing", {"c_1": 50}, 60),
    ("ikeda-splice.stress", MEMBER, 125 * (1 - sinh(sqrt(2) * LAMBDA * 90) / sinh(LAMBDA * 300 / sqrt(2)))),
    (
        "ikeda-splice.bond",
        MEMBER,
        LOAD / (20 * pi) * LAMBDA * cosh(sqrt(2) * LAMBDA * 90) / (sqrt(2) * sinh(LAMBDA * 300 / sqrt(2))),
    ),
]
for law in (morita, parabola):
    case, length = TIE | {"bond_law": law.__name__}, equivalent(law)
    names = [
        "fujii.characteristic",
        "fujii.spacing",
        "fujii.least-spacing",
        "fujii.width",
        "fujii-exact.spacing",
        "fujii-exact.width",
    ]
    values = [length, 2 * length * MU, length * MU, 2 * length * tanh(MU) * STRAIN, *exact(law)]
    WORKED += [(name, case, value) for name, value in zip(names, values, strict=True)]
for shape, case, areas, widths, reductions in (
    ("plate", PLATE, 80 * np.diff(EDGES), [80] * 3, (1, 1)),
    ("cylinder", MEMBER, pi * np.diff(EDGES**2), 2 * pi * EDGES[:-1], (0.3, 0.2)),
):
    names = ["bar-strain", "surface-strain", "bond", "concrete-stress", "cracked-strain", "cracked-bond"]
    values = [*axial(areas, widths), *cracked(areas.sum(), widths[0], *reductions)]
    WORKED += [
        (f"ikeda-{shape}.{name}", case | ({"axis_distance": EDGES.mean()} if name == "concrete-stress" else {}), value)
        for name, value in zip(names, values, strict=True)
    ]
WORKED += [
    (f"ikeda-splice.{kind}-{name}", MEMBER | {"clamp_length": 30}, value)
    for kind, factors in (("clamped", [1] * 9 + [20] * 2 + [1] * 9), ("end-clamped", [20] * 2 + [1] * 16 + [20] * 2))
    for name, value in zip(("stress", "bond"), clamped(factors), strict=True)
]
