"""The differences between PyMC 5 with ArviZ 0.23, and PyMC 6 with ArviZ 1."""

import contextlib
import logging
import sys
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

from calib.arrays import Array

Groups = Mapping[str, Mapping[str, Array]]


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """Without the libraries' own chatter: calib judges a run itself, and stdout is for results."""
    logging.disable(logging.WARNING)
    try:
        with warnings.catch_warnings(), contextlib.redirect_stdout(sys.stderr):
            warnings.simplefilter("ignore")
            yield
    finally:
        logging.disable(logging.NOTSET)


def _arviz() -> tuple[Any, bool]:
    with quietly():
        import arviz

    return arviz, not arviz.__version__.startswith("0.")


def arviz_data(groups: Groups, dims: Mapping[str, list[str]], attrs: Mapping[str, str]) -> Any:
    """InferenceData under ArviZ 0.23, a DataTree under ArviZ 1."""
    arviz, modern = _arviz()
    with quietly():
        data = arviz.from_dict(dict(groups), dims=dict(dims)) if modern else arviz.from_dict(**groups, dims=dict(dims))
    data.posterior.attrs.update(attrs)
    return data


def rank_figure(data: Any, size: tuple[float, float]) -> Any:
    """ArviZ's rank plot, in which chains that agree look alike."""
    arviz, modern = _arviz()
    with quietly():
        if modern:
            return _released(
                arviz.plot_rank(data, backend="matplotlib", figure_kwargs={"figsize": size}).viz["figure"].item()
            )
        return _released(arviz.plot_rank(data, figsize=size, show=False).flat[0].figure)


def predictive_figure(data: Any, size: tuple[float, float], count: int) -> Any:
    """ArviZ's distribution of the measurements among those of `count` replicated datasets."""
    arviz, modern = _arviz()
    with quietly():
        if modern:
            options = {"num_samples": count, "kind": "ecdf", "figure_kwargs": {"figsize": size}}
            return _released(arviz.plot_ppc_dist(data, backend="matplotlib", **options).viz["figure"].item())
        options = {"num_pp_samples": count, "kind": "cumulative", "mean": False, "random_seed": 0, "legend": False}
        return _released(arviz.plot_ppc(data, figsize=size, textsize=9, show=False, **options).figure)


def _released(figure: Any) -> Any:
    """ArviZ draws through pyplot, which would keep the figure open and show it in a notebook unasked."""
    from matplotlib import pyplot

    pyplot.close(figure)
    figure.set_layout_engine("constrained")
    return figure
