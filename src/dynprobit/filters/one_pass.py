"""A Gaussian filter that visits each scalar site once."""

import math

from dynprobit.filters.gaussian import Track
from dynprobit.jit.compiler import kernel
from dynprobit.numerics.algebra import kalman
from dynprobit.numerics.gaussian import normal


@kernel
def filter_sites(system: kalman.System, track: Track, match_moments: bool) -> None:
    """Each site gives the updated law's exact moments, or else is expanded at the predicted mean."""
    rows, observed, G, W, _, a0, P0 = system
    mean, cov, gain, work = a0.copy(), P0.copy(), a0.copy(), P0.copy()
    for t in range(len(rows)):
        kalman.predict_mean(G, t, mean, work)
        kalman.predict_cov(G, W, t, cov, work)
        kalman.store(mean, cov, t, track.predicted_mean, track.predicted_cov)
        for j in range(rows.shape[1]):
            if not observed[t, j]:
                continue
            value, variance = kalman.site_value(rows, t, j, mean), kalman.site_variance(rows, t, j, cov, gain)
            scale = math.sqrt(1 + variance)
            track.log_terms[t] += normal.log_cdf(value / scale)
            anchor = (
                value / scale if match_moments else kalman.site_value(rows, t, j, track.predicted_mean[t])
            )
            slope, excess, _ = normal.truncated_moments(anchor)
            curvature = slope * excess
            if match_moments:
                shift, shrink = slope / scale, curvature / (1 + variance)
            else:
                damping = 1 / (1 + curvature * variance)
                shift, shrink = (slope - curvature * (value - anchor)) * damping, curvature * damping
            kalman.update(mean, cov, gain, shift, shrink)
        kalman.store(mean, cov, t, track.mean, track.cov)
