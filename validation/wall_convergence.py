"""How far a wall's widths move with the mesh and with the time step.

python -m validation.wall_convergence
"""

from calib.assess.wall.analyses import described, run_cases

# The paper's walls have the heat that the study restrained-wall fits. The others are made up.
HEAT = {"Q_inf": 54.54, "r": 0.938}
WALLS = {
    "the paper's first, one crack": HEAT | {"n_wall_cracks": 1},
    "the paper's first": HEAT,
    "13.5 m long": HEAT | {"length": 13_500},
    "18 m long": HEAT | {"length": 18_000},
    "2 m thick": HEAT | {"thickness": 2000},
    "2 m thick, 13.5 m long, 0.53 % steel": HEAT | {"thickness": 2000, "length": 13_500, "steel_ratio": 0.0053},
    "18 m long, bars at 1/4 depth": HEAT | {"length": 18_000, "steel_ratio": 0.00212, "bar_position": "quarter"},
    "a tank wall, 0.5 by 4 by 12 m, at 28 days": {
        **{"thickness": 500, "length": 12_000, "height": 4000, "second_lift": 0, "footing_width": 2500},
        **{"footing_depth": 600, "steel_ratio": 0.005, "bar_depth": 50, "bar_pitch": 150, "form_removal": 3, "end": 28},
        **{"T_placing": 20, "T_air": 10, "T_ground": 12, "Q_inf": 45, "r": 1.5, "f_28": 40},
    },
    "a pier, 3 by 2 by 10 m on soft ground, at 120 days with seasons": {
        **{"thickness": 3000, "length": 10_000, "height": 2000, "second_lift": 1500, "second_lift_age": 14},
        **{"footing_width": 9000, "footing_depth": 2500, "ground_modulus": 500, "steel_ratio": 0.002, "bar_depth": 110},
        **{"bar_diameter": 29, "end": 120, "air_swing": 10, "Q_inf": 42, "r": 0.7, "f_28": 24},
    },
    "an abutment, 1 by 6 by 20 m, cast in spring, at 90 days": {
        **{"thickness": 1000, "length": 20_000, "height": 6000, "second_lift": 0, "footing_width": 5000},
        **{
            "footing_depth": 1200,
            "steel_ratio": 0.003,
            "bar_depth": 70,
            "bar_diameter": 19,
            "bar_pitch": 200,
            "end": 90,
        },
        **{"T_placing": 18, "T_air": 13, "T_ground": 11, "air_swing": 11, "season": -100, "Q_inf": 55, "r": 1.2},
    },
}
VARIANTS = ({}, {"mesh": "coarse"}, {"mesh": "fine"}, {"time_step": 0.5})
KEYS = ("total_width", "largest_width")

if __name__ == "__main__":
    print("| wall | cracks | medium: total, largest [mm] | coarse over fine | medium over fine | half the time step |")
    print("|---" * 6 + "|")
    for name, wall in WALLS.items():
        counted = wall | {"n_wall_cracks": described(wall).crack_count}
        medium, coarse, fine, halved = (x.summary() for x in run_cases([described(counted, x) for x in VARIANTS]))
        cells = [name, str(medium["cracks"]), ", ".join(f"{medium[key]:.2f}" for key in KEYS)]
        for one, other in ((coarse, fine), (medium, fine), (halved, medium)):
            cells.append(", ".join(f"{100 * (one[key] / other[key] - 1):+.1f}" for key in KEYS) + " %")
        print("|", " | ".join(cells), "|", flush=True)
