"""The conditional-moments Gaussian filter of dynamax.

Option: `integrals` is `gauss-hermite`, `unscented` or `extended`; `auto` takes the first of these that fits.
"""

import os
import sys
import time
from functools import partial

# JAX reads these as it loads: double precision, on one thread of the CPU.
os.environ.update(JAX_ENABLE_X64="1", JAX_PLATFORMS="cpu", PJRT_NPROC="1", OPENBLAS_NUM_THREADS="1")
os.environ["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false intra_op_parallelism_threads=1"

import jax
import jax.numpy as jnp
import numpy as np
from dynamax.generalized_gaussian_ssm import (
    EKFIntegrals,
    GHKFIntegrals,
    ParamsGGSSM,
    UKFIntegrals,
    conditional_moments_gaussian_filter,
)
from jax.scipy.special import ndtr
from protocol import read_problem, write_info, write_moments

# The default unscented points lie √(3 (p + 1)) sds out, where the probit is flat. These lie √p out.
UNSCENTED = partial(UKFIntegrals, alpha=1.0, kappa=0.0)
INTEGRALS = {"gauss-hermite": GHKFIntegrals, "unscented": UNSCENTED, "extended": EKFIntegrals}
# Gauss–Hermite takes 10ᵖ points, and the library lists them one by one as it compiles.
MOST_STATES_FOR_GAUSS_HERMITE = 3
# The library takes Cholesky factors, which a singular covariance lacks.
JITTER = 1e-12


def filter_moments(
    integrals: str, y: jax.Array, F: jax.Array, G: jax.Array, first_mean: jax.Array, noise: jax.Array
) -> tuple[jax.Array, jax.Array]:
    """Filtered means and standard deviations, (n, p). The library's input at each time is its index."""
    # A missing outcome becomes a zero whose moments do not depend on the state.
    observed = ~jnp.isnan(y)

    def outcome_mean(state: jax.Array, t: jax.Array) -> jax.Array:
        return jnp.where(observed[t], ndtr(F[t] @ state), 0.0)

    def outcome_covariance(state: jax.Array, t: jax.Array) -> jax.Array:
        chance = outcome_mean(state, t)
        return jnp.diag(jnp.where(observed[t], chance * (1 - chance), 1.0))

    model = ParamsGGSSM(
        initial_mean=first_mean,
        initial_covariance=noise[0],
        dynamics_function=lambda state, t: G[t] @ state,
        dynamics_covariance=noise,
        emission_mean_function=outcome_mean,
        emission_cov_function=outcome_covariance,
    )
    filtered = conditional_moments_gaussian_filter(
        model, INTEGRALS[integrals](), jnp.nan_to_num(y), inputs=jnp.arange(len(y))
    )
    return filtered.filtered_means, jnp.sqrt(jnp.diagonal(filtered.filtered_covariances, axis1=1, axis2=2))


def choose_integrals(asked: str, states: int) -> str:
    fits = states <= MOST_STATES_FOR_GAUSS_HERMITE
    if asked == "auto":
        return "gauss-hermite" if fits else "unscented"
    if asked not in INTEGRALS:
        sys.exit(f"integrals must be one of {['auto', *INTEGRALS]}, not {asked!r}.")
    if asked == "gauss-hermite" and not fits:
        sys.exit(f"Gauss-Hermite integrals fit {MOST_STATES_FOR_GAUSS_HERMITE} states at most, not {states}.")
    return asked


def main() -> None:
    problem = read_problem("filter", integrals="auto")
    states = len(problem.first_mean)
    integrals = choose_integrals(problem.options["integrals"], states)
    noise = problem.noise + JITTER * np.eye(states)
    arrays = jax.device_put((problem.y, problem.F, problem.G, problem.first_mean, noise))
    run = jax.jit(filter_moments, static_argnums=0)
    jax.block_until_ready(run(integrals, *arrays))  # compiles

    started = time.perf_counter()
    mean, sd = jax.block_until_ready(run(integrals, *arrays))
    seconds = time.perf_counter() - started

    write_moments(problem.folder, np.asarray(mean), np.asarray(sd))
    write_info(problem.folder, seconds, integrals=integrals)


if __name__ == "__main__":
    main()
