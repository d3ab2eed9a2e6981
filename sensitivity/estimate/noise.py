"""How much of an output's variance is the noise of its paths, rather than the effect of its parameters."""

import numpy as np


def noise_shares(means: np.ndarray, within: np.ndarray, replicates: int) -> tuple[float, float]:
    """The share in one path, and in the mean of `replicates`: a one-way analysis of variance.

    `means` and `within` are the mean and the variance of the paths of each sample.
    """
    noise = float(within.mean())
    noise_of_mean = noise / replicates
    signal = max(float(means.var(ddof=1)) - noise_of_mean, 0)
    return noise / (noise + signal), noise_of_mean / (noise_of_mean + signal)
