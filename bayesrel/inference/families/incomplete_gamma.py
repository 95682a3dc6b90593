"""The incomplete gamma function in log space, with its derivative by the shape.

PyTensor's own underflows in the tails, and its shape derivative is wrong or NaN in PyTensor 2. Here the
power series serves below x = a + 1 and Legendre's continued fraction above, each differentiated term by term.
Both need about √a terms near x = a, so for a large shape Temme's uniform expansion takes their place there.
"""

import math

import numba
import numpy as np

from bayesrel.numerics.arrays import Array

_jit = numba.njit(error_model="numpy")
_LARGE_SHAPE = 20_000  # from which the expansion's first term gives nine digits
_MOST_TERMS = 2_000  # more than any smaller shape needs

# Whether it is the upper tail, its log, that log's derivative by the shape, and the log density.
Tail = tuple[bool, float, float, float]


@_jit
def digamma(a: float) -> float:
    total = 0.0
    if a < 0:
        total, a = -math.pi / np.tan(math.pi * a), 1 - a
    while a < 12:
        total, a = total - 1 / a, a + 1
    r = 1 / (a * a)
    return total + math.log(a) - 0.5 / a - r * (1 / 12 - r * (1 / 120 - r * (1 / 252 - r * (1 / 240 - r / 132))))


@_jit
def _series(a: float, x: float) -> tuple[float, float]:
    """ln Σ xⁿ / (a (a + 1) … (a + n)), and its derivative by a."""
    term = total = harmonic = 1 / a
    slope = -term * harmonic
    for n in range(1, _MOST_TERMS):
        inverse = 1 / (a + n)
        term *= x * inverse
        harmonic += inverse
        total += term
        slope -= term * harmonic
        if term < 1e-15 * total:
            return math.log(total), slope / total
    return np.nan, np.nan


@_jit
def _fraction(a: float, x: float) -> tuple[float, float]:
    """ln of the continued fraction for Q, and its derivative by a, by Lentz's method."""
    b = x + 1 - a
    value = slope = d = 1 / b
    d_slope, inverse_c, c_slope = d * d, 0.0, 0.0
    for n in range(1, _MOST_TERMS):
        numerator, b = n * (a - n), b + 2
        rise = n * d + numerator * d_slope - 1
        d = 1 / (b + numerator * d)
        d_slope = -d * d * rise
        c_slope = inverse_c * (n - numerator * c_slope * inverse_c) - 1
        c = b + numerator * inverse_c
        inverse_c = 1 / c
        change = c_slope * inverse_c - d * rise
        value *= c * d
        slope += change
        if abs(c * d - 1) < 1e-14 and abs(change) < 1e-13:
            return math.log(value), slope
    return np.nan, np.nan


@_jit
def mills(z: float) -> float:
    """The standard normal's upper tail over its density."""
    if z < 25:
        return math.sqrt(math.pi / 2) * math.erfc(z / math.sqrt(2)) * math.exp(z * z / 2)
    r = 1 / (z * z)
    return (1 - r * (1 - 3 * r * (1 - 5 * r * (1 - 7 * r)))) / z


@_jit
def temme(u: float) -> tuple[float, float]:
    """The expansion's variable η, and its first coefficient, at u = ln(x / a)."""
    if abs(u) < 1e-2:  # The closed forms cancel here.
        eta = u * math.sqrt(1 + u * (1 / 3 + u * (1 / 12 + u * (1 / 60 + u * (1 / 360 + u / 2520)))))
        term = -1 / 3 + eta * (1 / 12 - eta * (2 / 135 - eta / 864))
    else:
        eta = math.copysign(math.sqrt(2 * (math.expm1(u) - u)), u)
        term = 1 / math.expm1(u) - 1 / eta
    return eta, term


@_jit
def _expansion(a: float, u: float, side: float) -> tuple[float, float, float]:
    """As ``tail``, at u = ln(x / a). ``side`` is 1 for the upper tail, and -1 for the lower."""
    eta, term = temme(u)
    root = math.sqrt(a)
    z, z_by_a = eta * root, (eta / 2 - 1 / (1 + eta * term)) / root
    over_density = mills(side * z) + side * term / root
    slope = -side * (z_by_a * (1 + eta * term) + (1 / 12 + term / 2) / (a * root)) / over_density
    log_normal = -(z * z + math.log(2 * math.pi)) / 2
    return log_normal + math.log(over_density), slope, log_normal + math.log(root) - 1 / (12 * a)


@_jit
def tail(a: float, log_x: float, log_gamma: float, psi: float) -> Tail:
    """The smaller one, or about so. The density is that of ln x."""
    if log_x == np.inf:
        return True, -np.inf, 0.0, -np.inf
    x = math.exp(min(log_x, 300.0))
    upper = x >= a + 1
    if a > _LARGE_SHAPE and abs(log_x - math.log(a)) < 0.5:
        value, slope, log_density = _expansion(a, log_x - math.log(a), 1.0 if upper else -1.0)
        return upper, value, slope, log_density
    log_density = a * log_x - x - log_gamma
    rest, slope = _fraction(a, x) if upper else _series(a, x)
    return upper, log_density + rest, log_x - psi + slope, log_density


@_jit
def log_between(
    a: Array, log_lower: Array, log_upper: Array, value: Array, by_a: Array, by_lower: Array, by_upper: Array
) -> None:
    """ln P(lower < X ≤ upper), and its derivatives by the three arguments."""
    log_gamma = psi = 0.0
    for i in range(a.size):
        if i == 0 or a[i] != a[i - 1]:
            log_gamma, psi = math.lgamma(a[i]), digamma(a[i])
        ends = tail(a[i], log_lower[i], log_gamma, psi), tail(a[i], log_upper[i], log_gamma, psi)
        value[i], by_a[i], by_lower[i], by_upper[i] = between(*ends)


@_jit
def between(lower: Tail, upper: Tail) -> tuple[float, float, float, float]:
    """ln of the probability between two points, and its derivatives by the shape and by each point."""
    late, first, first_slope, first_density = lower
    ends_late, last, last_slope, last_density = upper
    if late:
        value = first + np.log(-np.expm1(last - first))
    elif ends_late:
        value = np.log(-np.expm1(first) - np.exp(last))
    else:
        value = last + np.log(-np.expm1(first - last))
    first_part, last_part = first_slope * np.exp(first - value), last_slope * np.exp(last - value)
    by_shape = (first_part if late else -first_part) + (-last_part if ends_late else last_part)
    return value, by_shape, -np.exp(first_density - value), np.exp(last_density - value)


@_jit
def gamma_median(a: float) -> tuple[float, float]:
    """ln of the median by Newton's method, and its derivative from the implicit function theorem.

    Numba compiles this into the sampler, from where SciPy cannot be called.
    """
    log_gamma, psi, by_a = math.lgamma(a), digamma(a), 0.0
    value = np.log(a - 1 / 3 + 8 / 405 / a) if a > 0.7 else (log_gamma + np.log(a / 2)) / a
    for _ in range(20):
        _, log_p, slope, log_density = tail(a, value, log_gamma, psi)
        run = np.exp(log_p - log_density)
        step = (math.log(0.5) - log_p) * run
        value, by_a = value + step, -slope * run
        if not abs(step) > 1e-9 * run:
            break
    return value, by_a


@_jit
def log_median(a: Array, value: Array, by_a: Array) -> None:
    for i in range(a.size):
        value[i], by_a[i] = gamma_median(a[i])
