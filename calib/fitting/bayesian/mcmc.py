"""The general engines: PyMC's NUTS, and its SMC where the formula has no gradient."""

from typing import Any

import numpy as np

from calib.arrays import Array
from calib.fitting.bayesian.compat import quietly
from calib.fitting.bayesian.density import Density, Mode
from calib.fitting.bayesian.posterior import Run
from calib.fitting.likelihood import Likelihood
from calib.fitting.scatter.backend import Backend
from calib.fitting.scatter.nesting import Partition
from calib.formulas.expression.evaluation import ARRAY_FUNCTIONS, apply_numpy
from calib.progress import Meter, announce

CHAINS = 4
TUNING = 1000
MAX_R_HAT = 1.01
LEAST_ESS = 400
# SMC starts from a Student-t this many times as wide as the normal approximation.
SMC_WIDTH, SMC_DF = 2.0, 3
_PYTENSOR_NAMES = {
    "-": "sub",
    "*": "mul",
    "/": "true_div",
    "**": "pow",
    "neg": "neg",
    "<": "lt",
    "<=": "le",
    ">": "gt",
    ">=": "ge",
    "==": "eq",
    "!=": "neq",
}


def _pytensor_backend() -> Backend:
    import pytensor.tensor as pt

    def apply(operation: str, arguments: list[Any]) -> Any:
        if not any(isinstance(argument, pt.TensorVariable) for argument in arguments):
            return apply_numpy(operation, arguments)
        if operation in ("and", "or", "not"):
            true = [pt.neq(argument, 0) for argument in arguments]
            return pt.cast({"and": pt.and_, "or": pt.or_, "not": pt.invert}[operation](*true), "float64")
        if operation == "/" and not isinstance(arguments[0], pt.TensorVariable) and not np.any(arguments[0]):
            # PyTensor's simplifier may never end on a quotient of zero.
            return arguments[0]
        # An input may be missing in a branch that its row does not take, but a NaN there would spoil the gradient.
        arguments = [np.nan_to_num(x, nan=1.0) if isinstance(x, np.ndarray) else x for x in arguments]
        function = getattr(pt, _PYTENSOR_NAMES.get(operation, ARRAY_FUNCTIONS[operation]))
        return pt.cast(function(*arguments), "float64")

    def sums(groups: Partition, values: Any) -> Any:
        if not isinstance(values, pt.TensorVariable):
            return groups.sums(values)
        shape = [values.shape[axis] for axis in range(values.ndim - 1)]
        return pt.inc_subtensor(pt.zeros((*shape, groups.count))[..., groups.codes], values)

    def log_cdf(score: Any) -> Any:
        # Each side sees only its own half line, so that the unused one cannot spoil the gradient.
        low, high = pt.switch(score < 0, score, -1.0), pt.switch(score < 0, 1.0, score)
        left = pt.log(pt.erfcx(-low / np.sqrt(2)) / 2) - low * low / 2
        return pt.switch(score < 0, left, pt.log1p(-pt.erfc(high / np.sqrt(2)) / 2))

    return Backend(pt, apply, sums, log_cdf, pt.gammaln)


def run_pymc(density: Density, mode: Mode, draws: int, seed: int) -> Run:
    """Both samplers work in coordinates in which the normal approximation at the mode is standard."""
    announce("Sampling with PyMC; compiling the model takes a while.")
    per_chain = -(-draws // CHAINS)
    with quietly():
        run = None if density.model.formula.function else _nuts(density, mode, per_chain, seed)
        return run or _smc(density, mode, per_chain, seed)


def _log_density(density: Density, mode: Mode, point: Any) -> Any:
    """Group effects that have no closed form join the open PyMC model as unknowns."""
    import pymc as pm

    model, backend = density.model, _pytensor_backend()
    if not model.needs_quadrature:
        return density.log_density(point, backend)
    scores = [pm.Normal(f"effects_{depth}", shape=level.count) for depth, level in enumerate(model.nesting.levels)]
    at_mode = Likelihood(model, {name: np.asarray(x) for name, x in density.natural(mode.centre)[0].items()})
    values, log_prior = density.log_prior(point, backend.xp)
    return log_prior + Likelihood(model, values, backend).with_effects(scores, at_mode)


def _nuts(density: Density, mode: Mode, draws: int, seed: int) -> Run | None:
    import pymc as pm

    with pm.Model() as model:
        standard = pm.Flat("standard", shape=len(mode.centre))
        pm.Potential("posterior", _log_density(density, mode, mode.centre + (mode.root * standard).sum(axis=1)))
        if not np.isfinite(model.compile_dlogp()(model.initial_point())).all():
            return None
        for attempt, target in enumerate((0.9, 0.99), 1):
            meter = Meter("NUTS" if attempt == 1 else "NUTS again, with smaller steps", CHAINS * (TUNING + draws))
            trace = pm.sample(
                draws,
                tune=TUNING,
                chains=CHAINS,
                # One process: more would need the user's script to guard its main code.
                cores=1,
                target_accept=target,
                nuts_sampler="pymc",
                random_seed=seed,
                progressbar=False,
                compute_convergence_checks=False,
                callback=lambda meter=meter, **_: meter.advance(),
            )
            points = np.asarray(trace.posterior["standard"])
            # PyMC answers an interrupt by returning what it has.
            if points.shape[:2] != (CHAINS, draws):
                raise KeyboardInterrupt
            run = _judged("nuts", mode, points, int(trace.sample_stats["diverging"].sum()))
            if not run.failures:
                break
    return run


def _smc(density: Density, mode: Mode, draws: int, seed: int) -> Run:
    import pymc as pm
    import pytensor.tensor as pt
    from pytensor.graph import Op

    class LogDensity(Op):
        itypes, otypes = [pt.dvector], [pt.dscalar]

        def perform(self, node: Any, inputs: list[Array], outputs: list[list[Any]]) -> None:
            outputs[0][0] = np.asarray(max(density((mode.centre + mode.root @ inputs[0])[None])[0], -1e100))

    with pm.Model():
        reference = {"nu": SMC_DF, "mu": 0, "sigma": SMC_WIDTH}
        standard = pm.StudentT("standard", shape=len(mode.centre), **reference)
        as_vector = pt.specify_shape(standard, (None,))
        pm.Potential("posterior", LogDensity()(as_vector) - pm.logp(pm.StudentT.dist(**reference), standard).sum())
        trace = pm.sample_smc(
            draws, chains=CHAINS, cores=1, random_seed=seed, progressbar=False, compute_convergence_checks=False
        )
    return _judged("smc", mode, np.asarray(trace.posterior["standard"]), 0)


def _judged(engine: str, mode: Mode, standard: Array, divergences: int) -> Run:
    from arviz_stats.base import array_stats

    points = mode.centre + standard @ mode.root.T
    by_unknown = np.moveaxis(points, -1, 0)
    r_hat = float(np.max(array_stats.rhat(by_unknown)))
    bulk, tail = array_stats.ess(by_unknown), array_stats.ess(by_unknown, method="tail", prob=(0.05, 0.95))
    ess = float(min(bulk.min(), tail.min()))
    failures = []
    if not r_hat <= MAX_R_HAT:
        failures.append(f"its {CHAINS} independent runs disagree (R-hat {r_hat:.3f}, over {MAX_R_HAT})")
    if not ess >= LEAST_ESS:
        failures.append(f"it gave only {ess:.0f} effective draws, under {LEAST_ESS}")
    if divergences:
        failures.append(f"{divergences} of its steps diverged, so part of the posterior was missed")
    return Run(points, {"engine": engine, "ess": ess, "r_hat": r_hat, "divergences": divergences}, tuple(failures))
