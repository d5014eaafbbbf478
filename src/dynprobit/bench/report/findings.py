"""The headline sentences. Every number in them comes from the run's tables."""

from collections.abc import Callable, Iterator, Mapping

import pandas as pd

Tables = Mapping[str, pd.DataFrame]


def _filtering(tables: Tables) -> Iterator[str]:
    most = tables["accuracy"].query("status == 'ok' and draws == draws.max()")
    for calibrated, group in most.groupby("calibrated"):
        ranked = group.groupby("method")[["wasserstein", "seconds"]].mean().sort_values("wasserstein")
        best, (distance, seconds) = next(ranked.iterrows())
        treatment = "moved onto their own quantiles" if calibrated else "scored as they are"
        text = (
            f"With {most['draws'].max():,} draws {treatment}, {best} is the closest filter to the exact "
            f"marginals: a distance of {distance:.2g}, in {seconds:.2g} s."
        )
        own = tables["leads"].query("method == @best and draws == draws.max()")
        if len(own):
            text += (
                f" That is {own['lead'].mean():.1f} times closer than {own['opponent'].iloc[0]}, exact draws "
                f"treated alike, and {'at least ' * bool(own['opponent_took_longer'].any())}"
                f"{own['lead_at_equal_seconds'].mean():.1f} times at equal seconds. Exact draws start afresh "
                "at each time."
            )
        yield text
    joint = tables["joint"].query("status == 'ok' and draws == draws.max() and not calibrated")
    joint = joint.sort_values("sliced_wasserstein")
    if len(joint) > 1:
        (first, second), distances = joint["method"][:2], joint["sliced_wasserstein"].to_numpy()
        yield (
            f"By the joint score, without calibration, {first} is first, and {second} is "
            f"{distances[1] / distances[0]:.1f} times as far."
        )


def _smoothing(tables: Tables) -> Iterator[str]:
    own = tables["accuracy"].query("status == 'ok'").groupby("method")[["wasserstein", "seconds"]].mean()
    if len(own):
        best = own[own["wasserstein"] <= 1.01 * own["wasserstein"].min()].nsmallest(1, "seconds").iloc[0]
        yield (
            f"No smoother is closer to exact than {best.name}: a distance of "
            f"{best['wasserstein']:.2g}, in {best['seconds']:.2g} s."
        )


def _online(tables: Tables) -> Iterator[str]:
    own = tables["scores"].query("status == 'ok'")
    rates = ", ".join(f"{row.method} {row.correct:.0f}" for row in own.dropna(subset="correct").itertuples())
    if rates:
        yield f"Of {own['outcomes'].max():,.0f} one-step forecasts, the number right is: {rates}."


def _likelihood(tables: Tables) -> Iterator[str]:
    values = tables["points"].set_index("point")["log_likelihood"]
    chosen, best, static = (
        f"{values[name]:.2f}".replace("-", "−") for name in ("chosen", "maximum", "static")
    )
    yield f"The log-likelihood is {chosen} at the model's W, {best} at its peak and {static} at W = 0."


def _scaling(tables: Tables) -> Iterator[str]:
    for row in (
        tables["scaling"]
        .query("status == 'ok'")
        .sort_values(["days", "seconds"], ascending=[False, True])[:1]
        .itertuples()
    ):
        yield f"{row.method} smooths {row.days:,} days in {row.seconds:.2g} s."


def _switching(tables: Tables) -> Iterator[str]:
    shares = tables["endings"].query("ending == 'converged'").set_index("method")["share"]
    yield (
        f"On random switching models undamped EP converges in {shares['ep']:.0%} of instances, "
        f"damped EP in {shares['damped']:.0%} and the double loop in {shares['double-loop']:.0%}. "
        f"Our guarded EP, which may hold variances down to get there, converges in {shares['guarded']:.0%}."
    )


def _stress(tables: Tables) -> Iterator[str]:
    for role, own in tables["accuracy"].query("rank == 1 and not calibrated").groupby("role"):
        counts = ", ".join(f"{method} in {count}" for method, count in own["method"].value_counts().items())
        yield f"Of {own['scenario'].nunique()} harder scenarios, the best uncalibrated {role} is {counts}."


BY_KIND: dict[str, Callable[[Tables], Iterator[str]]] = {
    "filtering": _filtering,
    "smoothing": _smoothing,
    "online": _online,
    "likelihood": _likelihood,
    "scaling": _scaling,
    "switching": _switching,
    "stress": _stress,
}


def failures(tables: Tables) -> list[str]:
    rows = [
        row
        for table in tables.values()
        if "status" in table
        for row in table[table["status"] == "failed"].itertuples()
    ]
    return list(dict.fromkeys(f"{row.method} failed: {row.reason}" for row in rows))
