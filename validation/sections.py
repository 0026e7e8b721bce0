"""Sections with answers from elsewhere, each run from its geometry and load.

python -m validation.sections
"""

from dataclasses import dataclass

import calib


@dataclass(frozen=True)
class Case:
    member: str
    source: str
    formula: str
    given: dict[str, float | str]
    answers: dict[str, str]
    """As printed, by the name of a value of the calculation. `value` is the formula's."""


_TOP_BARS = {"b": 400, "h": 600, "c_s": 40, "bars": "6-24@52; 4-12@554", "M": 300, "E_c": 2e5 / 15, "f_t": 2.9}
_BEAM = {"b": 300, "h": 600, "c_s": 62.5, "bars": "3-25@50", "M": 150, "f_c": 38, "E_c": 2e5 / 6, "load_type": "long"}
# The sheet gives no depth for its top steel; 50 mm is assumed.
_CREEP = {"b": 500, "h": 1000, "A_s": 8500, "d": 940, "phi": 25, "e_0": 100, "c_b": 38, "A_sc": 1000, "d_sc": 50}
_CREEP |= {"M": 2093, "f_c": 48, "creep": 2.6, "load_type": "long"}
_AXIAL = {"b": 300, "h": 500, "c_s": 40, "bars": "3-22@50", "f_c": 30, "M": 120}
_TIE = {"member": "tie", "b": 100, "h": 100, "bars": "1-16@50"}
_SLAB = {"h": 200, "bars": "12/150@31", "sigma_s": 200, "f_c": 38}
_GB = {"b": 200, "A_s": 804.4, "phi": 16}
_BS = {"member": "slab", "b": 1000, "h": 550, "d": 492, "A_s": 1608, "phi": 16, "e_0": 125, "c_b": 40, "M": 189.6}
_OUR_OWN = "our own separate working"

CASES = [
    Case("beam with top bars", "Eurocode 2 Worked Examples 7.3, in our own separate working", "ec2-2004.width", _TOP_BARS,
         {"neutral_axis": "237.9", "sigma_s": "234.1", "value": "0.1846"}),
    Case("beam, sustained load", "the Sector library's test", "ec2-2004.width", _BEAM, {"s_r": "235.7", "value": "0.1975"}),
    Case("the same beam", _OUR_OWN, "mc2020.width", _BEAM, {"s_max": "229.8", "value": "0.2016"}),
    Case("beam with creep", "the Concrete Centre's TCC14", "ec2-2004.width", _CREEP, {"s_r": "160.8", "value": "0.221"}),
    *(Case(f"beam, N = {force} kN", _OUR_OWN, "ec2-2004.width", _AXIAL | {"N": force}, {"sigma_s": stress})
      for force, stress in ((0, "258.1"), (450, "99.5"), (-300, "387.1"))),
    Case("tie", _OUR_OWN, "mc2010.spacing", _TIE, {"value": "305"}),
    Case("tie", _OUR_OWN, "ec2-2004.spacing", _TIE, {"value": "413"}),
    Case("slab", _OUR_OWN, "jsce.width", _SLAB, {"value": "0.2384"}),
    Case("beam", "the AIJ's answers on its RC standard, appendix 7", "aij1986.spacing",
         {"b": 400, "c_s": 60, "bars": "5-D25@72.7"}, {"value": "190"}),
    Case("beam", "the calla library", "gb50010.width", _GB | {"h": 500, "d": 459, "c_b": 33, "f_tk": 2.01, "M": 64.29},
         {"value": "0.188"}),
    Case("tie", "the calla library", "gb50010.width", _GB | {"member": "tie", "h": 160, "c_b": 31, "f_tk": 2.39, "N": 142},
         {"value": "0.197"}),
    Case("slab, E_s/E_c 16 once halved", "a design sheet", "bs8110.width", _BS | {"E_c": 25000}, {"value": "0.19"}),
]  # fmt: skip


def calculated(case: Case) -> dict[str, float]:
    (found,) = calib.predict(case.formula, calib.load(set=case.given), explain=True).to_dict()["predictions"]
    return {name: (found["working"] | found)[name] for name in case.answers}


if __name__ == "__main__":
    print("| Member | Source | Formula | Quantity | Source's | calib | Difference |\n" + "|---" * 7 + "|")
    for case in CASES:
        for name, ours in calculated(case).items():
            quantity = calib.formula(case.formula).output.name if name == "value" else name
            difference = round(100 * (ours / float(case.answers[name]) - 1), 1) + 0
            cells = [case.member, case.source, f"`{case.formula}`", f"`{quantity}`", case.answers[name], f"{ours:.4g}"]
            print("|", " | ".join(cells), f"| {difference:+.1f} % |".replace("+0.0", "0.0"))
