"""NumPyro's NUTS as a smoother: one chain on the standardised innovations, with the library's defaults.

Option: `warmup`, the adaptation steps before the kept draws. They count in the seconds; compiling does not.
"""

import os
import sys
import time

# JAX reads these as it loads: double precision, on one thread of the CPU.
os.environ.update(JAX_ENABLE_X64="1", JAX_PLATFORMS="cpu", PJRT_NPROC="1", OPENBLAS_NUM_THREADS="1")
os.environ["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false intra_op_parallelism_threads=1"

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
from jax.scipy.special import log_ndtr
from numpyro.distributions import Normal
from numpyro.infer import MCMC, NUTS
from protocol import Problem, read_problem, write_draws, write_info


def apply(matrices: np.ndarray, vectors: jax.Array) -> jax.Array:
    """Each matrix times its vector. XLA fuses this form, which it does not do with small matmuls."""
    return (matrices * vectors[..., None, :]).sum(axis=-1)


def states_from(problem: Problem, innovations: jax.Array) -> jax.Array:
    """The non-centred form: the path (n, p) as a function of independent standard normals."""
    roots = problem.noise_roots()
    scales = np.diagonal(roots, axis1=1, axis2=2)
    is_diagonal = np.count_nonzero(roots) == np.count_nonzero(scales)
    steps = scales * innovations if is_diagonal else apply(roots, innovations)
    if problem.is_random_walk:
        return problem.first_mean + jnp.cumsum(steps, axis=0)

    def advance(state: jax.Array, inputs: tuple[np.ndarray, jax.Array]) -> tuple[jax.Array, jax.Array]:
        G, step = inputs
        state = apply(G, state) + step
        return state, state

    first = problem.first_mean + steps[0]
    _, later = jax.lax.scan(advance, first, (problem.G[1:], steps[1:]))
    return jnp.vstack([first, later])


def sample(problem: Problem, key: jax.Array) -> tuple[jax.Array, dict[str, jax.Array]]:
    """Draws (n, draws, p), and the sampler's record of each."""
    n, _, p = problem.F.shape

    def model() -> None:
        innovations = numpyro.sample("innovations", Normal().expand([n, p]).to_event(2))
        states = numpyro.deterministic("states", states_from(problem, innovations))
        # A missing outcome has sign 0, so it adds a constant.
        numpyro.factor("y", log_ndtr(problem.signs * apply(problem.F, states)).sum())

    mcmc = MCMC(
        NUTS(model), num_warmup=problem.options["warmup"], num_samples=problem.draws, progress_bar=False
    )
    mcmc.run(key, extra_fields=("diverging", "num_steps"))
    return mcmc.get_samples()["states"].swapaxes(0, 1), mcmc.get_extra_fields()


def main() -> None:
    problem = read_problem("smoother", warmup=500)
    key = jax.random.key(problem.seed)
    compiled = jax.jit(lambda key: sample(problem, key)).lower(key).compile()

    started = time.perf_counter()
    draws, record = jax.block_until_ready(compiled(key))
    seconds = time.perf_counter() - started

    divergences = int(np.sum(record["diverging"]))
    if divergences:
        print(f"{divergences} of {problem.draws} transitions diverged.", file=sys.stderr)
    write_draws(problem.folder, np.asarray(draws))
    steps = float(np.mean(np.asarray(record["num_steps"])))
    write_info(problem.folder, seconds, divergences=divergences, steps_per_draw=steps)


if __name__ == "__main__":
    main()
