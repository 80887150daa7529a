"""The sufficient statistics of a run of points, as a triangular factor.

With z = x - origin, let A have the rows (1, z, ..., z^d, y). The sums A'WA are kept as U'DU, with U unit
upper triangular and D diagonal. A factor is the flat (d + 2) x (d + 2) matrix with D on the diagonal and U
above it; its last entry is the error of the best polynomial. Rows enter by Gentleman's square-root-free
Givens rotations, so nothing is lost to the cancellation that plain sums of powers suffer.
"""

from .jit import ZERO, Floats, inlined, scratch


@inlined
def clear(factor: Floats, degree: int) -> None:
    for entry in range((degree + 2) * (degree + 2)):
        factor[entry] = 0.0


@inlined
def copy(source: Floats, target: Floats, degree: int) -> None:
    for entry in range((degree + 2) * (degree + 2)):
        target[entry] = source[entry]


@inlined
def error_of(factor: Floats, degree: int) -> float:
    return factor[(degree + 2) * (degree + 2) - 1]


@inlined
def _rotate_in(factor: Floats, row: Floats, weight: float, first: int, degree: int) -> None:
    """Add a weighted row that is zero before column `first`. The row is used up."""
    width = degree + 2
    for r in range(first, degree + 1):
        lead = row[r]
        gain = weight * lead * lead
        if gain > 0.0:
            pivot = factor[r * width + r]
            inverse = 1.0 / (pivot + gain)
            cosine, sine = pivot * inverse, weight * lead * inverse
            factor[r * width + r] = pivot + gain
            weight *= cosine
            for c in range(r + 1, width):
                old, new = factor[r * width + c], row[c]
                factor[r * width + c] = cosine * old + sine * new
                row[c] = new - lead * old
    factor[width * width - 1] += weight * row[width - 1] * row[width - 1]


@inlined
def add_point(factor: Floats, z: float, y: float, weight: float, degree: int) -> None:
    row = scratch()
    power = 1.0
    for c in range(degree + 1):
        row[c] = power
        power *= z
    row[degree + 1] = y
    _rotate_in(factor, row, weight, ZERO, degree)


@inlined
def add_factor(factor: Floats, other: Floats, shift: float, degree: int) -> None:
    """Add the points of `other`, whose origin lies at z = shift."""
    width = degree + 2
    row = scratch()
    for r in range(degree + 1):
        weight = other[r * width + r]
        if weight > 0.0:
            for c in range(width):
                row[c] = other[r * width + c] if c > r else 0.0
            row[r] = 1.0
            for done in range(degree):  # the binomial theorem, by Pascal's triangle
                for c in range(degree, done, -1):
                    row[c] += shift * row[c - 1]
            _rotate_in(factor, row, weight, r, degree)
    factor[width * width - 1] += error_of(other, degree)


@inlined
def solve(factor: Floats, coefficients: Floats, degree: int) -> None:
    """Write the best polynomial's coefficients, in rising powers of z."""
    width = degree + 2
    for r in range(degree, -1, -1):
        total = factor[r * width + width - 1]
        for c in range(r + 1, degree + 1):
            total -= factor[r * width + c] * coefficients[c]
        coefficients[r] = total
