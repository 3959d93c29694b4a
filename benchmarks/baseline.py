"""The paper's method, vectorised: a 120³ grid of β, ν and ξ at each of 100 thresholds."""

import numpy as np

from satqkd import Scenario, simulate_pass
from satqkd.arrays import Array

GRID_POINTS, THRESHOLDS = 120, 100


def _entropy(p: Array | float) -> Array:
    p = np.clip(p, 1e-300, 0.5)
    return -p * np.log2(p) - (1 - p) * np.log2(1 - p)


def grid_key_bits(m: int, qber: float, level: float = 6, inefficiency: float = 1.19) -> int:
    inner = np.arange(1, GRID_POINTS + 1) / (GRID_POINTS + 1)
    k = np.floor(np.linspace(0.5 / GRID_POINTS, 0.5, GRID_POINTS) * m)[:, None, None]
    nu = ((0.5 - qber) * inner)[:, None]
    xi, n, t = nu * inner, m - k, (level + 2) * np.log2(10)
    gamma = 1 / (m * (qber + xi) + 1) + 1 / (m - m * (qber + xi) + 1)
    first = np.exp(-2 * m * k * xi**2 / (n + 1))
    second = np.exp(-2 * gamma * ((n * (nu - xi)) ** 2 - 1))
    left = 10.0**-level - 2**-t - 2 * np.sqrt(first + second)
    length = np.log2(4 * np.maximum(left, 1e-100) ** 2) - t
    length += n * (1 - _entropy(qber + nu) - inefficiency * _entropy(qber))
    return int(length.max(where=left > 0, initial=0))


def pass_key_bits(scenario: Scenario) -> int:
    seconds = simulate_pass(scenario).to_frame()
    qber, coincidences, errors = (
        seconds[n].to_numpy() for n in ("qber", "coincidences_hz", "errors_hz")
    )
    keys = []
    for threshold in np.linspace(qber.min(), qber.max(), THRESHOLDS):
        total = coincidences[qber <= threshold].sum()
        keys.append(grid_key_bits(int(total / 2), errors[qber <= threshold].sum() / total))
    return max(keys)
