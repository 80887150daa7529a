// A tree of factors, from which any run of points is summarised in O(log n) steps.
#pragma once

#include <span>
#include <vector>

#include "model/rows.hpp"

namespace breakfit {

class FactorTree {
public:
    // The rows must outlive the tree.
    explicit FactorTree(const ScaledRows& rows);

    // Writes the factor of the points between two knots, about the first of them. With lags, it leaves out
    // the rows that reach back beyond the left knot. With a carry, the last row begins with how the next
    // piece's part of m depends on this one's unknowns. `row` is room for one of the factor's rows.
    void summarise(const Knot& left, const Knot& right, double* factor, double* row) const;

    // Adds the error of a loose piece, in the user's units, from one knot to each of some later ones.
    void add_loose_errors(const Knot& left, std::span<const Knot> rights, std::span<double> sums) const;

    // The tree's nodes, from the leaves up. A node's origin is its first point.
    const std::vector<Table<double>>& levels() const { return levels_; }
    Index leaf_size() const { return Index{1} << leaf_bits_; }

private:
    const std::vector<double>& x() const { return layout_->x(); }
    Index terms() const { return layout_->shape().terms; }
    double origin_at(const Knot& left) const { return x()[std::min(left.cut, layout_->size() - 1)]; }

    // The first point of a piece whose lags do not reach back into an earlier one.
    Index first_whole_row(const Knot& left) const { return left.cut == 0 ? 0 : left.cut + rows_->n_lags(); }

    // Takes from a point's powers those of an earlier one, times their lag.
    template <class Terms>
    void take_lag(double* row, Index point, Index back, double origin, Terms terms) const {
        double part = rows_->lag(point, back);
        for (Index c = 0; c < terms; ++c) {
            row[c] -= part;
            part *= x()[point - back] - origin;
        }
    }
    template <class Size>
    void add_point(double* factor, double* row, Index point, double origin, double share, Size size) const;
    template <class OnPoint, class OnNode>
    void for_each_part(const Knot& left, const Knot& right, const OnPoint& on_point,
                       const OnNode& on_node) const;
    template <class Work> void with_size(double* factor, double* row, const Work& work) const;
    void build();

    // For rows that keep their ties apart. They are in by_row.cpp.
    void find_floors();
    template <class Size> void add_row(double* factor, double* row, double row_weight, Size size) const;
    void start_run(double* factor) const;
    template <class Size>
    void append_point(double* factor, double* row, Index point, double origin, Size size) const;
    template <class Size>
    void append_factor(double* factor, const double* other, double shift, double* row, Size size) const;
    template <class Size>
    void append_parts(double* factor, double* row, Index start, Index stop, double origin, Size size) const;
    void append_run(double* factor, double* row, Index start, Index stop, double origin) const;

    const ScaledRows* rows_;
    const Layout* layout_;
    Index leaf_bits_;
    std::vector<double> floors_;  // for each unknown, a weight that is no more than rounding
    std::vector<Table<double>> levels_;
};

}  // namespace breakfit
