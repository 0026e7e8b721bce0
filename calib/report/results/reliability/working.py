"""A member's calculation as an engineer would check it: in text, typeset, and with a drawing of its section."""

import re
import textwrap
from collections.abc import Callable, Collection, Iterator, Mapping

import numpy as np

from calib.assess.reliability.working import Step, Working
from calib.data.specimens.derivation.intermediates import INTERMEDIATES
from calib.formulas.expression.parsing import Call, Constant, Name, Node
from calib.formulas.expression.typesetting import latex, latex_number, symbol
from calib.formulas.expression.writing import shown_number, written
from calib.glossary import GLOSSARY
from calib.phrasing import number, with_unit
from calib.report.canvas import ACCENT, BAND, INK, Drawing, panels
from calib.report.table import TEXT_WIDTH, Table, printable, wrapped
from calib.report.view import Equations, Paragraph

_KEY_VALUES = ("d", "A_s", "neutral_axis", "neutral_axis_bs", "sigma_s", "sigma_s1", "sigma_s_gb", "sigma_s_bs")
# The height of each source's effective area: the quantity that gives it, and its multiple.
_EFFECTIVE_HEIGHTS = {
    "rho_eff": ("h_eff_2004", 1),
    "rho_eff_2023": ("h_eff", 1),
    "p_e2": ("h_eff_ceb", 1),
    "p_e": ("bond_centroid", 2),
    "p_e1": ("y_s", 2),
    "A_e": ("y_s", 2),
    "rho_te": ("h", 0.5),
}


def _value(step: Step) -> str:
    return step.value if isinstance(step.value, str) else with_unit(shown_number(step.value), step.unit)


def key_values(one: Working, inputs: Collection[str]) -> Table:
    """What was derived for the formula, and the few quantities of the section behind that."""
    derived = {step.name: step for step in reversed(one.steps[:-1]) if not step.is_given}
    rows = [
        [name, with_unit(number(float(step.value)), step.unit), step.meaning]
        for name, step in reversed(derived.items())
        if (name in inputs or name in _KEY_VALUES) and (step.value or name != "eps_ratio") and name in GLOSSARY
    ]
    return Table("Derived for this member", ["quantity", "value", "meaning"], rows)


def _is_balance(step: Step) -> bool:
    return isinstance(step.tree, Call) and step.tree.operation == "=="


def _sides(step: Step, with_names: Callable[[Node], str], with_numbers: Callable[[Node], str]) -> list[str]:
    """What stands between the name and the value, with nothing said twice."""
    if step.tree is None or isinstance(step.tree, Constant):
        return []
    if isinstance(step.tree, Name):
        return [with_names(step.tree)] if step.tree.name != step.name else []
    return list(dict.fromkeys([with_names(step.tree), with_numbers(step.tree)]))


def as_lines(step: Step) -> list[str]:
    sides = _sides(step, written, lambda tree: written(tree, step.numbers))
    if _is_balance(step):
        return [f"{step.name} = {_value(step)}, for which {sides[-1].replace('==', '=')}"]
    whole = " = ".join([step.name, *sides, _value(step)])
    if len(whole) <= TEXT_WIDTH - 2 or not sides:
        return [whole]
    indent = " " * len(step.name)
    return [f"{step.name} = {sides[0]}", *(f"{indent} = {side}" for side in [*sides[1:], _value(step)])]


def _comment(step: Step) -> str:
    return "; ".join(filter(None, [step.meaning, *step.reasons]))


def _heading(one: Working, several: bool) -> str:
    return f"The calculation for row {one.row}" if several else "The calculation"


def _given(one: Working) -> str:
    return (
        "Given or assumed: " + ", ".join(f"{step.name} = {_value(step)}" for step in one.steps if step.is_given) + "."
    )


def as_text(one: Working, several: bool) -> str:
    lines = [_heading(one, several), wrapped(_given(one))]
    for step in (step for step in one.steps if not step.is_given):
        lines += [f"  {printable(line)}" for line in as_lines(step)]
        if comment := _comment(step):
            lines += textwrap.wrap(printable(comment), TEXT_WIDTH, initial_indent=" " * 6, subsequent_indent=" " * 6)
    return "\n".join(lines)


def _typeset(step: Step, symbols: Mapping[str, str]) -> list[str]:
    numbers = {name: latex_number(float(x), 5) for name, x in step.numbers.items() if not isinstance(x, str)}
    sides = _sides(step, lambda tree: latex(tree, symbols), lambda tree: latex(tree, numbers))
    unit = re.sub(r"(?<=[a-z])(\d)", r"^{\1}", re.sub(r"[^\w/*]", "", step.unit or "").replace("_", "")).replace(
        "*", r"\,"
    )
    own, value = symbols.get(step.name) or symbol(step.name), latex_number(float(step.value), 5)
    sides = [side for side in sides if side != own]
    value += rf"\;\mathrm{{{unit}}}" if unit else ""
    if _is_balance(step):
        return [sides[-1], f"{own} = {value}"]
    if len(as_lines(step)) == 1 and len(as_lines(step)[0]) < 80:
        return [" = ".join([own, *sides, value])]
    return [*(f"{own} = {side}" for side in sides[:-1]), " = ".join([own, *sides[-1:], value])]


def equations(one: Working, several: bool, glossary_names: bool) -> Iterator[Equations | Paragraph]:
    quantities = {**GLOSSARY, **INTERMEDIATES} if glossary_names else {}
    # A formula's own term may have the name of a quantity, and has no meaning beside it.
    symbols = {
        step.name: quantities[step.name].symbol for step in one.steps if step.name in quantities and step.meaning
    }
    symbols["creep"] = GLOSSARY["creep"].symbol if glossary_names else symbol("creep")
    yield Paragraph(f"{_heading(one, several)}. {_given(one)}")
    for step in (step for step in one.steps if not step.is_given):
        if step.tree == Name("x_n"):
            continue
        typeset, comment = _typeset(step, symbols), _comment(step)
        whole = " ".join(" ".join(as_lines(step)).split())
        yield Equations(comment, typeset, [whole] * len(typeset), is_step=True)


def forces(one: Working, several: bool) -> list[Table]:
    """Each layer at its own stress, so that equilibrium can be checked by adding up."""
    solved = one.cracked
    if solved is None or not solved.scale[0] > 0:
        return []
    section, present = solved.section, solved.section.areas[0] > 0
    areas, depths = section.areas[0][present], section.depths[0][present]
    stresses = solved.steel_stress(depths)
    rows = [
        ["steel", number(depth), number(area), number(stress), number(area * stress / 1000)]
        for depth, area, stress in zip(depths, areas, stresses, strict=True)
    ]
    area, first, second = (
        section.concrete(power, *section.compression_zone(solved.top, solved.slope))[0] for power in range(3)
    )
    top, slope = solved.scale[0] * solved.top[0], solved.scale[0] * solved.slope[0]
    if (force := top * area - slope * first) > 0:
        depth = (top * first - slope * second) / force
        rows.append(["concrete", number(depth), number(area), f"{number(-top)} at the top", number(-force / 1000)])
    rows.append(["sum", "", "", "", f"{round((areas @ stresses - force) / 1000, 1) + 0:g}"])
    caption = f"Forces on the cracked section{f' of row {one.row}' if several else ''}, tension positive"
    return [Table(caption, ["part", "depth [mm]", "area [mm2]", "stress [MPa]", "force [kN]"], rows)]


def _bar_centres(one: Working, b: float) -> Iterator[tuple[float, float, float]]:
    """Across, up, and the diameter. Only the first layer's spacing is known, so the others are spread likewise."""
    bars = one.bars
    if bars is None:
        return
    side = one.dimensions.get("c_s", bars.height[0, 0] - bars.diameter[0, 0] / 2)
    for count, height, diameter, pitch in zip(
        bars.count[0], bars.height[0], bars.diameter[0], bars.pitch[0], strict=True
    ):
        if pitch:
            half = (max(round(b / pitch), 1) - 1) * pitch / 2
            places = np.arange(-half, half + pitch / 2, pitch)
        else:
            half = b / 2 - side - diameter / 2 if count > 1 else 0
            places = np.linspace(-half, half, round(count))
        yield from ((float(across), height, diameter) for across in places)


def drawing(one: Working, several: bool) -> list[Drawing]:
    from matplotlib.patches import Circle

    known = one.dimensions
    if not {"b", "h"} <= known.keys() or not (one.bars or one.cracked):
        return []
    b, h = known["b"], known["h"]
    wide, under = known.get("b_f", b) / 2, h - known.get("h_f", 0)
    figure, (axes,) = panels(height=float(np.clip(4.2 * h / (2 * wide) + 0.7, 1.8, 4)))
    across, up = np.array([b / 2, b / 2, wide, wide]), [0, under, under, h]
    axes.fill([*across, *-across[::-1]], [*up, *up[::-1]], facecolor="none", edgecolor=INK, zorder=2)
    names = [step.name for step in one.steps]
    for source, multiple in [x for name, x in _EFFECTIVE_HEIGHTS.items() if name in names and x[0] in known][:1]:
        is_tie, height = one.bars is not None and one.bars.tie[0], multiple * known[source]
        height = min(height, h / 2) if is_tie else height
        axes.fill_between(
            [-b / 2, b / 2], 0, height, color=BAND, linewidth=0, label=f"effective area, {number(height)} mm high"
        )
        if is_tie:
            axes.fill_between([-b / 2, b / 2], h - height, h, color=BAND, linewidth=0)
    if x := one.cracked.neutral_axis[0] if one.cracked else known.get("neutral_axis"):
        axes.hlines(h - x, -1.1 * wide, 1.1 * wide, ACCENT, "--", label=f"neutral axis, {number(x)} mm deep")
    for place, height, diameter in _bar_centres(one, b):
        axes.add_patch(Circle((place, height), diameter / 2, color=INK, linewidth=0, zorder=3))
    if one.bars is None and "d" in known:
        axes.hlines(h - known["d"], -0.4 * b, 0.4 * b, INK, linewidth=3, label="tension steel")
    axes.set(aspect="equal", xlabel="mm", ylabel="height [mm]")
    if axes.get_legend_handles_labels()[0]:
        figure.legend(loc="outside lower center", ncols=2)
    return [
        Drawing(
            f"section-{one.row}", f"The section{f' of row {one.row}' if several else ''}, as it was understood.", figure
        )
    ]
