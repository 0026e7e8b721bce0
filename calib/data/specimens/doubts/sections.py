"""Whether a section is possible and agrees with itself."""

from collections.abc import Collection

import numpy as np

from calib.arrays import Array
from calib.data.specimens.resolver import Resolver
from calib.errors import InputError
from calib.glossary import GLOSSARY
from calib.notices import Notice, of_sections, of_specimens

# In mm. Concrete hardly passes between bars that are closer.
LEAST_PITCH = 35
_OF_THE_BARS = ("e", "e_0", "d", "c_b", "c_1", "y_s", "phi", "A_s", "n_bars", "n_layers", "layer_ratio")


def contradictions(resolver: Resolver, held: Collection[str] = ()) -> list[Notice]:
    """Refuse an impossible section, and point out a given value that its bars contradict, whatever the formula uses.

    `held` are the inputs that a variant holds.
    """
    notices = _against_the_depth(resolver) + _against_the_pitch(resolver) + _per_width_of_beams(resolver)
    notices += _against_the_moment(resolver) + _centre_against_the_depth(resolver)
    if not resolver.given("bars"):
        return notices + _against_the_count(resolver) + _against_the_width(resolver)
    notices += _top_steel_twice(resolver) + _crowded_slabs(resolver) + _layers_in_rows(resolver)
    implied = resolver.aside(hidden=_OF_THE_BARS)
    for name in _OF_THE_BARS:
        matters = "bars" in resolver.used or name in resolver.used
        if not (matters and (resolver.given(name) or name == "e") and implied.available(name)):
            continue
        values, slack = implied.value(name), 2 if GLOSSARY[name].unit == "mm" and name != "phi" else 0.02
        apart = np.abs(given_quietly(implied, name) - values) > slack + (0.01 if name == "d" else 0.1) * values
        if apart.any():
            notices.append(
                of_specimens.DISAGREES_WITH_BARS(
                    resolver.dataset.rows[apart], name=name, used=name in (*resolver.used, *held)
                )
            )
    return notices


def _top_steel_twice(resolver: Resolver) -> list[Notice]:
    if "A_sc" not in resolver.used:
        return []
    aside = resolver.aside()
    cage = aside.members.cage
    top = (np.nan_to_num(cage.area) * (~cage.in_tension & (cage.height > cage.h[:, None] / 2))).sum(axis=1)
    apart = (top > 0) & (np.abs(given_quietly(aside, "A_sc") - top) > 0.02 * top)
    return (
        [of_specimens.DISAGREES_WITH_BARS(resolver.dataset.rows[apart], name="A_sc", used=False)] if apart.any() else []
    )


def _layers_in_rows(resolver: Resolver) -> list[Notice]:
    """Rows of one specimen that differ from the row above in nothing but the height of their bars."""
    dataset = resolver.dataset
    bars, name = dataset.find("bars"), next((x for x in dataset.columns if x.quantity == "specimen"), None)
    if "bars" not in resolver.used or bars is None or name is None:
        return []
    heights = np.array([text.rpartition("@")[2] for text in bars.texts], object)
    goes_on = heights[1:] != heights[:-1]
    for column in (x for x in dataset.columns if x is not bars and goes_on.any()):
        goes_on &= (column.texts[1:] == column.texts[:-1]) | (column.texts[1:] == "")
    return [of_sections.LAYER_IN_OWN_ROW(dataset.rows[1:][goes_on])] if goes_on.any() else []


def _against_the_depth(resolver: Resolver) -> list[Notice]:
    """A cover that is to the stirrups or to the bars' centres does not add up with d to h."""
    if "c_b" not in resolver.used or not all(map(resolver.given, ("h", "d", "phi"))):
        return []
    aside = resolver.aside()
    h, d, cover, phi, layers, ratio = (
        given_quietly(aside, x) for x in ("h", "d", "c_b", "phi", "n_layers", "layer_ratio")
    )
    gap, has_more_layers = h - d - cover - phi / 2, (layers > 1) | (ratio > 0)
    apart = (gap < -3) | (np.where(has_more_layers, gap <= 3, gap > 3) & (not resolver.given("bars")))
    if not apart.any():
        return []
    return [
        of_sections.COVER_DISAGREES(
            resolver.dataset.rows[apart], implied=(cover + gap)[apart][0], given=cover[apart][0]
        )
    ]


def _centre_against_the_depth(resolver: Resolver) -> list[Notice]:
    """A column c1 often holds the clear cover."""
    if "c_1" not in resolver.used or resolver.given("bars") or not all(map(resolver.given, ("h", "d", "c_1"))):
        return []
    aside = resolver.aside()
    h, d, centre, layers, ratio = (given_quietly(aside, x) for x in ("h", "d", "c_1", "n_layers", "layer_ratio"))
    gap = h - d - centre
    if not (apart := (gap < -3) | ((gap > 3) & ~((layers > 1) | (ratio > 0)))).any():
        return []
    return [
        of_sections.CENTRE_DISAGREES(resolver.dataset.rows[apart], implied=(h - d)[apart][0], given=centre[apart][0])
    ]


def _against_the_pitch(resolver: Resolver) -> list[Notice]:
    """A slab's area is often copied from a table, for a metre."""
    if "A_s" not in resolver.used or not all(map(resolver.given, ("phi", "e_0"))):
        return []
    aside = resolver.aside()
    area, phi, pitch, layers = (given_quietly(aside, name) for name in ("A_s", "phi", "e_0", "n_layers"))
    with np.errstate(divide="ignore", invalid="ignore"):
        implied = found_quietly(aside, "b") / pitch * np.pi * phi**2 / 4
        apart = aside.members.slab & ~aside.members.tie & ~(layers > 1) & (np.abs(area / implied - 1) > 0.15)
    if not apart.any():
        return []
    return [of_sections.AREA_DISAGREES(resolver.dataset.rows[apart], implied=implied[apart][0], given=area[apart][0])]


def _against_the_moment(resolver: Resolver) -> list[Notice]:
    """A column such as fs may hold the steel's strength. A gauge between the cracks reads low too, but seldom by a third."""
    if not ("sigma_s" in resolver.used and resolver.given("sigma_s") and resolver.given("M")):
        return []
    aside = resolver.aside(hidden=("sigma_s",))
    given, implied = given_quietly(aside, "sigma_s"), found_quietly(aside, "sigma_s")
    if not (apart := (implied > 0) & (np.abs(given - implied) > implied / 3)).any():
        return []
    return [
        of_sections.STRESS_DISAGREES(resolver.dataset.rows[apart], implied=implied[apart][0], given=given[apart][0])
    ]


def _crowded_slabs(resolver: Resolver) -> list[Notice]:
    """A pitch in cm, as in 12/15, reads as one in mm."""
    if "bars" not in resolver.used or not resolver.members.slab.any():
        return []
    cage = resolver.members.cage
    crowded = ((cage.pitch > 0) & (cage.pitch < np.maximum(2.5 * cage.diameter, LEAST_PITCH))).any(axis=1)
    return [of_sections.CROWDED_BARS(resolver.dataset.rows[crowded])] if crowded.any() else []


def _against_the_count(resolver: Resolver) -> list[Notice]:
    """The count may be of one layer, or the area of one bar."""
    if not ({"A_s", "n_bars"} & resolver.used and all(map(resolver.given, ("A_s", "phi", "n_bars")))):
        return []
    aside = resolver.aside()
    area, phi, count = (given_quietly(aside, name) for name in ("A_s", "phi", "n_bars"))
    implied = count * np.pi * phi**2 / 4
    if not (apart := np.abs(implied - area) > 0.25 * area).any():
        return []
    return [of_sections.COUNT_DISAGREES(resolver.dataset.rows[apart], implied=implied[apart][0], given=area[apart][0])]


def _against_the_width(resolver: Resolver) -> list[Notice]:
    """In one layer, the bars' spacing follows from the width. It is often given centre to centre for clear."""
    if not all(map(resolver.given, ("b", "c_s", "phi", "n_bars"))):
        return []
    aside, notices = resolver.aside(), []
    b, cover, phi, count, layers, ratio = (
        given_quietly(aside, x) for x in ("b", "c_s", "phi", "n_bars", "n_layers", "layer_ratio")
    )
    one_layer = ((layers == 1) | (ratio == 0)) & (count > 1) & aside.members.rows_of("flexural") & ~aside.members.slab
    pitch = (b - 2 * cover - phi) / np.where(one_layer, count - 1, np.nan)
    for name, implied in (("e", pitch - phi), ("e_0", pitch)):
        given = given_quietly(aside, name)
        # Bundles have no clear spacing.
        if name in resolver.used and (apart := (given > 0) & (np.abs(given - implied) > 2 + 0.1 * implied)).any():
            facts = {
                "name": name,
                "meaning": GLOSSARY[name].meaning,
                "implied": implied[apart][0],
                "given": given[apart][0],
            }
            notices.append(of_sections.SPACING_DISAGREES(resolver.dataset.rows[apart], **facts))
    return notices


def _per_width_of_beams(resolver: Resolver) -> list[Notice]:
    notices = []
    for name in sorted(filter(resolver.unit_per_width, resolver.used)):
        if (beams := resolver.members.rows_of("with_sides") & (np.abs(resolver.stated(name)) > 0)).any():
            notices.append(
                of_sections.PER_WIDTH_OF_BEAM(
                    resolver.dataset.rows[beams], name=name, unit=resolver.unit_as_given(name)
                )
            )
    return notices


def given_quietly(resolver: Resolver, name: str) -> Array:
    """A given quantity, for a check that does not stop at its faults."""
    try:
        return resolver.optional(name)
    except InputError:
        return np.full(len(resolver.dataset), np.nan)


def found_quietly(resolver: Resolver, name: str) -> Array:
    """Likewise one that may be derived."""
    try:
        return resolver.value(name) if resolver.available(name) else np.full(len(resolver.dataset), np.nan)
    except InputError:
        return np.full(len(resolver.dataset), np.nan)
