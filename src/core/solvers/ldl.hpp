// A small symmetric system, factorised as L D L' without pivoting.
#pragma once

#include <vector>

#include "basics.hpp"

namespace breakfit {

// A row that earlier ones determine is passed over: its unknown is zero.
class Ldl {
public:
    // `entry(r, c)` gives the lower triangle, and `scale(r)` the size of the terms that made a diagonal
    // entry.
    template <class Entry, class Scale> void factorise(Index size, const Entry& entry, const Scale& scale) {
        constexpr double dependent = 1e-11;  // a pivot this small beside its scale is rounding
        size_ = size;
        lower_.resize(size * (size + 1) / 2);
        inverses_.resize(size);
        for (Index r = 0; r < size; ++r) {
            double* own = row(r);
            for (Index c = 0; c < r; ++c) {
                double total = entry(r, c);
                for (Index i = 0; i < c; ++i) total -= own[i] * row(c)[i];
                own[c] = total;
            }
            double pivot = entry(r, r);
            for (Index c = 0; c < r; ++c) {
                pivot -= own[c] * own[c] * inverses_[c];
                own[c] *= inverses_[c];
            }
            inverses_[r] = pivot > dependent * scale(r) ? 1.0 / pivot : 0.0;
        }
    }

    double inverse_pivot(Index r) const { return inverses_[r]; }

    // Replaces v by D⁻¹ L⁻¹ v, and returns v' (L D L')⁻¹ v.
    double forward(double* v) const {
        double total = 0.0;
        for (Index r = 0; r < size_; ++r) {
            for (Index c = 0; c < r; ++c) v[r] -= row(r)[c] * v[c];
        }
        for (Index r = 0; r < size_; ++r) {
            total += v[r] * v[r] * inverses_[r];
            v[r] *= inverses_[r];
        }
        return total;
    }

    // After `forward`, leaves the solution.
    void backward(double* v) const {
        for (Index r = size_ - 1; r > 0; --r) {
            for (Index c = 0; c < r; ++c) v[c] -= row(r)[c] * v[r];
        }
    }

private:
    double* row(Index r) { return lower_.data() + r * (r + 1) / 2; }
    const double* row(Index r) const { return lower_.data() + r * (r + 1) / 2; }

    Index size_ = 0;
    std::vector<double> lower_;
    std::vector<double> inverses_;
};

}  // namespace breakfit
