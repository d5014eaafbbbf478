"""An online filter as its model, its settings and all that it has learnt."""

import numpy as np

from dynprobit.errors import InputError
from dynprobit.filters.online import OnlineFilter, Progress, progress_of, resumed
from dynprobit.filters.online_input import Names
from dynprobit.filters.online_time import Place
from dynprobit.saving.models import Description, build_model, describe_model

_GENERATORS = {
    own.__name__: own
    for own in (np.random.PCG64, np.random.PCG64DXSM, np.random.MT19937, np.random.Philox, np.random.SFC64)
}


def describe_online(online: OnlineFilter) -> Description:
    """Return the plain values from which `build_online` resumes the `online` filter."""
    model, settings, rng, t, place, names, law = progress_of(online)
    if type(rng.bit_generator) not in _GENERATORS.values():
        raise InputError(f"only a filter whose generator is one of {', '.join(_GENERATORS)} can be saved")
    return {
        "model": describe_model(model),
        "settings": settings,
        "random": rng.bit_generator.state,
        "t": t,
        "place": {"row": place.row, "moment": place.moment, "since": place.since, "pace": place.pace},
        "names": {"states": names.states, "outcomes": names.outcomes},
        "law": law,
    }


def build_online(saved: Description) -> OnlineFilter:
    """Return the filter that `describe_online` described."""
    bits = _GENERATORS[saved["random"]["bit_generator"]]()
    bits.state = saved["random"]
    model, rng = build_model(saved["model"]), np.random.Generator(bits)
    where = saved["t"], Place(**saved["place"]), Names(**saved["names"])
    return resumed(Progress(model, saved["settings"], rng, *where, saved["law"]))
