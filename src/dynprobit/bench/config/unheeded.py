"""Settings of a user's that an experiment would not act on. None of them may pass in silence."""

from collections.abc import Iterator

from dynprobit.bench.config.sections import Config
from dynprobit.bench.experiments.experiment import Experiment
from dynprobit.errors import InputError

_KEYS_OF_EVERY_KIND = {"kind", "presets", "sizes"}


def unheeded(experiment: Experiment, defaults: Config) -> Iterator[str]:
    """Yield a warning for each setting, other than the `defaults`, that `experiment` does not heed.

    Raises
    ------
    InputError
        If it lists methods and cannot run them, since its results would then lack what was asked for.
    """
    config, kind = experiment.config, experiment.entry.kind
    for key in sorted(experiment.entry.given().keys() - _KEYS_OF_EVERY_KIND - set(experiment.keys)):
        message = f"config key {experiment.key}.{key}: an experiment of kind {kind} does not take it"
        if key == "methods":
            raise InputError(message)
        yield f"{message}, so it has no effect"
    if experiment.entry.methods is None:
        joined = {entry.label for entry in experiment.methods}
        for label, method in config.methods.items():
            if kind in (method.kinds or ()) and label not in joined and experiment.is_at(method.presets):
                yield f"config key methods.{label}.kinds: it does not suit {experiment.name}, and is left out"
    for name, days in experiment.cut.items():
        if config.datasets[name] != defaults.datasets.get(name) and "max_days" not in experiment.own_sizes:
            yield (
                f"{experiment.name} takes series of at most {experiment.sizes.max_days:,} days at this "
                f"preset, and {name} has {days:,}; for all, set max_days under {experiment.key}.sizes"
            )
