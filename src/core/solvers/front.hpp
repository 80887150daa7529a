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

// The sizes of a front. Any may be a constant of the type, which unrolls the loops over it.
template <class Terms, class Block, class Band, class Columns> struct FrontSize {
    Terms terms;  // of a piece's polynomial
    Block block;  // the unknowns of a piece
    Band band;    // those of all the pieces in the front
    Columns n_columns;

    constexpr Index width() const { return band + n_columns + 1; }
    constexpr Index entries() const {
        return band * width() + n_columns + 1 + n_columns * (n_columns + 1) / 2;
    }
};

// A `size` must be the front's own.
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

    // Becomes `other` without its first piece, whose rows must be finished.
    template <class Size> void follow(const Front& other, Size size) {
        const Index width = size.width();
        const Index kept = size.band - size.block;
        for_each_index(0, size.band, [&](Index r) {
            double* own = entries_.data() + r * width;
            if (r >= kept) {
                for_each_index(r, size.band, [&](Index c) { own[c] = 0.0; });
                for (Index c = size.band; c < width; ++c) own[c] = 0.0;
                return;
            }
            const double* source = other.entries_.data() + (r + size.block) * width;
            for_each_index(r, size.band, [&](Index c) { own[c] = c < kept ? source[c + size.block] : 0.0; });
            for (Index c = size.band; c < width; ++c) own[c] = source[c];
        });
        for (Index i = size.band * width; i < size.entries(); ++i) entries_[i] = other.entries_[i];
    }

    template <class Size> void add_border_of(const Front& other, Size size) {
        for (Index i = size.band * size.width(); i < size.entries(); ++i) entries_[i] += other.entries_[i];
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
    template <class Size> void insert(double* added, double weight, Size size) {
        for_each_index(0, size.band, [&](Index r) {
            if (added[r] != 0.0 && weight > 0.0) weight = rotate(r, added, weight, size);
        });
        const double left = added[size.width() - 1];
        double* sums = entries_.data() + size.band * size.width();
        if (weight == infinity) {  // the constraint follows from the others, or contradicts them
            constexpr double tolerance = 1e-6;
            if (!(std::abs(left) < tolerance)) sums[size.n_columns] = infinity;
        } else if (weight > 0.0) {
            for (Index c = 0; c <= size.n_columns; ++c) sums[c] += weight * left * added[size.band + c];
        }
    }

private:
    // a - b, or zero where only rounding is left of them: a piece with too few points must not fit that.
    static double difference(double a, double b) {
        constexpr double cancelled = 1e-13;
        return std::abs(a - b) > cancelled * std::abs(a) ? a - b : 0.0;
    }

    // Clears entry r of the added row, and returns the weight that the row keeps.
    template <class Size> double rotate(Index r, double* added, double weight, Size size) {
        double* own = entries_.data() + r * size.width();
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
        for_each_index(r + 1, size.band, [&](Index c) {
            const double old = own[c];
            own[c] = cosine * old + sine * added[c];
            added[c] = difference(added[c], lead * old);
        });
        for (Index c = size.band; c < size.width(); ++c) {
            const double old = own[c];
            own[c] = cosine * old + sine * added[c];
            added[c] -= lead * old;
        }
        return kept;
    }

    Index band_;
    Index n_columns_;
    std::vector<double> entries_;
};

}  // namespace breakfit
