// The sufficient statistics of a run of points, as a triangular factor.
//
// With z = x - origin, let A have the rows (1, z, ..., z^d, added columns, y). The sums A'WA are kept as
// U'DU, with U unit upper triangular and D diagonal. Rows enter by Gentleman's square-root-free Givens
// rotations, so nothing is lost to the cancellation that plain sums of powers suffer.
//
// A factor has a row for each power, with D on the diagonal and U right of it. Its last row has what the
// polynomial leaves of y, times what it leaves of each added column and of y: that last entry is its error.
#pragma once

#include <algorithm>
#include <array>

#include "basics.hpp"

namespace breakfit {

// The size of a factor. Either number may be a constant of the type.
template <class Terms, class Width> struct Dimensions {
    Terms terms;
    Width width;  // the terms, the added columns and y

    constexpr Index entries() const { return (terms + 1) * width; }
};

// Without added columns.
constexpr Dimensions<Index, Index> plain(Index terms) { return {terms, terms + 1}; }

template <Index N> constexpr auto plain(std::integral_constant<Index, N> terms) {
    return Dimensions<decltype(terms), std::integral_constant<Index, N + 1>>{terms, {}};
}

// Room on the stack for a plain factor, and for one of its rows.
template <class Terms> inline constexpr Index most_terms = max_terms;
template <Index N> inline constexpr Index most_terms<std::integral_constant<Index, N>> = N;
template <class Terms = Index, class Real = double>
using PlainFactor = std::array<Real, (most_terms<Terms> + 1) * (most_terms<Terms> + 1)>;
template <class Terms = Index, class Real = double> using PlainRow = std::array<Real, most_terms<Terms> + 1>;

template <class Size> inline double error_of(const double* factor, Size size) {
    return factor[size.entries() - 1];
}

struct WholeLead {
    template <class Real> bool operator()(Index /*r*/, const Real& /*lead*/, const Real& /*weight*/) const {
        return true;
    }
};

// Adds a weighted row that is zero before column `first`, and uses it up. It has no branch, so that `Real`
// may be the lanes of several factors. `counts` may deny an entry as it comes to lead the row.
template <class Real, class Size, class Lead = WholeLead>
inline void rotate_in(Real* factor, Real* row, const Real& row_weight, Index first, Size size,
                      Lead counts = {}) {
    const Real zero{};
    Real weight = row_weight;
    for_each_index(first, size.terms, [&](Index r) {
        Real* pivot_row = factor + r * size.width;
        const Real lead = counts(r, row[r], weight) ? row[r] : zero;
        const Real pivot = pivot_row[r];
        const Real total = pivot + weight * lead * lead;
        const Real is_empty = total > zero ? zero : zero + 1.0;
        const Real inverse = 1.0 / (total + is_empty);
        const Real cosine = (pivot + is_empty) * inverse;
        const Real sine = weight * lead * inverse;
        pivot_row[r] = total;
        weight *= cosine;
        for_each_index(r + 1, size.width, [&](Index c) {
            const Real old = pivot_row[c];
            pivot_row[c] = cosine * old + sine * row[c];
            row[c] -= lead * old;
        });
    });
    const Real pull = weight * row[size.width - 1];
    for (Index c = size.terms; c < size.width; ++c) factor[size.terms * size.width + c] += pull * row[c];
}

template <class Real, class Terms> inline void write_powers(Real* row, const Real& z, Terms terms) {
    Real power = 1.0 - Real{};
    for (Index c = 0; c < terms; ++c) {
        row[c] = power;
        power *= z;
    }
}

// Adds the points of `other`, whose origin lies at z = shift. Only its first `rows` have weight.
// `row` is room to work in.
template <class Real, class Size, class Rows>
inline void add_factor(Real* factor, const Real* other, const Real& shift, Real* row, Size size, Rows rows) {
    for_each_index(0, rows, [&](Index r) {
        row[r] = 1.0 - Real{};
        for_each_index(r + 1, size.width, [&](Index c) { row[c] = other[r * size.width + c]; });
        for_each_index(1, size.terms, [&](Index step) {  // the binomial theorem, by Pascal's triangle
            for_each_index(std::max(step, r + 1), size.terms, [&](Index turn) {
                const Index c = size.terms - 1 + std::max(step, r + 1) - turn;  // from the highest power down
                row[c] += shift * row[c - 1];
            });
        });
        rotate_in(factor, row, other[r * size.width + r], r, size);
    });
    for (Index entry = size.terms * size.width + size.terms; entry < size.entries(); ++entry) {
        factor[entry] += other[entry];
    }
}

// Makes a plain factor's polynomial a constant: gives back what the powers of z explain.
template <class Size> inline void flatten(double* factor, Size size) {
    for (Index r = 1; r < size.terms; ++r) {
        double* row = factor + r * size.width;
        factor[size.entries() - 1] += row[r] * square(row[size.terms]);
        std::fill_n(row, Index{size.width}, 0.0);
        row[r] = infinity;  // the coefficient is known to be zero
        factor[r] = 0.0;
    }
}

}  // namespace breakfit
