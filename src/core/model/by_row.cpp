// A problem's factors under a filter with a carry, whose memory has no end.
//
// The added columns and y are whitened once. What the curve adds to m within a run of points is a linear
// function of the run's coefficients and of what it had added before, so that amount is one more unknown.
// Runs therefore merge from left to right, and no point is shared between two of them.
#include <utility>

#include "model/problem.hpp"

namespace breakfit {
namespace {

// From powers of z - shift to powers of z.
void move_origin(double* row, double shift, Index terms) {
    for (Index done = 0; done + 1 < terms; ++done) {
        for (Index c = terms - 1; c > done; --c) row[c] += shift * row[c - 1];
    }
}

}  // namespace

void Problem::whiten_border() {
    white_border_ = Table<double>(std::ssize(y_), n_columns_ + 1);
    std::vector<double> memory(n_columns_ + 1);
    for (Index row = 0; row < std::ssize(y_); ++row) {
        for (Index c = 0; c <= n_columns_; ++c) {
            const double value = c < n_columns_ ? columns_of(row)[c] - column_means_[c] : y_[row];
            white_border_[row][c] = value - memory[c];
            memory[c] = flushed(carry_[2 * row] * memory[c] + carry_[2 * row + 1] * value);
        }
        add_column_products(white_border_[row], weight(row));
    }
}

void Problem::start_carried(double* factor) const {
    const auto size = dimensions();
    std::fill_n(factor, size.entries(), 0.0);
    factor[size.terms * size.width + terms()] = 1.0;
}

void Problem::add_carried_point(double* factor, double* row, Index point, double origin) const {
    const auto size = dimensions();
    double* handed_on = factor + size.terms * size.width;
    for (Index i = first_row(point); i < first_row(point + 1); ++i) {
        write_powers(row, x()[point] - origin, terms());
        row[terms()] = 0.0;
        for (Index c = 0; c < size.terms; ++c) {
            const double own = row[c];
            row[c] -= handed_on[c];
            handed_on[c] = flushed(carry_[2 * i] * handed_on[c] + carry_[2 * i + 1] * own);
        }
        std::copy_n(white_border_[i], n_columns_ + 1, row + size.terms);
        rotate_in(factor, row, weight(i), 0, size);
    }
}

void Problem::add_carried_factor(double* factor, const double* other, double shift, double* row) const {
    const auto size = dimensions();
    double* handed_on = factor + size.terms * size.width;
    const auto express = [&] {  // in the unknowns of the earlier run
        move_origin(row, shift, terms());
        const double brought = std::exchange(row[terms()], 0.0);
        for (Index c = 0; c < size.terms; ++c) row[c] = flushed(row[c] + brought * handed_on[c]);
    };
    for (Index r = 0; r < size.terms; ++r) {
        const double* source = other + r * size.width;
        for (Index c = 0; c < size.width; ++c) row[c] = c > r ? source[c] : static_cast<double>(c == r);
        express();
        rotate_in(factor, row, source[r], 0, size);
    }
    const double* last = other + size.terms * size.width;
    for (Index c = size.terms; c < size.width; ++c) handed_on[c] += last[c];
    std::copy_n(last, size.terms, row);
    express();
    std::copy_n(row, size.terms, handed_on);
}

// It uses the levels of the tree that are built so far.
void Problem::summarise_carried(Index start, Index stop, double* factor, double* row) const {
    start_carried(factor);
    const double origin = x()[std::min(start, size() - 1)];
    for (Index point = start; point < stop;) {
        const auto aligned = static_cast<Index>(std::countr_zero(static_cast<std::size_t>(point)));
        const auto fitting = static_cast<Index>(std::bit_width(static_cast<std::size_t>(stop - point))) - 1;
        const Index level = std::min(std::min(aligned, fitting) - leaf_bits_, std::ssize(levels_) - 1);
        if (level < 0) {
            add_carried_point(factor, row, point++, origin);
            continue;
        }
        add_carried_factor(factor, levels_[level][point >> (leaf_bits_ + level)], x()[point] - origin, row);
        point += leaf_size() << level;
    }
}

}  // namespace breakfit
