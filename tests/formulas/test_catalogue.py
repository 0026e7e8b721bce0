"""Every catalogue formula: a value worked from its source, other units, and the whole path to a probability."""

from math import cos, pi, radians, sqrt

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from structuralcodes.codes import ec2_2004, ec2_2023

import calib
from calib.formulas.catalogue import catalogue
from tests import worked_bond

KGF = 9.80665

# One beam, worked here from the sources' equations with nothing of calib's.
BEAM = {"b": 300, "h": 600, "c_s": 50, "bars": "3-20@50; 2-20@110", "sigma_s": 250, "f_t": 3, "f_c": 30, "E_c": 25000}
A_S, D = 500 * pi, 526
X = optimize.brentq(lambda x: 150 * x**2 - 8 * A_S * (D - x), 0, D)
P_1 = A_S / (2 * 300 * 74)
RHO = A_S / (300 * (600 - X) / 3)
H_2023 = min(50 + 100 + 60, 300)
LAYERS = A_S * (0.6 * 24**2 + 0.4 * 36**2)
CENTROID = (300 * 600 * 300 + 7 * A_S * D) / (300 * 600 + 7 * A_S)
M_CR = (
    3
    * (300 * 600**3 / 12 + 300 * 600 * (CENTROID - 300) ** 2 + 7 * (A_S * (D - CENTROID) ** 2 + LAYERS))
    / (600 - CENTROID)
)
SIGMA_SR = 8 * M_CR * (D - X) / (100 * X**3 + 8 * (A_S * (D - X) ** 2 + LAYERS))
ZHAO = (4 * 42.5 + 0.7 * 70) / 1.3 / (1 + 0.2 * (2 / 3) * (50 / 110))
KAKUTA_STRAIN = (250 - 0.4 * 3 / P_1) / 2e5
CEB_SPACING = 2 * (40 + 9) + 0.05 * 20 / (A_S / (300 * 260))
CEB_STRAIN = (1 - (SIGMA_SR / 250) ** 2) * 250 / 2e5
AIJ_SPACING = 2 * (45 + 9) + 0.1 * 20 / P_1
AIJ_STRAIN = optimize.brentq(lambda e: (250 - 3 / P_1 / (2000 * e + 0.8)) / 2e5 - e, 5e-4, 2e-3, xtol=1e-18)
ACI_ROOT = (5 * 2 * 30 * 7.4 / 5) ** (1 / 3) * 10
BETA = (600 - X) / (D - X)
EC_STRAIN = (250 - 0.6 * 3 * (1 + 8 * RHO) / RHO) / 2e5
EC_SPACING = 3.4 * 40 + 0.425 * 0.8 * 0.5 * 20 / RHO
RHO_2023 = A_S / (300 * H_2023)
SPACING_2023 = 1.5 * 40 + (600 - H_2023) / 600 * 0.9 * 20 / (7.2 * RHO_2023)
STRAIN_2023 = (250 - 0.6 * 3 * (1 + 8 * RHO_2023) / RHO_2023) / 2e5
MC_SPACING = 2 * (40 + 20 / (7.2 * RHO))
RHO_GB = A_S / (150 * 600)
X_BS = optimize.brentq(lambda x: 150 * x**2 - 16 * A_S * (D - x), 0, D)
A_BS = sqrt(45**2 + 50**2) - 10
STRAIN_BS = (250 * (600 - X_BS) - 300 * (600 - X_BS) ** 2 / (3 * A_S)) / (2e5 * (D - X_BS))
JSCE_SPACING = 1.1 * (15 / 50 + 0.7) * (20 / 22) * (160 + 0.7 * 70)

SHEAR = {"b": 300, "d": 400, "shear_span": 920, "f_c": 36, "p_w": 0.006, "l_wv": 320, "Q": 300, "Q_crack": 120}
OPENED = 180e3 / (0.006 * 2e5 * 300 * 350) * 1.5 * 320 / sqrt(2)
CONCRETE = 300 * 350 * (4 / 3.3) * 0.85 / 1000
WEB = 300 * 350 * 0.5 / 1000


def closed(load_ratio):
    return optimize.brentq(lambda w: 1 - 1.54 * (1 - w) ** 0.546 - load_ratio, 0, 1, xtol=1e-15)


EDGE = {"autogenous": 22e-6, "restraint_early": 0.39}
WALL = {"wall_thickness": 500, "wall_steel_ratio": 0.006, "wall_cover": 40, "phi": 16}
WORKED = [
    ("zhao-maruyama.spacing", BEAM, ZHAO),
    ("zhao-maruyama.spacing", BEAM | {"bar_type": "plain"}, 1.3 * ZHAO),
    ("zhao-maruyama.strain", BEAM | {"load_type": "repeated-lower"}, (250 + 0.2 * 3 / P_1) / 2e5),
    ("zhao-maruyama.mean-width", BEAM, ZHAO * KAKUTA_STRAIN),
    ("zhao-maruyama.width", BEAM | {"load_type": "sustained", "shrinkage": "150 microstrain"}, 1.5 * ZHAO * 0.0014),
    ("jsce1991.spacing", BEAM, 2.76 * 40 + 0.48 * 70),
    ("jsce1991.spacing[cover_rule=side]", BEAM, 2.76 * 50 + 0.48 * 70),
    ("jsce1991.spacing[cover_rule=bottom]", BEAM | {"c_s": 30}, 2.76 * 40 + 0.48 * 90),
    ("jsce1991.spacing[cover_rule=mean]", BEAM, 2.76 * 45 + 0.48 * 70),
    ("jsce1991.spacing[cover_rule=weighted]", BEAM, 2.76 * 42.5 + 0.48 * 70),
    ("jsce1991.width", BEAM, (160 + 49) * 0.0014),
    ("aci318-83.spacing", BEAM, 1.88 * ACI_ROOT),
    ("aci318-83.width", BEAM, 0.00108 * BETA * ACI_ROOT * (250 / KGF * 100) * 1e-3),
    ("cebfip1978.spacing", BEAM, CEB_SPACING),
    (
        "cebfip1978.strain",
        BEAM | {"load_type": "repeated", "bar_type": "plain"},
        (1 - 0.25 * (SIGMA_SR / 250) ** 2) * 0.00125,
    ),
    ("cebfip1978.width", BEAM, 1.7 * CEB_SPACING * CEB_STRAIN),
    ("aij1986.spacing", BEAM, AIJ_SPACING),
    ("aij1986.strain", BEAM, AIJ_STRAIN),
    ("aij1986.strain", BEAM | {"sigma_s": 40}, 0.4 * 40 / 2e5),
    ("aij1986.mean-width", BEAM, AIJ_SPACING * AIJ_STRAIN),
    ("aij1986.width", BEAM, 1.5 * AIJ_SPACING * AIJ_STRAIN),
    ("kakuta.spacing", BEAM, 3.72 * 45),
    ("kakuta.spacing", BEAM | {"b": 500}, 2.57 * 45 + 0.46 * 170),
    ("kakuta.strain", BEAM, KAKUTA_STRAIN),
    ("kakuta.width", BEAM, 5.4 * 45 * KAKUTA_STRAIN),
    ("kakuta.width", BEAM | {"b": 500, "load_type": "sustained"}, 5.4 * 45 * (1 + 0.18 * 170 / 45) / 1.45 * 0.00125),
    ("ec2-2004.spacing", BEAM, EC_SPACING),
    ("ec2-2004.strain", BEAM, EC_STRAIN),
    ("ec2-2004.width", BEAM, EC_SPACING * EC_STRAIN),
    ("ec2-2023.spacing", BEAM, SPACING_2023),
    ("ec2-2023.strain", BEAM, STRAIN_2023),
    ("ec2-2023.width", BEAM, 1.7 * (600 - X) / (550 - X) * SPACING_2023 * STRAIN_2023),
    ("mc2010.spacing", BEAM, MC_SPACING),
    ("mc2010.strain", BEAM, EC_STRAIN),
    ("mc2010.width", BEAM, MC_SPACING * EC_STRAIN),
    ("mc2020.spacing", BEAM, 1.7 * SPACING_2023),
    ("mc2020.width", BEAM, BETA * 1.7 * SPACING_2023 * STRAIN_2023),
    ("gb50010.width", BEAM, 1.9 * (1.1 - 0.65 * 3 / (RHO_GB * 250)) * 0.00125 * (76 + 1.6 / RHO_GB)),
    ("bs8110.width", BEAM, 3 * A_BS * STRAIN_BS / (1 + 2 * (A_BS - 40) / (600 - X_BS))),
    ("ec2-2023.spacing[cover_rule=largest]", BEAM, SPACING_2023 + 1.5 * 10),
    ("zhao-maruyama.spacing-rounded", BEAM, (3.1 * 42.5 + 0.54 * 70) / (1 + 0.2 * 10 / 33)),
    ("zhao-maruyama.spacing-max", BEAM, 1.5 * ZHAO),
    ("jsce1991.spacing-max", BEAM, 160 + 49),
    ("kakuta.spacing-max", BEAM, 5.4 * 45),
    ("kakuta.spacing-max", BEAM | {"b": 500}, 5.4 * 45 * (1 + 0.18 * 170 / 45) / 1.45),
    ("shear-crack.mean-width", SHEAR, OPENED / 1.5),
    ("shear-crack.vertical-width", SHEAR, OPENED / 1.5 * sqrt(2)),
    ("frosch.spacing", BEAM, 2 * sqrt(50**2 + 45**2)),
    ("frosch.width", BEAM, 2 * 0.00125 * BETA * sqrt(50**2 + 45**2)),
    ("jsce.spacing", BEAM, JSCE_SPACING),
    ("jsce.width", BEAM, JSCE_SPACING * 0.0014),
    ("aij1999.cracking", {"b": 300, "h": 400, "f_c": 36, "sigma_0": 5.94}, 3.96 * 80),
    ("ohno-arakawa.cracking", SHEAR, 0.72 * (500 + 3600 / KGF) * 0.085 / 4 * 30 * 35 * KGF / 1000),
    ("aij2010.long-term", SHEAR, CONCRETE + WEB * 195 * 0.004),
    ("aij2010.damage-control", SHEAR, CONCRETE + WEB * 390 * 0.004),
    ("aij2010.damage-control", SHEAR | {"w_f": 490}, CONCRETE + WEB * 490 * 0.004),
    ("aij2010.damage-control", SHEAR | {"f_wy": 295, "p_w": 0.015}, CONCRETE + WEB * 295 * 0.01),
    ("aij2010.long-term", SHEAR | {"w_f": 490, "p_w": 0.0119}, CONCRETE + WEB * 195 * 0.004),
    ("aij2010.damage-control-2", SHEAR, CONCRETE + WEB * 490 * 0.005),
    ("aij2010.safety", SHEAR, 1.5 * CONCRETE + WEB * 390 * 0.004),
    ("aij2010.safety-2", SHEAR, 1.5 * CONCRETE + WEB * 490 * 0.005),
    ("shear-crack.stirrup-stress", SHEAR, 180e3 / (0.006 * 300 * 350)),
    ("shear-crack.loading", SHEAR, OPENED),
    ("shear-crack.loading", SHEAR | {"n_cracks": 2, "theta": 30}, OPENED * sqrt(2) * cos(radians(30)) / 2),
    ("shear-crack.loading", SHEAR | {"Q": 100}, 0),
    ("shear-crack.residual", SHEAR | {"Q_long": 90}, OPENED * closed(0.3)),
    ("shear-crack.loop", SHEAR | {"Q_peak": 300, "Q": 0}, OPENED * closed(0)),
    ("shear-crack.loop", SHEAR | {"Q_peak": 400, "branch": "loading"}, OPENED),
    # The published example has alpha T_1 189e-6, eps_ca 22e-6 and R_1 0.39, and rounds the answer to 53e-6.
    ("ciria-c766.strain", EDGE | {"T_drop": 15.75}, 0.65 * 211e-6 * 0.39),
    (
        "ciria-c766.width",
        EDGE | WALL | {"T_drop": 35, "strain_capacity": 76e-6, "drying_shrinkage": 1e-4, "restraint_drying": 0.3},
        (3.4 * 40 + 0.425 * 0.8 * 16 / (0.006 * 250 / 120)) * (0.65 * 442e-6 * 0.39 + 15e-6 - 38e-6),
    ),
    (
        "ec2-3.width",
        WALL | {"f_t": 2, "E_c": 25_000},
        ec2_2004.sr_max_close(40, 16, 0.006 * 250 / 120, 0.8, 1)
        * ec2_2004.eps_sm_eps_cm_restraint_end(8, 0.006, 1, ec2_2004.k(500), 2, 200_000),
    ),
    ("jci2008.width", {"wall_steel_ratio": 0.005, "crack_index": 1.04}, 0.142),
    ("wall.strength", {"age": 7, "f_28": 30}, 30 * 6.58 / (7.005 + 0.745 * 6.58)),
    ("wall.tensile-strength", {"f_c": 30}, 0.21 * 30**0.67),
    ("wall.modulus", {"f_c": 30}, 6300 * 30**0.45),
    ("wall.adiabatic-rise", {"age": np.log(2)}, 25),
    ("wall.cracking-probability", {"crack_index": 1}, stats.invweibull.sf(1, 4.29, scale=0.92)),
    # The paper's 0.89 mm over three cracks; and an instant after casting, the core is as it was placed.
    ("wall.crack-width", {"width_total": 0.89, "wall_length": 9000, "wall_height": 3000}, 0.89 / 3),
    (
        "wall.temperature",
        {"wall_thickness": 1500, "wall_height": 3000, "age": 0, "sensor_depth": 750, "T_placing": 21, "T_air": 9},
        21,
    ),
    ("shear-crack.unloading", {"width_ratio": 0.9}, 1 - 1.54 * 10**-0.546),
    ("shear-crack.closing", {"load_ratio": 0.4}, closed(0.4)),
]
WORKED += worked_bond.WORKED
IN_KGF_AND_CM = (
    dict.fromkeys(
        ["b", "h", "d", "c_s", "shear_span", "l_wv", "length", "position", "phi", "perimeter", "slip", "c_1"],
        (0.1, "cm"),
    )
    | dict.fromkeys(["sigma_s", "sigma_0", "f_t", "f_c", "E_c"], (100 / KGF, "kgf/cm2"))
    | dict.fromkeys(["Q", "Q_crack", "Q_peak", "Q_long"], (1 / KGF, "tf"))
    | {"p_w": (100, "%")}
)


def value(id, inputs):
    return calib.predict(id, calib.load(set=inputs)).frame()["value"][0]


def test_every_formula_has_a_worked_value():
    assert catalogue().keys() <= {id for id, *_ in WORKED}


@pytest.mark.parametrize(("id", "inputs", "expected"), WORKED)
def test_worked_value_from_si_and_from_kgf_cm_columns(id, inputs, expected):

    assert value(id, inputs) == pytest.approx(expected, rel=1e-6)
    columns = {
        f"{name} [{IN_KGF_AND_CM[name][1]}]" if name in IN_KGF_AND_CM else name: [
            x * IN_KGF_AND_CM[name][0] if name in IN_KGF_AND_CM else x
        ]
        for name, x in inputs.items()
        if name != "shrinkage"
    }
    data = calib.load(pd.DataFrame(columns), set={name: inputs[name] for name in {"shrinkage"} & inputs.keys()})
    assert calib.predict(id, data).frame()["value"][0] == pytest.approx(expected, rel=1e-6)


def test_eq_18_is_the_rounded_form_of_eq_14():
    assert value("zhao-maruyama.spacing", BEAM) == pytest.approx(
        (3.1 * 42.5 + 0.54 * 70) / (1 + 0.2 * 10 / 33), rel=0.008
    )


@pytest.mark.parametrize("id", catalogue())
def test_every_formula_simulates_fits_samples_and_gives_a_probability(id):
    formula = calib.formula(id)
    spread = calib.predict(id, calib.simulate(id, 60, seed=1)).frame()["value"].std()
    data = calib.simulate(id, 60, sigma=0.03 * (spread if formula.error == "normal" else 1), seed=1)
    fit, posterior = calib.fit(id, data, group="none"), calib.fit(id, data, group="none", bayes=True)
    assert fit.converged
    assert posterior.converged
    assert fit.coefficients
    for name, found in fit.coefficients.items():
        assert abs(found.estimate - formula.published[name]) < 4 * found.se
        assert abs(posterior.coefficients[name].estimate - found.estimate) < found.se
    limit = np.median(calib.predict(id, data).frame()["value"])
    rows = calib.predict(id, data, fit=posterior, limit=limit).frame()
    assert (rows["curve_lower"] <= rows["curve_upper"]).all()
    if formula.error != "binary":
        assert (rows["lower"] < rows["curve_lower"]).all()
        assert (rows["curve_upper"] < rows["upper"]).all()
    assert rows["exceedance"].min() < 0.5 < rows["exceedance"].max()
    assert stats.spearmanr(rows["value"], rows["exceedance"] - rows["shortfall"]).statistic > 0.8


def test_both_eurocodes_match_structuralcodes_on_random_inputs():
    rng = np.random.default_rng(0)
    for _ in range(300):
        c, phi, rho, pitch, stress, f_t, e_c, h = rng.uniform(
            [15, 8, 0.004, 40, 20, 1.5, 25e3, 300], [70, 32, 0.08, 450, 450, 5, 42e3, 1200]
        )
        x, h_eff = rng.uniform(0.1, 0.4, 2) * h
        long, plain = rng.random(2) < 0.5
        k_t = 0.4 if long else 0.6
        shared = {"c_b": c, "phi": phi, "sigma_s": stress, "f_t": f_t, "E_c": e_c, "h": h, "neutral_axis": x}
        shared["load_type"] = "sustained" if long else "short"
        close = ec2_2004.sr_max_close(c, phi, rho, ec2_2004.k1("plain" if plain else "bond"), 0.5)
        spacing = ec2_2004.sr_max_far(h, x) if pitch > ec2_2004.w_spacing(c, phi) else close
        expected = ec2_2004.wk(spacing, ec2_2004.eps_sm_eps_cm(stress, 2e5 / e_c, rho, k_t, f_t, 2e5))
        ours = calib.formula("ec2-2004")(**shared, rho_eff=rho, e_0=pitch, bar_type="plain" if plain else "deformed")
        assert ours == pytest.approx(expected, rel=1e-12)
        expected = ec2_2023.wk_cal(1.7, h, h / 2, h_eff, c, 0.9, phi, rho, x, stress, k_t, f_t, 2e5 / e_c, 2e5)[0]
        assert value("ec2-2023", shared | {"rho_eff_2023": rho, "h_eff": h_eff, "b": 300}) == pytest.approx(
            expected, rel=1e-12
        )
