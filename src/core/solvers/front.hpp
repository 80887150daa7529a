// The part of a banded triangular factor that is still being worked on.
//
// Its unknowns are the coefficients of a few neighbouring pieces. Right of them lies the border: the added
// columns, and y. A constraint is a row of infinite weight, which Gentleman's rotations take as a limit.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "basics.hpp"

namespace breakfit {

class Front {
public:
    Front(Index band, Index n_columns)
        : band_(band), n_columns_(n_columns),
          entries_(band * width() + n_columns + 1 + n_columns * (n_columns + 1) / 2) {}

    Index band() const { return band_; }
    Index width() const { return band_ + n_columns_ + 1; }

    // The weight on the diagonal, and the unit row right of it.
    const double* row(Index r) const { return entries_.data() + r * width(); }

    // What the pieces leave of y, times what they leave of each added column and of y.
    double* products() { return entries_.data() + band_ * width(); }
    const double* products() const { return entries_.data() + band_ * width(); }

    // What the finished rows explain of the products of two added columns, for c <= r.
    double explained(Index r, Index c) const { return products()[n_columns_ + 1 + r * (r + 1) / 2 + c]; }

    // Becomes `other` without its first unknowns, whose rows must be finished.
    void follow(const Front& other, Index dropped) {
        std::fill_n(entries_.data(), band_ * width(), 0.0);
        for (Index r = dropped; r < band_; ++r) {
            double* own = entries_.data() + (r - dropped) * width();
            for (Index c = r; c < band_; ++c) own[c - dropped] = other.row(r)[c];
            for (Index c = band_; c < width(); ++c) own[c] = other.row(r)[c];
        }
        for (Index i = band_ * width(); i < std::ssize(entries_); ++i) entries_[i] = other.entries_[i];
    }

    void add_border_of(const Front& other) {
        for (Index i = band_ * width(); i < std::ssize(entries_); ++i) entries_[i] += other.entries_[i];
    }

    // Counts the first rows as finished.
    void finish(Index rows) {
        for (Index r = 0; r < rows && n_columns_ > 0; ++r) {
            if (row(r)[r] == infinity) continue;  // no constraint involves an added column
            const double* border = row(r) + band_;
            double* sums = products() + n_columns_ + 1;
            for (Index i = 0; i < n_columns_; sums += ++i) {
                const double scaled = row(r)[r] * border[i];
                for (Index c = 0; c <= i; ++c) sums[c] += scaled * border[c];
            }
        }
    }

    // Adds a weighted row, and uses it up.
    void insert(double* added, double weight) {
        for (Index r = 0; r < band_ && weight > 0.0; ++r) {
            if (added[r] != 0.0) weight = rotate(r, added, weight);
        }
        const double left = added[width() - 1];
        if (weight == infinity) {  // the constraint follows from the others, or contradicts them
            constexpr double tolerance = 1e-6;
            if (!(std::abs(left) < tolerance)) products()[n_columns_] = infinity;
        } else if (weight > 0.0) {
            for (Index c = 0; c <= n_columns_; ++c) products()[c] += weight * left * added[band_ + c];
        }
    }

private:
    // a - b, or zero where only rounding is left of them: a piece with too few points must not fit that.
    static double difference(double a, double b) {
        constexpr double cancelled = 1e-13;
        return std::abs(a - b) > cancelled * std::abs(a) ? a - b : 0.0;
    }

    // Clears entry r of the added row, and returns the weight that the row keeps.
    double rotate(Index r, double* added, double weight) {
        double* own = entries_.data() + r * width();
        const double lead = added[r];
        const double pivot = own[r];
        double cosine = 1.0;
        double sine = 0.0;
        double kept = weight;
        if (pivot == 0.0 ||
            (weight == infinity && pivot < infinity)) {  // the added row takes this one's place
            cosine = 0.0;
            sine = 1.0 / lead;
            kept = pivot * sine * sine;
            own[r] = weight * lead * lead;
        } else if (pivot < infinity) {
            own[r] = pivot + weight * lead * lead;
            const double inverse = 1.0 / own[r];
            cosine = pivot * inverse;
            sine = weight * lead * inverse;
            kept = weight * cosine;
        }
        for (Index c = r + 1; c < width(); ++c) {
            const double old = own[c];
            own[c] = cosine * old + sine * added[c];
            added[c] = c < band_ ? difference(added[c], lead * old) : added[c] - lead * old;
        }
        return kept;
    }

    Index band_;
    Index n_columns_;
    std::vector<double> entries_;
};

}  // namespace breakfit
