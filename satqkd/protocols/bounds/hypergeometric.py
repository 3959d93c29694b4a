"""The hypergeometric lower tail for arrays of populations up to 1e15, never underestimated."""

import numpy as np
from scipy.special import gammaln, xlogy

from satqkd.arrays import Array

_STRIDES = np.arange(24.0)
_SERIES_FROM = 20.0  # where Stirling's series is right to 5e-13
_SAFETY = 1e-7  # added to the logarithm: far more than its rounding error


def _stirling_rest(n: Array) -> Array:
    """ln n! − (n ln n − n), free of the cancellation that ruins gammaln for large n."""
    large = np.maximum(n, _SERIES_FROM)
    squared = large * large
    series = (1 / 12 - (1 / 360 - 1 / (1260 * squared)) / squared) / large
    rest = np.log(2 * np.pi * large) / 2 + series
    is_small = n < _SERIES_FROM
    if is_small.any():
        small = n[is_small]
        rest[is_small] = gammaln(small + 1) - xlogy(small, small) + small
    return rest


def _sum_of_runs(ratio: Array, stride: Array) -> Array:
    """Geometric series end to end on axis 0, from 1: each of `stride` terms, the last endless."""
    fall = ratio[:-1].copy()
    is_long = stride > 1
    if is_long.any():
        np.power(fall, stride, out=fall, where=is_long)
    runs = (1 - fall) / (1 - ratio[:-1])
    starts = fall.cumprod(axis=0)  # the first term of each run after the first
    return runs[0] + (starts[:-1] * runs[1:]).sum(axis=0) + starts[-1] / (1 - ratio[-1])


def log_lower_tail(x: Array, y: Array, k: Array, n: Array) -> tuple[Array, Array]:
    """ln P[X ≤ x] for the errors X in a random sample, and its change per unit of y.

    Parameters
    ----------
    x
        Errors tolerated in the sample, 0 ≤ x ≤ k.
    y
        Further errors, so that there are x + y in all; 0 < y < n.
    k, n
        Bits drawn, and bits left.

    Notes
    -----
    The terms fall ever faster away from x, so a geometric series bounds any run of them from
    above. Runs are single terms until the standard deviation passes 12, and past that the
    result is high by under 2%. It is 0 if x is not below the mode.
    """
    zeros = np.zeros(np.broadcast(x, y, k, n).shape)
    x, y, k, n = x + zeros, y + zeros, k + zeros, n + zeros
    m, errors = k + n, x + y
    cells = np.array([x, y, k - x, n - y])
    expected = np.array([k * errors, n * errors, k * (m - errors), n * (m - errors)]) / m
    shortfall = (k * y - n * x) / m
    departure = np.array([-shortfall, shortfall, shortfall, -shortfall]) / expected
    rests = _stirling_rest(np.array([errors, m - errors, k, n, m, *cells]))
    # An empty cell has a departure of −1, and adds nothing.
    divergence = cells * np.log1p(np.maximum(departure, -1 + 1e-16))
    log_last_term = rests[:4].sum(axis=0) - rests[4:].sum(axis=0) - divergence.sum(axis=0)
    stride = np.ceil(2 / np.sqrt((1 / expected).sum(axis=0)) / _STRIDES.size)
    below = np.multiply.outer(_STRIDES, stride)
    ratio = np.maximum(x - below, 0) * np.maximum(n - y - below, 0)
    ratio /= (y + 1 + below) * (k - x + 1 + below)
    np.minimum(ratio, 1 - 1e-15, out=ratio)
    terms = _sum_of_runs(ratio, stride)
    slope = np.log1p(-np.minimum((k - x) / ((m - errors) * terms), 1 - 1e-15))
    log_tail = np.minimum(log_last_term + np.log(terms) + _SAFETY, 0.0)
    return np.where(ratio[0] < 1 - 1e-12, log_tail, 0.0), slope
