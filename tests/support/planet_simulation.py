"""A brute-force count of detected planets, in plain NumPy and sharing no code with the package."""

import numpy as np

EARTH_RADIUS_AU = 6378.1 / 149_597_870.7


def lambert(beta):
    return (np.sin(beta) + (np.pi - beta) * np.cos(beta)) / np.pi


def observe(a, e, albedo, radius, rng, phase=lambert):
    """The separation and Δmag of each planet, at a random time and from a random direction."""
    a, e, albedo, radius = np.broadcast_arrays(a, e, albedo, radius)
    mean = rng.uniform(0, np.pi, a.size)
    anomaly = np.minimum(mean + e, np.pi)  # Newton's method falls monotonically from here
    for _ in range(8):
        anomaly -= (anomaly - e * np.sin(anomaly) - mean) / (1 - e * np.cos(anomaly))
    r = a * (1 - e * np.cos(anomaly))
    beta = np.arccos(rng.uniform(-1, 1, a.size))
    flux = albedo * phase(beta) * (radius * EARTH_RADIUS_AU / r) ** 2
    return r * np.sin(beta), -2.5 * np.log10(np.maximum(flux, 1e-300))


def assert_share(share, hits, sigmas=4.5):
    """Check a probability against the outcomes of independent trials."""
    error = np.sqrt(max(share * (1 - share), 1 / hits.size) / hits.size)
    assert abs(hits.mean() - share) < sigmas * error, (share, hits.mean(), error)
