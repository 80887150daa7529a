// A piece's error as a function of its two end values, and the joining of pieces.
//
// Only the value at a kink ties two pieces. So all that lies on one side of it is a parabola in that value,
// and adding a piece turns one parabola into the next, as a Kalman filter's step does.
#pragma once

#include "model/factor.hpp"

namespace breakfit {

// The error `least + (v - centre)² / spread` of the best fit with the value v at a breakpoint. By default it
// is that of an end of the data, where the value is free.
struct Parabola {
    double least = 0.0;
    double centre = 0.0;
    double spread = infinity;
};

// The error `least + r' S⁻¹ r`, where r is how far the end values are from (near, far).
struct Piece {
    double least = 0.0;
    double near = 0.0;
    double far = 0.0;
    double s_near = 0.0;
    double s_cross = 0.0;
    double s_far = 0.0;
    double determinant = 0.0;
};

// Writes the orthogonal polynomials of a plain factor at z.
template <class Size>
inline void write_orthogonal(const double* factor, double z, double* values, Size size) {
    write_powers(values, z, size.terms);
    for (Index c = 1; c < size.terms; ++c) {
        for (Index r = 0; r < c; ++r) values[c] -= factor[r * size.width + c] * values[r];
    }
}

template <class Terms> inline Piece piece_of(const double* factor, double z_near, double z_far, Terms terms) {
    const auto size = plain(terms);
    PlainRow<Terms> a{};
    PlainRow<Terms> b{};
    PlainRow<Terms> inverses{};
    write_orthogonal(factor, z_near, a.data(), size);
    write_orthogonal(factor, z_far, b.data(), size);
    Piece piece{.least = error_of(factor, size)};
    for (Index c = 0; c < terms; ++c) {
        const double* row = factor + c * size.width;
        inverses[c] = 1.0 / row[c];
        piece.near += a[c] * row[terms];
        piece.far += b[c] * row[terms];
        piece.s_near += a[c] * a[c] * inverses[c];
        piece.s_cross += a[c] * b[c] * inverses[c];
        piece.s_far += b[c] * b[c] * inverses[c];
        for (Index r = 0; r < c; ++r) {  // Cauchy-Binet: a sum of squares cannot cancel
            const double minor = a[r] * b[c] - a[c] * b[r];
            piece.determinant += (minor * inverses[r]) * (minor * inverses[c]);
        }
    }
    return piece;
}

// Joins a piece on at its near end, and minimises over the value there.
inline Parabola extend(const Parabola& before, const Piece& piece) {
    if (before.spread == infinity) return {before.least + piece.least, piece.far, piece.s_far};
    const double miss = before.centre - piece.near;
    const double inverse = 1.0 / (before.spread + piece.s_near);
    return {before.least + piece.least + miss * miss * inverse, piece.far + piece.s_cross * miss * inverse,
            (piece.s_far * before.spread + piece.determinant) * inverse};
}

// The least total error of the two sides of a breakpoint.
inline double meet(const Parabola& left, const Parabola& right) {
    return left.least + right.least + square(left.centre - right.centre) / (left.spread + right.spread);
}

}  // namespace breakfit
