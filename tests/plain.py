"""The security inequalities and their optima, written plainly and apart from the package."""

import math

import numpy as np
from scipy.optimize import minimize
from scipy.stats import hypergeom


def h2(p):
    return 0.0 if p <= 0 else -p * math.log2(p) - (1 - p) * math.log1p(-p) / math.log(2)


def lim_epsilon_pe(m, k, delta, nu, xi):
    n, x = m - k, m * (delta + xi)
    gamma = 1 / (x + 1) + 1 / (m - x + 1)
    first = math.exp(-2 * m * k * xi**2 / (n + 1))
    return math.sqrt(first + math.exp(-2 * gamma * ((n * (nu - xi)) ** 2 - 1)))


def is_secure(key, m, k, delta, nu, epsilon_pe, s=6, f=1.19):
    """The paper's constraint: 2^-t + 2 ε_pe + ε_pa ≤ 10^-s."""
    n, t = m - k, math.log2(10 ** (s + 2))
    exponent = -n * (1 - h2(delta + nu)) + f * n * h2(delta) + t + key
    epsilon_pa = 0.5 * 2 ** min(exponent / 2, 10)
    return 0 < k <= m / 2 and 0 < nu < 0.5 - delta and 2**-t + 2 * epsilon_pe + epsilon_pa <= 10**-s


def length(m, k, delta, nu, epsilon_pe, s=6, f=1.19):
    t = math.log2(10 ** (s + 2))
    left = 10**-s - 2**-t - 2 * epsilon_pe
    if left <= 0 or delta + nu >= 0.5:
        return -math.inf
    return math.log2(4 * left**2) + (m - k) * (1 - h2(delta + nu) - f * h2(delta)) - t


def lim_optimum(m, delta):
    """Nelder-Mead from several starts, over k and the size of each term of ε_pe²."""

    def value(k, first, second):
        xi = math.sqrt(abs(first) * (m - k + 1) / (2 * m * k))
        if delta + xi >= 0.5:
            return -1e30
        x = m * (delta + xi)
        nu = xi + math.sqrt(abs(second) / (2 / (x + 1) + 2 / (m - x + 1)) + 1) / (m - k)
        return max(length(m, k, delta, nu, lim_epsilon_pe(m, k, delta, nu, xi)), -1e30)

    def sample(log_beta):
        return min(max(m * math.exp(min(log_beta, 0)), 1), m // 2)

    best = 0
    for beta in (0.45, 0.05, 0.001):
        found = minimize(
            lambda v: -value(sample(v[0]), v[1], v[2]),
            [math.log(beta), 30, 32],
            method="Nelder-Mead",
            options={"xatol": 1e-6, "fatol": 1e-4},
        ).x
        for k in (math.floor(sample(found[0])), math.ceil(sample(found[0]))):
            best = max(best, math.floor(value(k, found[1], found[2])))
    return best


def exact_optimum(m, delta):
    """Every k, with the least y that is allowed and the next few."""
    k = np.arange(1, m // 2 + 1)
    x, low, high = np.ceil(delta * k), np.zeros_like(k), (m - k) // 2
    while (high - low > 1).any():
        middle = (low + high) // 2
        allowed = 2 * np.sqrt(hypergeom.cdf(x, m, x + middle, k)) < 0.99e-6
        low, high = np.where(allowed, low, middle), np.where(allowed, middle, high)
    best = 0.0
    for y in (high, high + 1, high + 2):
        tails = np.sqrt(hypergeom.cdf(x, m, x + y, k))
        for point in zip(k, y / (m - k) - delta, tails, strict=True):
            best = max(best, length(m, point[0], delta, point[1], point[2]))
    return math.floor(best)
