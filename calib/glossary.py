"""The glossary: each quantity's name, symbol, unit, meaning, aliases and plausible range."""

import difflib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from calib.units import normalised

Span = tuple[float, float]

_PRIMED_STRESS = re.compile(r"^(?:f|σ|sigma)_?(?:['’′]_?s|s['’′])$")
_PRIMED = re.compile(r"^(?:A_?['’′]_?s|A_?s['’′]|d['’′])$")
_UNSAFE_HIGH = (
    *("spacing", "spacing_max", "spacing_min", "width", "width_max", "width_residual", "width_total", "width_ratio"),
    *("strain", "bar_strain", "surface_strain", "crack_strain", "shrinkage", "slip", "sigma_w", "bar_stress"),
    *("temperature", "T_rise", "cracked", "width_vertical", "concrete_stress", "crack_depth", "restrained_strain"),
)
_UNSAFE_LOW = ("f_c", "f_t", "f_28", "f_wy", "Q_crack", "Q_allow", "M_cr", "sigma_sr", "load_ratio", "crack_index")


@dataclass(frozen=True)
class Quantity:
    name: str
    symbol: str
    unit: str
    meaning: str
    aliases: str = ""
    """Other headers for it, separated by commas."""
    plausible: Span | None = None
    usual: Span | None = None
    """Where most test members lie. Synthetic data is drawn from here."""
    sign: Literal["positive", "not negative", "any"] = "positive"
    choices: Mapping[str, str] = field(default_factory=dict)
    """For an option: each value with its other spellings."""
    text: bool = False
    difference: bool = False
    """A difference of temperatures, which converts without the scales' offset."""
    default: float | str | None = None
    """What the catalogue assumes, and says so, where the data does not give it."""
    per_width: bool = False
    """A slab's may be given for a unit of width, as in kN*m/m."""

    @property
    def unsafe(self) -> Literal["high", "low"] | None:
        """The side on which a measurement is worse than predicted, where the quantity alone settles that."""
        return "high" if self.name in _UNSAFE_HIGH else "low" if self.name in _UNSAFE_LOW else None

    @property
    def is_text(self) -> bool:
        return self.text or bool(self.choices)

    @property
    def other_names(self) -> list[str]:
        return [alias.strip() for alias in self.aliases.split(",") if alias.strip()]

    def choice_spelt(self, text: str) -> str | None:
        spellings = {
            header_key(word): choice for choice, words in self.choices.items() for word in (choice, *words.split(","))
        }
        return spellings.get(header_key(text)) if header_key(text) else None


def header_key(text: str, keep_case: bool = False) -> str:
    """A header without its spacing and case. A lone letter keeps its case: d is not D."""
    # A prime on these marks the compression steel. Elsewhere, as in f'c, it says nothing.
    text = _PRIMED.sub(lambda found: "A_sc" if found[0][0] == "A" else "d_sc", text)
    text = _PRIMED_STRESS.sub("stress of the compression steel", text)
    key = re.sub(r"[\s_\-.,'’′`´\u0301()\[\]{}$\\]", "", normalised(text))
    return key if keep_case or len(key) == 1 else key.casefold()


# fmt: off
_GEOMETRY = [
    Quantity("b", "b", "mm", "width of the section (of the web, in a T)",
             "B, b_w, width b, beam width, section width, web width, slab width, strip width, specimen width, "
             "幅, 梁幅, はり幅, 断面幅", (40, 20000), (150, 500)),
    Quantity("h", "h", "mm", "depth of the section",
             "H, height, depth, height h, depth h, beam depth, total depth, overall depth, "
             "せい, 梁せい, 高さ, はり高さ, 断面高さ",
             (70, 10000), (300, 800)),
    Quantity("d", "d", "mm", "effective depth",
             "effective depth, effective depth d, 有効せい, 有効高さ", (50, 10000), (250, 700)),
    Quantity("b_f", "b_f", "mm", "width of the compression flange", "flange width, フランジ幅", (40, 20000)),
    Quantity("h_f", "h_f", "mm", "thickness of the compression flange", "flange thickness, フランジ厚",
             (0, 2000), sign="not negative"),
    Quantity("shear_span", "a_v", "mm", "shear span", "せん断スパン", (100, 30000), (600, 1800)),
    Quantity("c_b", "c_b", "mm", "clear bottom cover",
             "cover, clear cover, concrete cover, bottom cover, 被り, "
             " かぶり, かぶり厚さ, 底面かぶり, 下かぶり", (8, 300), (20, 70)),
    Quantity("c_s", "c_s", "mm", "clear side cover", "side cover, 側面かぶり, 横かぶり", (8, 1000), (20, 70)),
    Quantity("e", "e", "mm", "clear distance between first-layer bars; 0 for a single bar",
             "clear spacing, clear distance, clear bar spacing, あき, 鉄筋のあき, 鉄筋あき",
             (10, 1000), (20, 150), "not negative"),
    Quantity("e_0", "e_0", "mm", "centre-to-centre distance of first-layer bars; 0 for a single bar",
             "bar spacing, bar pitch, 鉄筋間隔, 鉄筋中心間隔", (20, 1000), (40, 180), "not negative"),
    Quantity("bars", r"\mathrm{bars}", "", "all the bars by layer, such as 3-D22@50; 2-D13@450, or a slab's 12/150@31",
             "reinforcement, tension bars, 配筋, 引張鉄筋", text=True),
    Quantity("member", r"\mathrm{member}", "", "kind of member", "member type, element type, 部材, 部材種別",
             choices={"beam": "girder, T-beam, 梁, はり", "slab": "plate, スラブ, 床版",
                      "tie": "tension, tension member, 両引き, 引張材"}, default="beam"),
    Quantity("layer_ratio", "r_v", "", "multi-layer ratio (u_v/u_1)(c_1/c_v); 0 for one layer",
             "multi-layer ratio, 多段配筋比", (0, 6), (0, 1.5), "not negative"),
    Quantity("n_layers", "n_l", "", "number of layers of tension bars", "layers, 段数, 鉄筋段数", (1, 20), (1, 3)),
    Quantity("A_s", "A_s", "mm2", "area of the tension steel", "steel area, 鉄筋断面積", (20, 1e6), (200, 2000), per_width=True),
    Quantity("A_sc", "A_{sc}", "mm2", "area of the compression steel, where bars does not give it",
             "A_s2, compression steel area, 圧縮鉄筋断面積", (0, 1e6), sign="not negative", per_width=True),
    Quantity("d_sc", "d_{sc}", "mm", "depth of the compression steel from the top", "", (0, 2000), sign="not negative"),
    Quantity("p_e", "p_e", "", "steel ratio of the concrete area that shares the bars' bond centroid",
             "effective steel ratio, 有効鉄筋比", (0.0005, 0.4), (0.015, 0.08)),
    Quantity("p_e1", "p_{e1}", "", "steel ratio of the concrete area that shares the bars' centroid", "", (0.0005, 0.4)),
    Quantity("p_e2", "p_{e2}", "", "steel ratio of the concrete within 7.5 diameters of the bars", "", (0.0005, 0.4)),
    Quantity("rho_eff", r"\rho_{eff}", "", "effective steel ratio of EN 1992-1-1:2004 and Model Code 2010",
             "rho_p_eff, ρ_eff, ρ_p_eff, rho_s_ef", (0.0005, 0.4)),
    Quantity("rho_eff_2023", r"\rho_{eff}", "", "effective steel ratio of EN 1992-1-1:2023", "", (0.0005, 0.4)),
    Quantity("rho_te", r"\rho_{te}", "", "effective steel ratio of GB 50010", "ρ_te", (0.0005, 0.4)),
    Quantity("h_eff", "h_{c,eff}", "mm", "height of the effective tension area of EN 1992-1-1:2023", "", (15, 3000)),
    Quantity("k_fl", "k_{fl}", "", "flexure factor of EN 1992-1-1:2023", "", (0.5, 1)),
    Quantity("A_e", "A_e", "mm2", "effective concrete area for each bar", "", (200, 1e6)),
    Quantity("phi", r"\phi", "mm", "bar diameter; for mixed sizes, sum(phi^2)/sum(phi)",
             "φ, ϕ, Φ, ø, Ø, d_b, bar diameter, diameter, 鉄筋径", (4, 80), (10, 32)),
    Quantity("n_bars", "m", "", "number of tension bars", "number of bars, 本数, 鉄筋本数", (1, 2000)),
    Quantity("c_1", "c_1", "mm", "height of the first layer's centres above the soffit", "a_y", (10, 400), (30, 80)),
    Quantity("y_s", "y_s", "mm", "height of the tension steel's centroid above the soffit", "", (10, 2000)),
    Quantity("perimeter", "u", "mm", "bonded perimeter of the bars, less the loss in bundles", "周長", (15, 1e5), (50, 160)),
    Quantity("bond_centroid", "y_u", "mm", "height of that perimeter's centroid", "付着重心", (10, 2000)),
    Quantity("neutral_axis", "x", "mm", "depth of the cracked section's compression zone",
             "neutral axis depth, x_cr, 中立軸, 中立軸深さ", (8, 5000)),
    Quantity("neutral_axis_bs", "x", "mm", "that depth by BS 8110, with half of E_c", "", (8, 5000)),
    Quantity("eps_ratio", r"\varepsilon_{2/1}", "", "least over greatest strain of a section wholly in tension: 1 in a tie, "
             "0 in bending", "", (0, 1), sign="not negative"),
    Quantity("beta", r"\beta", "", "strain at the soffit over that at the steel's centroid", "β", (1, 4)),
    Quantity("soffit_ratio", "k_{1/r}", "", "strain at the soffit over that at the first layer", "k_1r", (1, 4)),
]
_MATERIALS = [
    Quantity("f_c", "f_c", "MPa", "compressive strength of the concrete",
             "f_cm, σ_B, sigma_B, compressive strength, concrete strength, concrete compressive strength, cylinder strength, "
             "コンクリート圧縮強度, 圧縮強度, コンクリート強度",
             (3, 200), (20, 60)),
    Quantity("f_t", "f_t", "MPa", "tensile strength of the concrete",
             "f_ct, f_ctm, tensile strength, splitting strength, 引張強度, 割裂強度, 割裂引張強度", (0.1, 15), (2, 4)),
    Quantity("f_tk", "f_{tk}", "MPa", "characteristic tensile strength of the concrete", "", (0.1, 15)),
    Quantity("f_y", "f_y", "MPa", "yield stress of the main bars", "f_yk, σ_y, yield strength, yield stress, 降伏点, 降伏強度",
             (150, 2500)),
    Quantity("creep", r"\varphi", "", "creep coefficient: the cracked section takes E_c/(1 + creep)",
             "creep coefficient, クリープ係数", (0, 8), sign="not negative", default=0),
    Quantity("E_s", "E_s", "MPa", "modulus of the steel", "steel modulus, 鉄筋のヤング係数, 鉄筋ヤング係数",
             (20000, 300000), (190000, 210000), default=200_000),
    Quantity("E_c", "E_c", "MPa", "modulus of the concrete", "E_cm, concrete modulus, コンクリートのヤング係数",
             (2000, 80000), (22000, 36000)),
    Quantity("bar_type", r"\mathrm{bar}", "", "surface of the bars", "bar surface, 鉄筋種類",
             choices={"deformed": "ribbed, 異形, 異形鉄筋", "plain": "smooth, round, plain round, 丸鋼, 普通丸鋼"},
             default="deformed"),
    Quantity("f_wy", "f_{wy}", "MPa", "yield stress of the stirrups", "stirrup yield, σ_wy", (150, 1500), default=490),
    Quantity("w_f", "w_f", "MPa", "allowable stress of the stirrups", "", (100, 1000)),
    Quantity("w_f_aij", "w_f", "MPa", "their short-term allowable stress by the AIJ standard", "", (100, 1000)),
    Quantity("w_f_proposed", "w_f", "MPa", "the same as the SD490 paper proposes", "", (100, 1000)),
]
_ACTIONS = [
    Quantity("sigma_s", r"\sigma_s", "MPa", "steel stress at the crack",
             "σ_s, f_s, steel stress, measured steel stress, steel stress measured, 鉄筋応力, 鉄筋応力度",
             (5, 1200), (150, 350), "not negative"),
    Quantity("sigma_0", r"\sigma_0", "MPa", "axial stress, compression positive", "σ_0, axial stress, 軸応力度",
             (-10, 100), sign="any", default=0),
    Quantity("M", "M", "kN*m", "bending moment", "moment, bending moment, 曲げモーメント", (0.1, 1e5), sign="not negative",
             per_width=True),
    Quantity("N", "N", "kN", "axial force at the gross centroid, compression positive; a tie's is tension",
             "N_Ed, axial force, axial load, 軸力", (-1e6, 1e6), sign="any", per_width=True),
    Quantity("M_cr", "M_{cr}", "kN*m", "cracking moment", "cracking moment, ひび割れモーメント", (0.05, 1e5)),
    Quantity("sigma_sr", r"\sigma_{sr}", "MPa", "steel stress at a crack under the cracking moment", "σ_sr", (3, 1000)),
    Quantity("shrinkage", r"\varepsilon_{cs}", "", "shrinkage and creep strain; positive widens the crack",
             "eps_cs, ε_cs, shrinkage strain, 収縮ひずみ, 乾燥収縮ひずみ", (0, 0.003), sign="not negative", default=0),
    Quantity("load_type", r"\mathrm{load}", "", "kind of loading", "loading, 荷重種類",
             choices={"short": "short-term, first, 短期, 一時荷重",
                      "sustained": "long, long-term, quasi-permanent, 長期, 持続荷重",
                      "repeated": "cyclic, 繰返し, 繰り返し", "repeated-lower": "下限荷重"}, default="short"),
    Quantity("cover_rule", r"\mathrm{cover}", "",
             "which cover counts: the least, the largest, one of them, their mean, or (3 c_b + c_s)/4",
             choices={"least": "min", "largest": "max, larger, greatest", "bottom": "", "side": "", "mean": "average",
                      "weighted": ""}, default="least"),
    Quantity("Q_peak", "Q_p", "kN", "largest shear force of the cycle", "peak load, ピーク荷重", (1, 5e4), (400, 500)),
    Quantity("Q_long", "Q_{DL}", "kN", "long-term shear force, which stays after unloading",
             "Q_DL, Q_L, V_long, V_perm, long-term shear, permanent shear, 長期せん断力",
             (0, 5e4), sign="not negative", default=0),
    Quantity("branch", r"\mathrm{branch}", "", "whether the shear force is rising or falling",
             choices={"loading": "up, 加力, 載荷", "unloading": "down, 除荷"}, default="unloading"),
    Quantity("n_cracks", "n", "", "shear cracks that cross a stirrup", "ひび割れ本数", (1, 20), default=1),
    Quantity("theta", r"\theta", "deg", "angle of the shear crack to the member's axis", "θ, crack angle, ひび割れ角度",
             (10, 80), default=45),
    Quantity("eps_w", r"\varepsilon_w", "", "strain of the stirrups across a crack", "stirrup strain", (0, 0.05),
             sign="not negative"),
    Quantity("Q", "Q", "kN", "shear force", "V, shear, shear force, せん断力", (-5e4, 5e4),
             (200, 400), "any"),
    Quantity("load", "P", "kN", "applied load, which need not be the shear force", "force, P, 荷重", sign="any"),
    Quantity("sigma_s1", r"\sigma_s", "MPa", "stress of the first layer of bars at the crack", "",
             (5, 1200), sign="not negative"),
    Quantity("sigma_s_gb", r"\sigma_s", "MPa", "steel stress by GB 50010", "", (5, 1200), sign="not negative"),
    Quantity("sigma_s_bs", r"\sigma_s", "MPa", "steel stress by BS 8110, with half of E_c", "", (5, 1200), sign="not negative"),
    Quantity("p_w", "p_w", "", "stirrup ratio", "stirrup ratio, せん断補強筋比, あばら筋比",
             (0.0003, 0.05), (0.002, 0.012), "not negative"),
    Quantity("l_wv", "l_{wv}", "mm", "vertical length of a stirrup leg", "stirrup leg length", (50, 10000), (250, 600)),
    Quantity("k_c", "k_c", "", "size factor of the Ohno-Arakawa formula", "", (0.3, 1.5), default=0.72),
]
_RESPONSES = [
    Quantity("spacing", "L_{av}", "mm", "mean crack spacing",
             "L_av, s_rm, s_m, s_r avg, crack spacing, mean spacing, mean crack spacing, average crack spacing, ひび割れ間隔, "
             "crack distance, "
             "ひびわれ間隔, 平均ひび割れ間隔, 平均ひびわれ間隔", (25, 5000), (50, 400)),
    Quantity("spacing_max", "L_{max}", "mm", "largest crack spacing",
             "L_max, s_r max, max spacing, max crack spacing, maximum crack spacing, 最大ひび割れ間隔, 最大ひびわれ間隔",
             (30, 8000), (70, 600)),
    Quantity("width", "W_{av}", "mm", "mean crack width",
             "w, W_av, w_m, crack width, mean width, mean crack width, average crack width, ひび割れ幅, ひびわれ幅, "
             "平均ひび割れ幅, 平均ひびわれ幅", (0, 10), (0.03, 0.5), "not negative"),
    Quantity("width_max", "W_{max}", "mm", "largest or characteristic crack width",
             "W_max, w_k, max width, max crack width, maximum crack width, 最大ひび割れ幅, 最大ひびわれ幅",
             (0, 15), (0.05, 0.8), "not negative"),
    Quantity("Q_crack", "Q_{sc}", "kN", "shear cracking force",
             "Q_sc, Q_cr, V_cr, cracking shear, shear cracking force, せん断ひび割れ荷重, "
             "せん断ひび割れ耐力", (1, 20000), (80, 180)),
    Quantity("Q_allow", "Q_A", "kN", "allowable shear force", "allowable shear, 許容せん断力", (1, 50000)),
    Quantity("sigma_w", r"\sigma_w", "MPa", "mean stress of the stirrups across a shear crack", "stirrup stress, σ_w",
             (0, 3000), sign="not negative"),
    Quantity("width_residual", "W_r", "mm", "largest shear crack width after unloading",
             "residual width, residual crack width, 残留ひび割れ幅", (0, 15), sign="not negative"),
    Quantity("width_vertical", "W_v", "mm", "mean opening of a shear crack along the stirrups", "", (0, 15), sign="not negative"),
    Quantity("strain", r"\varepsilon_{s,av}", "", "mean steel strain between cracks, less that of the concrete",
             "mean strain, eps_sm, 平均ひずみ", (0, 0.02), sign="not negative"),
    Quantity("width_level", "", "", "where flexural crack widths were measured: at the first layer, or at the soffit",
             "measured at, 測定位置", choices={"bars": "bar level, side, 鉄筋位置, 側面", "soffit": "bottom, bottom face, 底面"}),
    Quantity("max_over_mean", "", "", "largest over mean crack, to convert one into the other", "", (1, 3)),
    Quantity("load_ratio", "Q/Q_p", "", "shear force on an unloading branch over that cycle's peak",
             "", (-1.2, 1.3), (0, 1), "any"),
    Quantity("width_ratio", "W/W_p", "", "crack width on an unloading branch over that at the cycle's peak",
             "", (-0.2, 1.5), (0.55, 1), "any"),
]
_BOND = [
    Quantity("p_tie", "p", "", "steel ratio of a tie, or of a beam's tension zone", "",
             (0.001, 0.2), (0.015, 0.05)),
    Quantity("p_round", "p", "", "steel ratio of a round tie of diameter b", "", (0.001, 0.2)),
    Quantity("p_square", "p", "", "steel ratio of a square tie of side b", "", (0.001, 0.2)),
    Quantity("A_c", "A_c", "mm2", "area of a tie's section", "", (500, 1e8)),
    Quantity("bond_law", r"\mathrm{law}", "", "the bond-slip law",
             choices={"morita": "森田", "parabola": "parabolic, 2次曲線", "linear": "線形"}, default="morita"),
    Quantity("slip", "g", "mm", "slip of the bar", "free-end slip, すべり, すべり量", (0, 100), (0.005, 0.18), "not negative"),
    Quantity("bond_stress", r"\tau", "MPa", "bond stress", "tau, τ, U_b, 付着応力, 付着応力度", (-30, 80), sign="any"),
    Quantity("bond_characteristic", "b_c", "mm", "bond characteristic: shorter where bond is better", "付着特性値", (3, 5000)),
    Quantity("spacing_min", "L_{min}", "mm", "least crack spacing", "L_min, min spacing, 最小ひび割れ間隔", (10, 4000)),
    Quantity("length", "l", "mm", "length of a tie between cracks, of a lap, or of an embedment",
             "lap length, embedded length, 長さ, 重ね合せ長さ, 埋込み長さ", (20, 1e5), (300, 900)),
    Quantity("position", "x", "mm", "distance along the member from its middle", "位置", None, (-400, 400), "any"),
    Quantity("thickness", "t", "mm", "thickness of a plate", "厚さ", (10, 10000), (35, 60)),
    Quantity("poisson", r"\nu", "", "Poisson's ratio of the concrete", "ν, ポアソン比", (0.05, 0.4), None, "not negative",
             default=0.2),
    Quantity("n_elements", "n", "", "concrete elements from the bar to the surface", default=3),
    Quantity("n_springs", "n", "", "shear springs from the middle to an end", default=10),
    Quantity("bar_strain", r"\varepsilon_s", "", "strain of the bar at a position", "steel strain, 鉄筋ひずみ",
             (0, 0.02), sign="any"),
    Quantity("surface_strain", r"\varepsilon_c", "", "strain of the concrete's surface at a position", "",
             (-0.005, 0.005), sign="any"),
    Quantity("axis_distance", "y", "mm", "distance across a tie from its bar's axis", "", (0, 5000), (20, 45), "not negative"),
    Quantity("concrete_stress", r"\sigma_c", "MPa", "axial stress of a tie's concrete, tension positive", "",
             (-20, 50), sign="any"),
    Quantity("crack_depth", "e", "mm", "depth of the internal cracks around a bar", "", (0, 500), sign="not negative"),
    Quantity("bar_stress", r"\sigma", "MPa", "stress of a lapped bar at a position", "", (-100, 1200), sign="any"),
    Quantity("lap_gap", "e_l", "mm", "clear distance between lapped bars", "", (0, 500), sign="not negative", default=0),
    Quantity("clamp_length", "l_c", "mm", "length of a splice's clamp", "", (0, 1000), (20, 60), "not negative"),
    Quantity("transverse_ratio", "", "", "transverse over main steel at a splice, by unit width", "横方向鉄筋比率",
             (0, 3), sign="not negative"),
    Quantity("longitudinal_cracks", "", "", "cracks along a splice", sign="not negative", default=0),
    Quantity("pull", "P", "kN", "force that pulls a bar out", "pull-out force, pullout load, 引抜き荷重", (0, 5000), sign="any"),
]
_WALLS = [
    Quantity("age", "t", "day", "age of the concrete", "材齢", (0, 40000), (1, 14), "not negative"),
    Quantity("f_28", "f_{28}", "MPa", "compressive strength at 28 days", "f_c28, 28-day strength", (5, 200), (20, 60)),
    Quantity("temperature", "T", "degC", "temperature of the concrete", "T, temp, 温度, コンクリート温度",
             (-30, 110), sign="any"),
    Quantity("T_rise", r"\Delta T", "degC", "adiabatic temperature rise", "temperature rise, 断熱温度上昇量",
             (-5, 110), sign="any", difference=True),
    Quantity("T_placing", "T_0", "degC", "temperature of the fresh concrete", "打込み温度", (0, 45), (10, 30), "any"),
    Quantity("T_air", "T_a", "degC", "temperature of the air, taken as steady", "air temperature, 外気温",
             (-30, 50), (10, 30), "any"),
    Quantity("T_ground", "T_g", "degC", "first temperature of footing and ground", "", (-10, 45), sign="any", default=25),
    Quantity("wall_thickness", "W", "mm", "thickness of a wall", "壁厚", (200, 6000), (1500, 1500)),
    Quantity("wall_length", "L", "mm", "length of a wall", "壁延長", (1000, 200000), (9000, 18000)),
    Quantity("wall_height", "H", "mm", "height of a wall's lift", "壁高さ", (500, 20000), (3000, 3000)),
    Quantity("form_removal", "t_f", "day", "age at which the forms come off", "", (0.5, 60), default=7),
    Quantity("conductivity", r"\lambda", "W/m/K", "thermal conductivity of the concrete", "熱伝導率", (0.5, 5), default=2.7),
    Quantity("heat_capacity", "C", "kJ/m3/K", "specific heat times density", "", (1000, 4000), default=2637),
    Quantity("sensor_depth", "y", "mm", "distance of a thermocouple from the wall's face", "", (0, 6000), (0, 750),
             "not negative"),
    Quantity("sensor_height", "z", "", "its height over that of the lift", "", (0, 1), sign="not negative", default=0.5),
    Quantity("crack_index", "I_{cr}", "", "least tensile strength over stress", "index, ひび割れ指数", (0.1, 10), (0.6, 1.8)),
    Quantity("cracked", "P", "", "whether a member cracked, 1 or 0; predicted, the probability", "crack, ひび割れの有無",
             (0, 1), sign="not negative"),
    Quantity("width_total", r"\Sigma w", "mm", "sum of the crack widths along a wall", "total width, 積算ひび割れ幅",
             (0, 50), (0.5, 3), "not negative"),
    Quantity("wall_steel_ratio", "p", "", "horizontal steel of both faces over a wall's whole section", "",
             (0.0003, 0.04), (0.003, 0.009)),
    Quantity("n_wall_cracks", "n", "", "number of through cracks in a wall", "", (1, 200)),
    Quantity("wall_cover", "c", "mm", "clear cover to a wall's horizontal bars", "", (10, 300), (40, 75)),
    Quantity("bond_condition", r"\mathrm{bond}", "", "bond of a wall's horizontal bars", "",
             choices={"good": "", "poor": ""}, default="good"),
    Quantity("T_drop", "T_1", "degC", "fall from the concrete's peak temperature to the mean of the air", "",
             (0, 90), (20, 45), "not negative", difference=True),
    Quantity("T_drop_later", "T_2", "degC", "further fall with the seasons", "", (0, 60), sign="not negative",
             difference=True, default=0),
    Quantity("thermal_expansion", r"\alpha_c", "1/K", "thermal expansion of the concrete", "", (4e-6, 20e-6), default=12e-6),
    Quantity("autogenous", r"\varepsilon_{ca}", "", "autogenous shrinkage at early age", "", (0, 0.001), (1e-5, 3e-5),
             "not negative"),
    Quantity("autogenous_later", r"\Delta\varepsilon_{ca}", "", "further autogenous shrinkage", "", (0, 0.001),
             sign="not negative", default=0),
    Quantity("drying_shrinkage", r"\varepsilon_{cd}", "", "drying shrinkage of a wall", "", (0, 0.002),
             sign="not negative", default=0),
    Quantity("restraint_early", "R_1", "", "restraint of the early cooling, without creep", "", (0, 1), (0.5, 0.8),
             "not negative"),
    Quantity("restraint_later", "R_2", "", "restraint of the later cooling", "", (0, 1), (0.3, 0.6), "not negative"),
    Quantity("restraint_drying", "R_3", "", "restraint of the drying", "", (0, 1), (0.3, 0.6), "not negative"),
    Quantity("strain_capacity", r"\varepsilon_{ctu}", "", "tensile strain capacity under sustained load", "",
             (2e-5, 4e-4), (6e-5, 1.1e-4)),
    Quantity("restrained_strain", r"\varepsilon_r", "", "the part of a wall's contraction that is prevented", "",
             (0, 0.003), sign="not negative"),
    Quantity("crack_strain", r"\varepsilon_{crack}", "", "smeared crack strain", "eps_crack, クラック相当ひずみ",
             (-0.001, 0.1), sign="any"),
    Quantity("elevation", "z", "mm", "height of a point on a wall", "z", sign="any"),
    Quantity("element_length", "l_e", "mm", "length of an element along the wall", "要素長", (1, 5000)),
]
_LABELS = [
    Quantity("specimen", "", "", "name of the specimen", "specimen name, specimen id, specimen no, beam, beam no, "
             "name, id, 試験体, 試験体名, 供試体, 供試体名", text=True),
    Quantity("laboratory", "", "", "laboratory or test series",
             "lab, researcher, reference, ref, paper, author, authors, 研究者, 研究機関, 文献", text=True),
]
# fmt: on

GLOSSARY: Mapping[str, Quantity] = {
    quantity.name: quantity for quantity in [*_GEOMETRY, *_MATERIALS, *_ACTIONS, *_RESPONSES, *_BOND, *_WALLS, *_LABELS]
}
NOT_IMPLIED = (
    "N",
    "f_y",
    "f_tk",
    "creep",
    "member",
    "A_sc",
    "d_sc",
    "rho_te",
    "eps_ratio",
    "crack_depth",
    "concrete_stress",
    *("wall_steel_ratio", "wall_cover", "bond_condition", "T_drop", "T_drop_later", "thermal_expansion", "autogenous"),
    *("autogenous_later", "drying_shrinkage", "restraint_early", "restraint_later", "restraint_drying"),
    *("strain_capacity", "restrained_strain", "n_wall_cracks"),
)
"""A formula file that gives one of these names no unit takes its numbers as they stand, as version 1 of the format did."""
LARGEST = {"spacing": "spacing_max", "width": "width_max"}
"""Each mean quantity with its largest counterpart."""
_BY_KEY = {
    header_key(name): quantity for quantity in GLOSSARY.values() for name in (*quantity.other_names, quantity.name)
}


def quantity_named(header: str) -> Quantity | None:
    return _BY_KEY.get(header_key(header))


# Words that say nothing of which quantity a header means.
_FILLERS = frozenset(("of", "the", "a", "in", "at", "and", "measured", "test", "exp"))


def _words(text: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", text.casefold())) - _FILLERS


def resemblance(header: str, name: str) -> float:
    """From 0 to 1: how like a name, or any of its aliases, a header is spelt or worded."""
    spellings = [name, *GLOSSARY[name].other_names] if name in GLOSSARY else [name]
    key, words, best = header_key(header[:100]).casefold(), _words(header), 0.0
    for spelling in spellings:
        other = header_key(spelling).casefold()
        if len(other) > 1 and len(key) > 1:
            best = max(best, difflib.SequenceMatcher(None, key, other).ratio())
        own = _words(spelling)
        if len(other) > 1 and (
            (own and own <= words and len(other) > 3) or other in words or header.startswith(f"{spelling}_")
        ):
            best = max(best, 0.9)
    return best
