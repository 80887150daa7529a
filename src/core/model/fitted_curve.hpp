// A piecewise polynomial in the user's units, as Python's `Curve` holds it.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "model/chain.hpp"

namespace breakfit {

// Piece j runs from knot j to the next. It is a view, so the arrays must outlive it.
struct FittedCurve {
    std::span<const double> knots;
    std::span<const double> origins;
    std::span<const double> coefficients;  // piece after piece, of the powers of x less its origin
    std::span<const std::int64_t> joins;   // of each breakpoint
    Index terms;

    Index n_pieces() const { return std::ssize(origins); }
    bool jumps_at(Index knot) const { return (joins[knot - 1] & kink.shared) == 0; }

    // Whether a piece that is not the last ends before this place. At a jump, the new piece holds.
    bool ends_before(Index piece, double place) const {
        return place > knots[piece + 1] || (place == knots[piece + 1] && jumps_at(piece + 1));
    }

    // By Horner's rule.
    double value(Index piece, double place) const {
        const double z = place - origins[piece];
        const double* own = coefficients.data() + piece * terms;
        double total = own[terms - 1];
        for (Index power = terms - 2; power >= 0; --power) total = total * z + own[power];
        return total;
    }

    // The coefficients of a piece in powers of x less this place: its value there, its slope, and so on.
    std::array<double, max_terms> about(Index piece, double place) const {
        std::array<double, max_terms> shifted{};
        std::copy_n(coefficients.data() + piece * terms, terms, shifted.data());
        const double z = place - origins[piece];
        for (Index done = 0; done + 1 < terms; ++done) {
            for (Index power = terms - 2; power >= done; --power) shifted[power] += z * shifted[power + 1];
        }
        return shifted;
    }
};

}  // namespace breakfit
