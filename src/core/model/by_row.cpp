// A problem's factors, built from left to right, so that no point is shared between two runs. Two kinds of
// problem need that, and keep their tied rows apart.
//
// Under a filter with a carry, whose memory has no end, the added columns and y are whitened once. What the
// curve adds to m within a run is a linear function of the run's coefficients and of what it had added
// before, so that amount is one more unknown.
//
// A column whose effect breaks is one more unknown too, like a power of x that no shift of the origin
// changes.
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

void Problem::find_floors() {
    floors_.assign(unknowns(), 0.0);
    for (Index row = 0; row < std::ssize(y_) && shape().breaking > 0; ++row) {
        for (Index c = 0; c < shape().breaking; ++c)
            floors_[terms() + c] += 1e-24 * weight(row) * square(breaking_of(row)[c]);
    }
}

// A column may be constant within a run. What rounding leaves of it there must not be fitted.
void Problem::add_row(double* factor, double* row, double row_weight) const {
    rotate_in(factor, row, row_weight, 0, dimensions(), [&](Index r, double lead, double left_weight) {
        return left_weight * lead * lead > floors_[r];
    });
}

void Problem::start_run(double* factor) const {
    const auto size = dimensions();
    std::fill_n(factor, size.entries(), 0.0);
    if (carries()) factor[size.terms * size.width + own_unknowns()] = 1.0;
}

void Problem::append_point(double* factor, double* row, Index point, double origin) const {
    const auto size = dimensions();
    double* handed_on = factor + size.terms * size.width;
    for (Index i = first_row(point); i < first_row(point + 1); ++i) {
        write_powers(row, x()[point] - origin, terms());
        std::copy_n(breaking_of(i), shape().breaking, row + terms());
        for (Index back = 1; back <= std::min(n_lags_, i); ++back) {
            take_lag(row, i, back, origin, terms());
            for (Index c = 0; c < shape().breaking; ++c)
                row[terms() + c] -= lag(i, back) * breaking_of(i - back)[c];
        }
        if (carries()) {
            row[own_unknowns()] = 0.0;
            for (Index c = 0; c < size.terms; ++c) {
                const double own = row[c];
                row[c] -= handed_on[c];
                handed_on[c] = flushed(carry_[2 * i] * handed_on[c] + carry_[2 * i + 1] * own);
            }
            std::copy_n(white_border_[i], n_columns_ + 1, row + size.terms);
        } else {
            write_border(i, row + size.terms);
        }
        add_row(factor, row, weight(i));
    }
}

void Problem::append_factor(double* factor, const double* other, double shift, double* row) const {
    const auto size = dimensions();
    double* handed_on = factor + size.terms * size.width;
    const auto express = [&] {  // in the unknowns of the earlier run
        move_origin(row, shift, terms());
        if (!carries()) return;
        const double brought = std::exchange(row[own_unknowns()], 0.0);
        for (Index c = 0; c < size.terms; ++c) row[c] = flushed(row[c] + brought * handed_on[c]);
    };
    for (Index r = 0; r < size.terms; ++r) {
        const double* source = other + r * size.width;
        for (Index c = 0; c < size.width; ++c) row[c] = c > r ? source[c] : static_cast<double>(c == r);
        express();
        add_row(factor, row, source[r]);
    }
    const double* last = other + size.terms * size.width;
    for (Index c = size.terms; c < size.width; ++c) handed_on[c] += last[c];
    if (!carries()) return;
    std::copy_n(last, size.terms, row);
    express();
    std::copy_n(row, size.terms, handed_on);
}

// It uses the levels of the tree that are built so far.
void Problem::append_run(double* factor, double* row, Index start, Index stop, double origin) const {
    for (Index point = start; point < stop;) {
        const auto aligned = static_cast<Index>(std::countr_zero(static_cast<std::size_t>(point)));
        const auto fitting = static_cast<Index>(std::bit_width(static_cast<std::size_t>(stop - point))) - 1;
        const Index level = std::min(std::min(aligned, fitting) - leaf_bits_, std::ssize(levels_) - 1);
        if (level < 0) {
            append_point(factor, row, point++, origin);
            continue;
        }
        append_factor(factor, levels_[level][point >> (leaf_bits_ + level)], x()[point] - origin, row);
        point += leaf_size() << level;
    }
}

void Problem::add_loose_errors(const Knot& left, std::span<const Knot> rights, std::span<double> sums) const {
    std::vector<double> factor(dimensions().entries());
    std::vector<double> row(dimensions().width);
    start_run(factor.data());
    const double origin = x()[std::min(left.cut, size() - 1)];
    Index done = first_whole_row(left);
    for (Index i = 0; i < std::ssize(rights); ++i) {
        append_run(factor.data(), row.data(), done, rights[i].cut, origin);
        done = std::max(done, rights[i].cut);
        const double error = error_of(factor.data(), dimensions()) / error_scale();
        sums[i] += layout_->allows(left, rights[i]) ? error : infinity;
    }
}

}  // namespace breakfit
