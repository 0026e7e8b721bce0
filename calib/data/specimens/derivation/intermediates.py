"""What is worked out on the way to a quantity of the glossary. No column is ever read as one of these."""

from calib.glossary import Quantity

# Each is one value for the whole of a section, and no number.
STRUCTURES = ("bars", "section", "solved", "solved_bs", "uncracked", "gauges")

# fmt: off
INTERMEDIATES = {quantity.name: quantity for quantity in [
    Quantity("N_c", "N", "kN", "axial force, compression positive"),
    Quantity("alpha_e", r"\alpha_e", "", "modular ratio of the cracked section"),
    Quantity("alpha_bs", r"\alpha_e", "", "modular ratio of BS 8110: with half of E_c, unless creep is given"),
    Quantity("x_n", "x", "mm", "depth of the neutral axis"),
    Quantity("I_n", "I_{cr}", "mm4", "second moment of the cracked section, in terms of concrete"),
    Quantity("y_g", "h - x_g", "mm", "height of the tension zone before cracking"),
    Quantity("layer_rise", "s_y", "mm", "from the first to the last layer of the tension steel"),
    Quantity("A_tie", "A_c", "mm2", "area of the tie"),
    Quantity("half_depth", "h/2", "mm", "half the depth"),
    Quantity("A_face", "A_{s,face}", "mm2", "the steel at one face of the tie"),
    Quantity("A_all", "A_s", "mm2", "area of all the bars"),
    Quantity("h_eff_2004", "h_{c,eff}", "mm", "height of the effective tension area"),
    Quantity("A_eff_2004", "A_{s,eff}", "mm2", "the steel that lies in it"),
    Quantity("b_eff_2023", "b_{c,eff}", "mm", "width of the effective tension area"),
    Quantity("A_eff_2023", "A_{s,eff}", "mm2", "the steel that lies in the effective tension area"),
    Quantity("h_eff_ceb", "h_{ce2}", "mm", "height of the concrete within 7.5 diameters of the bars"),
    Quantity("n_across", "m_1", "", "bars or bundles across the first layer"),
    Quantity("b_eff_ceb", "b_{ce2}", "mm", "width of that concrete"),
    Quantity("A_eff_ceb", "A_{s,eff}", "mm2", "the steel that lies in it"),
]}
# fmt: on
