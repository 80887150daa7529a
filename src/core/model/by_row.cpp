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

#include "model/tree.hpp"

namespace breakfit {
namespace {

// From powers of z - shift to powers of z.
void move_origin(double* row, double shift, Index terms) {
    for (Index done = 0; done + 1 < terms; ++done) {
        for (Index c = terms - 1; c > done; --c) row[c] += shift * row[c - 1];
    }
}

}  // namespace

void FactorTree::find_floors() {
    floors_.assign(rows_->unknowns(), 0.0);
    for (Index row = 0; row < rows_->n_rows() && rows_->shape().breaking > 0; ++row) {
        for (Index c = 0; c < rows_->shape().breaking; ++c)
            floors_[terms() + c] += 1e-24 * rows_->weight(row) * square(rows_->breaking_of(row)[c]);
    }
}

// A column may be constant within a run. What rounding leaves of it there must not be fitted.
void FactorTree::add_row(double* factor, double* row, double row_weight) const {
    rotate_in(factor, row, row_weight, 0, rows_->dimensions(), [&](Index r, double lead, double left_weight) {
        return left_weight * lead * lead > floors_[r];
    });
}

void FactorTree::start_run(double* factor) const {
    const auto size = rows_->dimensions();
    std::fill_n(factor, size.entries(), 0.0);
    if (rows_->carries()) factor[size.terms * size.width + rows_->own_unknowns()] = 1.0;
}

void FactorTree::append_point(double* factor, double* row, Index point, double origin) const {
    const auto size = rows_->dimensions();
    double* handed_on = factor + size.terms * size.width;
    for (Index i = rows_->first_row(point); i < rows_->first_row(point + 1); ++i) {
        write_powers(row, x()[point] - origin, terms());
        std::copy_n(rows_->breaking_of(i), rows_->shape().breaking, row + terms());
        for (Index back = 1; back <= std::min(rows_->n_lags(), i); ++back) {
            take_lag(row, i, back, origin, terms());
            for (Index c = 0; c < rows_->shape().breaking; ++c)
                row[terms() + c] -= rows_->lag(i, back) * rows_->breaking_of(i - back)[c];
        }
        if (rows_->carries()) {
            row[rows_->own_unknowns()] = 0.0;
            for (Index c = 0; c < size.terms; ++c) {
                const double own = row[c];
                row[c] -= handed_on[c];
                handed_on[c] = rows_->carried(i, handed_on[c], own);
            }
        }
        rows_->write_border(i, row + size.terms);
        add_row(factor, row, rows_->weight(i));
    }
}

void FactorTree::append_factor(double* factor, const double* other, double shift, double* row) const {
    const auto size = rows_->dimensions();
    double* handed_on = factor + size.terms * size.width;
    const auto express = [&] {  // in the unknowns of the earlier run
        move_origin(row, shift, terms());
        if (!rows_->carries()) return;
        const double brought = std::exchange(row[rows_->own_unknowns()], 0.0);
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
    if (!rows_->carries()) return;
    std::copy_n(last, size.terms, row);
    express();
    std::copy_n(row, size.terms, handed_on);
}

// It uses the levels of the tree that are built so far.
void FactorTree::append_run(double* factor, double* row, Index start, Index stop, double origin) const {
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

void FactorTree::add_loose_errors(const Knot& left, std::span<const Knot> rights,
                                  std::span<double> sums) const {
    std::vector<double> factor(rows_->dimensions().entries());
    std::vector<double> row(rows_->dimensions().width);
    start_run(factor.data());
    const double origin = origin_at(left);
    Index done = first_whole_row(left);
    for (Index i = 0; i < std::ssize(rights); ++i) {
        append_run(factor.data(), row.data(), done, rights[i].cut, origin);
        done = std::max(done, rights[i].cut);
        const double error = error_of(factor.data(), rows_->dimensions()) / rows_->units().error_scale();
        sums[i] += layout_->allows(left, rights[i]) ? error : infinity;
    }
}

}  // namespace breakfit
