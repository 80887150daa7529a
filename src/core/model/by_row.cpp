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

template <Index N> using Constant = std::integral_constant<Index, N>;

// A factor's dimensions, with what its unknowns are.
template <class Unknowns, class Width, class Powers, class Breaking, class Carries>
struct RunSize : Dimensions<Unknowns, Width> {
    Powers powers;
    Breaking breaking;
    Carries carries;
};

using AnySize = RunSize<Index, Index, Index, Index, bool>;

// The common sizes are those of a level or a line under a carry, with no added columns.
template <Index N>
using CarriedSize = RunSize<Constant<N + 1>, Constant<N + 2>, Constant<N>, Constant<0>, std::true_type>;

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
template <class Size>
inline void FactorTree::add_row(double* factor, double* row, double row_weight, Size size) const {
    rotate_in(factor, row, row_weight, 0, size, [&](Index r, double lead, double left_weight) {
        return left_weight * lead * lead > floors_[r];
    });
}

void FactorTree::start_run(double* factor) const {
    const auto size = rows_->dimensions();
    std::fill_n(factor, size.entries(), 0.0);
    if (rows_->carries()) factor[size.terms * size.width + rows_->own_unknowns()] = 1.0;
}

template <class Size>
inline void FactorTree::append_point(double* factor, double* row, Index point, double origin,
                                     Size size) const {
    double* handed_on = factor + size.terms * size.width;
    for (Index i = rows_->first_row(point); i < rows_->first_row(point + 1); ++i) {
        write_powers(row, x()[point] - origin, size.powers);
        std::copy_n(rows_->breaking_of(i), Index{size.breaking}, row + size.powers);
        if (size.carries) {
            row[size.terms - 1] = 0.0;
            for_each_index(0, size.terms, [&](Index c) {
                const double own = row[c];
                row[c] -= handed_on[c];
                handed_on[c] = rows_->carried(i, handed_on[c], own);
            });
        }
        for (Index back = 1; !size.carries && back <= std::min(rows_->n_lags(), i); ++back) {
            take_lag(row, i, back, origin, size.powers);
            for (Index c = 0; c < size.breaking; ++c)
                row[size.powers + c] -= rows_->lag(i, back) * rows_->breaking_of(i - back)[c];
        }
        rows_->write_border(i, row + size.terms);
        add_row(factor, row, rows_->weight(i), size);
    }
}

template <class Size>
inline void FactorTree::append_factor(double* factor, const double* other, double shift, double* row,
                                      Size size) const {
    double* handed_on = factor + size.terms * size.width;
    const auto express = [&] {  // in the unknowns of the earlier run
        move_origin(row, shift, size.powers);
        if (!size.carries) return;
        const double brought = std::exchange(row[size.terms - 1], 0.0);
        for_each_index(0, size.terms, [&](Index c) { row[c] = flushed(row[c] + brought * handed_on[c]); });
    };
    for_each_index(0, size.terms, [&](Index r) {
        const double* source = other + r * size.width;
        for_each_index(0, size.width,
                       [&](Index c) { row[c] = c > r ? source[c] : static_cast<double>(c == r); });
        express();
        add_row(factor, row, source[r], size);
    });
    const double* last = other + size.terms * size.width;
    for (Index c = size.terms; c < size.width; ++c) handed_on[c] += last[c];
    if (!size.carries) return;
    std::copy_n(last, Index{size.terms}, row);
    express();
    std::copy_n(row, Index{size.terms}, handed_on);
}

// It uses the levels of the tree that are built so far.
template <class Size>
inline void FactorTree::append_parts(double* factor, double* row, Index start, Index stop, double origin,
                                     Size size) const {
    for (Index point = start; point < stop;) {
        const auto aligned = static_cast<Index>(std::countr_zero(static_cast<std::size_t>(point)));
        const auto fitting = static_cast<Index>(std::bit_width(static_cast<std::size_t>(stop - point))) - 1;
        const Index level = std::min(std::min(aligned, fitting) - leaf_bits_, std::ssize(levels_) - 1);
        if (level < 0) {
            append_point(factor, row, point++, origin, size);
            continue;
        }
        append_factor(factor, levels_[level][point >> (leaf_bits_ + level)], x()[point] - origin, row, size);
        point += leaf_size() << level;
    }
}

[[gnu::flatten]] void FactorTree::append_run(double* factor, double* row, Index start, Index stop,
                                             double origin) const {
    const auto in_registers = [&]<class Size>(Size size) {
        std::array<double, Size{}.entries()> local{};
        std::array<double, Size{}.width> local_row{};
        std::copy_n(factor, local.size(), local.data());
        append_parts(local.data(), local_row.data(), start, stop, origin, size);
        std::ranges::copy(local, factor);
    };
    const Index breaking = rows_->shape().breaking;
    const bool is_common = rows_->carries() && breaking == 0 && rows_->n_columns() == 0;
    if (is_common && terms() == 1) {
        in_registers(CarriedSize<1>{});
    } else if (is_common && terms() == 2) {
        in_registers(CarriedSize<2>{});
    } else {
        append_parts(factor, row, start, stop, origin,
                     AnySize{rows_->dimensions(), terms(), breaking, rows_->carries()});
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
