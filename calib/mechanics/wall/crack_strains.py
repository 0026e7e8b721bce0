"""Crack widths from crack strains, by Yamamoto et al.'s eq. 2, whichever solver gave the strains."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from calib.arrays import Array

# Narrower than this is no visible crack, in mm.
VISIBLE = 0.02


@dataclass(frozen=True)
class Crack:
    position: float
    width: float
    height: float
    """Where it is widest."""


def find_cracks(edges: Array, heights: Array, strains: Array, mirrored: bool) -> list[Crack]:
    """The cracks of the whole wall, from `strains` by cell along it and by height.

    With `mirrored`, the first edge is a plane of symmetry: a crack on it is twice as wide, and any other has a twin.
    Two peaks are two cracks if the strain between them falls to half the lower.
    """
    from scipy.signal import find_peaks

    if mirrored:
        edges, strains = np.r_[2 * edges[0] - edges[:0:-1], edges], np.vstack([strains[::-1], strains])
    strains = np.maximum(strains, 0)
    profile, centres = strains.max(axis=1), (edges[1:] + edges[:-1]) / 2
    # The slight tilt keeps equal twins from both counting as the highest peak.
    peaks, found = find_peaks(np.r_[0, profile * np.linspace(1, 1 + 1e-9, len(profile)), 0], prominence=0)
    peaks = peaks[found["prominences"] >= profile[peaks - 1] / 2] - 1
    # The cell at the bottom of a valley is shared between the cracks on its sides.
    valleys = [low + int(np.argmin(profile[low:high])) for low, high in pairwise(peaks)]
    cuts = np.r_[edges[0], centres[valleys], edges[-1]]
    cracks = []
    for start, end in pairwise(cuts):
        openings = np.diff(np.clip(edges, start, end))[:, None] * strains
        level = int(openings.sum(axis=0).argmax())
        if (width := float(openings[:, level].sum())) >= VISIBLE:
            cracks.append(
                Crack(round(float(centres @ openings[:, level] / width), 3) + 0.0, width, float(heights[level]))
            )
    return cracks
