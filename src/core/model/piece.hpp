// A piece's error as a function of its two end values, and the joining of pieces.
//
// Only the value at a kink ties two pieces. So all that lies on one side of it is a parabola in that value,
// and adding a piece turns one parabola into the next, as a Kalman filter's step does.
#pragma once

#include "model/factor.hpp"

namespace breakfit {

// The error `least + (v - centre)² / spread` of the best fit with the value v at a breakpoint. By default it
// is that of an end of the data, where the value is free. Here and below, `Real` may be the lanes of several.
template <class Real> struct ParabolaOf {
    Real least{};
    Real centre{};
    Real spread = infinity - Real{};
};

// The error `least + r' S⁻¹ r`, where r is how far the end values are from (near, far).
template <class Real> struct PieceOf {
    Real least{};
    Real near{};
    Real far{};
    Real s_near{};
    Real s_cross{};
    Real s_far{};
    Real determinant{};
};

using Parabola = ParabolaOf<double>;
using Piece = PieceOf<double>;

// Writes the orthogonal polynomials of a plain factor at z.
template <class Real, class Size>
inline void write_orthogonal(const Real* factor, const Real& z, Real* values, Size size) {
    write_powers(values, z, size.terms);
    for (Index c = 1; c < size.terms; ++c) {
        for (Index r = 0; r < c; ++r) values[c] -= factor[r * size.width + c] * values[r];
    }
}

template <class Real, class Terms>
inline PieceOf<Real> piece_of(const Real* factor, const Real& z_near, const Real& z_far, Terms terms) {
    const auto size = plain(terms);
    PlainRow<Terms, Real> a{};
    PlainRow<Terms, Real> b{};
    PlainRow<Terms, Real> inverses{};
    write_orthogonal(factor, z_near, a.data(), size);
    write_orthogonal(factor, z_far, b.data(), size);
    PieceOf<Real> piece{.least = factor[size.entries() - 1]};
    for_each_index(0, terms, [&](Index c) {
        const Real* row = factor + c * size.width;
        inverses[c] = 1.0 / row[c];
        piece.near += a[c] * row[terms];
        piece.far += b[c] * row[terms];
        piece.s_near += a[c] * a[c] * inverses[c];
        piece.s_cross += a[c] * b[c] * inverses[c];
        piece.s_far += b[c] * b[c] * inverses[c];
        for (Index r = 0; r < c; ++r) {  // Cauchy-Binet: a sum of squares cannot cancel
            const Real minor = a[r] * b[c] - a[c] * b[r];
            piece.determinant += (minor * inverses[r]) * (minor * inverses[c]);
        }
    });
    return piece;
}

// Joins a piece on at its near end, and minimises over the value there.
template <class Real>
inline ParabolaOf<Real> extend(const ParabolaOf<Real>& before, const PieceOf<Real>& piece) {
    const Real miss = before.centre - piece.near;
    const Real inverse = 1.0 / (before.spread + piece.s_near);
    const Real apart = before.least + piece.least;
    const auto is_free = before.spread == infinity;
    return {is_free ? apart : apart + miss * miss * inverse,
            is_free ? piece.far : piece.far + piece.s_cross * miss * inverse,
            is_free ? piece.s_far : (piece.s_far * before.spread + piece.determinant) * inverse};
}

// The least total error of the two sides of a breakpoint.
inline double meet(const Parabola& left, const Parabola& right) {
    return left.least + right.least + square(left.centre - right.centre) / (left.spread + right.spread);
}

// The same for one left side and each of several right ones.
template <class Real> inline void meet(const Parabola& left, const ParabolaOf<Real>& rights, Real& errors) {
    const Real miss = left.centre - rights.centre;
    errors = left.least + rights.least + miss * miss / (left.spread + rights.spread);
}

}  // namespace breakfit
