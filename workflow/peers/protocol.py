"""Read the problem of an outside method and write its answer. Needs only NumPy, 1 or 2."""

import json
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

import numpy as np


@dataclass(frozen=True)
class Problem:
    """The model as the peers state it: the prior is on the first observed state, and V is the identity.

    θ₁ ~ N(first_mean, noise[0]), θₜ ~ N(G[t] θₜ₋₁, noise[t]), and P(y[t] = 1) = Φ(F[t] θₜ).
    """

    folder: Path
    role: str
    y: np.ndarray  # (n, m), NaN where missing
    F: np.ndarray  # (n, m, p)
    G: np.ndarray  # (n, p, p)
    first_mean: np.ndarray  # (p,)
    noise: np.ndarray  # (n, p, p)
    draws: int
    seed: int
    options: dict[str, Any]

    @property
    def signs(self) -> np.ndarray:
        """1 for a one, −1 for a zero, and 0 where y is missing."""
        return np.nan_to_num(2 * self.y - 1)

    @property
    def is_random_walk(self) -> bool:
        return bool((self.G[1:] == np.eye(self.G.shape[-1])).all())

    def noise_roots(self) -> np.ndarray:
        """L with L Lᵀ = noise at each time: Cholesky's, unless one of them is singular."""
        try:
            return np.linalg.cholesky(self.noise)
        except np.linalg.LinAlgError:
            values, vectors = np.linalg.eigh(self.noise)
            return vectors * np.sqrt(values.clip(min=0))[:, None, :]


def read_problem(*roles: str, **defaults: Any) -> Problem:
    """The problem in the folder that the last argument names; `defaults` lists the peer's options."""
    folder = Path(sys.argv[-1])
    if len(sys.argv) < 2 or not (folder / "problem.json").is_file():
        sys.exit("The last argument must be a folder that holds problem.json.")
    given = json.loads((folder / "problem.json").read_text(encoding="utf-8"))
    if given["format"] != 1:
        sys.exit(f"This peer reads format 1, not {given['format']}.")
    if given["role"] not in roles:
        sys.exit(f"This peer is a {' or a '.join(roles)}, not a {given['role']}.")
    options = given["options"] or {}
    if unknown := sorted(options.keys() - defaults.keys()):
        sys.exit(f"Unknown options {unknown}; this peer takes {sorted(defaults)}.")

    y, F, a0, P0, G, W, V = (np.array(given[key], float) for key in ("y", "F", "a0", "P0", "G", "W", "V"))
    n, m, p = F.shape
    if (V * (1 - np.eye(m))).any():
        sys.exit("This peer needs a diagonal V: it takes the outcomes as independent given the state.")
    noise = np.broadcast_to(W, (n, p, p)).copy()
    noise[0] += G[0] @ P0 @ G[0].T
    return Problem(
        folder=folder,
        role=given["role"],
        y=y,
        F=F / np.sqrt(np.diagonal(V, axis1=1, axis2=2))[:, :, None],
        G=np.broadcast_to(G, (n, p, p)),
        first_mean=G[0] @ a0,
        noise=noise,
        draws=given["draws"],
        seed=given["seed"],
        options=defaults | options,
    )


def write_draws(folder: Path, draws: np.ndarray) -> None:
    """`draws` is (n, draws, p)."""
    np.ascontiguousarray(draws, dtype="<f8").tofile(folder / "draws.bin")


def write_moments(folder: Path, mean: np.ndarray, sd: np.ndarray) -> None:
    """`mean` and `sd` are (n, p)."""
    rows = [f"{t + 1},{j + 1},{mean[t, j]:.17g},{sd[t, j]:.17g}\n" for t, j in np.ndindex(mean.shape)]
    (folder / "moments.csv").write_text("t,state,mean,sd\n" + "".join(rows), encoding="utf-8")


def skip(folder: Path, reason: str) -> NoReturn:
    """End without an answer, for a model that the tool cannot state."""
    (folder / "info.json").write_text(json.dumps({"skipped": reason}), encoding="utf-8")
    sys.exit()


def write_info(folder: Path, seconds: float, **diagnostics: Any) -> None:
    (folder / "info.json").write_text(json.dumps({"seconds": seconds, **diagnostics}), encoding="utf-8")
