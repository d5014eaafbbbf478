"""A rough guess at the seconds that a sweep takes on one core, from rates measured on the atlas."""

from dynprobit.bench.experiments.sweep.design import Levels

JOB_SECONDS = 0.5  # to start a job


def truth_seconds(setting: Levels, draws: int) -> float:
    """Guess the seconds for the reference of one series of `setting`, which may take so many `draws`."""
    n, m, p = setting["days"], setting["outcomes"], setting["states"]
    return 0.003 * n * (p <= 2) + 9e-8 * draws * n * (m + p)


def run_seconds(setting: Levels, draws: int) -> float:
    """Guess the seconds for one scored run of an average method, with these `draws`, on such a series."""
    n, m, p = setting["days"], setting["outcomes"], setting["states"]
    return 0.02 + 5e-4 * n + 1.5e-7 * draws * n * (m + p)


def in_words(seconds: float) -> str:
    """Return a duration of so many `seconds` with about one significant digit."""
    amount, unit = (seconds / 3600, "hour") if seconds > 5400 else (max(seconds / 60, 1), "minute")
    rounded = float(f"{amount:.1g}")
    return f"{rounded:,.0f} CPU {unit}{'s' * (rounded > 1)}"
