"""A fitted group that a prediction is for: a laboratory, or a beam within one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calib.arrays import Array, blocks
from calib.errors import InputError, unknown
from calib.fitting.likelihood import Likelihood
from calib.fitting.model import Model
from calib.fitting.scatter.group_effects import Normal
from calib.fitting.scatter.variances import Unknowns
from calib.notices import option
from calib.phrasing import listing

GroupPath = str | Sequence[str] | None


@dataclass(frozen=True, eq=False)
class KnownGroup:
    labels: dict[str, str]
    """By column, from the outermost level down to its own."""
    peers: Model
    """All the rows of its outermost group."""

    @property
    def name(self) -> str:
        return "/".join(self.labels.values())

    @property
    def depth(self) -> int:
        return len(self.labels) - 1

    def level(self, unknowns: Unknowns) -> Normal:
        """Its effect, with those of the groups around it, for each draw."""
        sample, count = self.peers.sample, len(next(iter(unknowns.values())))
        code = sample.level_codes[self.depth][_rows_of(self.peers, self.labels)][0]
        with np.errstate(all="ignore"):
            parts = [
                Likelihood(self.peers, {name: x[part] for name, x in unknowns.items()}).effects.known(self.depth)
                for part in blocks(count, len(sample))
            ]
        return Normal(
            np.concatenate([x.mean[:, code] for x in parts]), np.concatenate([x.variance[:, code] for x in parts])
        )


def _rows_of(model: Model, labels: dict[str, str]) -> Array:
    return np.all([model.sample.grouping[column] == label for column, label in labels.items()], axis=0)


def find_group(fitted: Model, path: GroupPath) -> KnownGroup | None:
    """`path` is its labels from the outermost level inwards, or joined by /. Outer ones that are not needed may be left out."""
    names = [path] if isinstance(path, str) else [str(name) for name in path or ()]
    if not names:
        return None
    if not fitted.grouped:
        raise InputError(f"This fit has no groups, so none can be named. Fit with {option('group')}.")
    grouping = fitted.sample.grouping
    paths = list(
        dict.fromkeys(row[:depth] for row in zip(*grouping.values(), strict=True) for depth in range(1, len(row) + 1))
    )
    wanted = "/".join(names)
    found = [x for x in paths if "/".join(x) == wanted] or [
        x for x in paths if any("/".join(x[start:]) == wanted for start in range(len(x)))
    ]
    if not found:
        raise unknown(
            "group", wanted, ["/".join(x) for x in paths], f"The fit's are like {listing(map('/'.join, paths), 4)}."
        )
    if len(found) > 1:
        raise InputError(
            f"'{wanted}' could be {listing(map('/'.join, found), 4, 'or')}. Name it from the outermost level, as in "
            f"{option('known_group', '/'.join(found[0]))}."
        )
    labels = dict(zip(grouping, found[0], strict=False))
    return KnownGroup(labels, fitted.of_rows(fitted.sample.groups == found[0][0]))
