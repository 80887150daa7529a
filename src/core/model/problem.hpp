// One least-squares problem, ready for any chain: ties merged, numbers scaled, and a tree of factors from
// which any run of points is summarised in O(log n) steps.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "model/factor.hpp"
#include "model/layout.hpp"

namespace breakfit {

// The error of residuals e is the sum of weights[i] * (e[i] - lags[i][0] e[i - 1] - lags[i][1] e[i - 2]
// ...)². Or, with a `carry` of (keep, gain) for each row, of weights[i] * (e[i] - m[i])², where m[0] = 0 and
// m[i + 1] = keep m[i] + gain e[i]. Tables are row after row, and must outlive the problem.
struct Rows {
    std::span<const double> y;
    std::span<const double> weights;  // empty if all are 1
    std::span<const double> lags;
    std::span<const double> columns;
    std::span<const double> carry;
};

// Errors and values are in scaled units. Every scale is a power of two.
class Problem {
public:
    // `effects` are taken out of y first. The nearer they are to the fitted ones, the fewer digits are lost.
    Problem(std::shared_ptr<const Layout> layout, const Rows& rows, std::span<const double> effects);

    // What the programme can see of a problem: the curve alone, with one kind of join, independent rows and
    // these effects taken out. Its errors are in the same units.
    Problem(const Problem& whole, Join join, std::span<const double> effects);

    // Several problems with one chain, whose errors add up. The layout has all their x, and they must outlive
    // this one. It has no rows itself, and its errors are in the user's units.
    Problem(std::shared_ptr<const Layout> layout, std::vector<const Problem*> parts);

    const std::vector<const Problem*>& parts() const { return parts_; }
    const Layout& layout() const { return *layout_; }
    const Shape& shape() const { return layout_->shape(); }
    const std::vector<double>& x() const { return layout_->x(); }
    Index size() const { return layout_->size(); }
    Index terms() const { return shape().terms; }
    Index n_columns() const { return n_columns_; }  // whose effects do not break
    Index n_lags() const { return n_lags_; }
    bool carries() const { return !carry_.empty(); }
    bool is_correlated() const { return n_lags_ > 0 || carries(); }
    bool is_chainlike() const { return parts_.empty() && has_plain_rows() && shape().is_chainlike(); }

    // Whether the error is the sum of the pieces' own.
    bool is_separable() const {
        return shape().is_loose() && has_plain_rows() &&
               std::ranges::all_of(parts_, &Problem::has_plain_rows);
    }

    // Whether the envelope programme can see the breakpoints in the curve alone.
    bool has_relaxation() const { return parts_.empty() && shape().breaking == 0; }

    // A piece's own unknowns are its coefficients and the effects that break. With a carry it has one more:
    // the part of m that the curve brings to it.
    Index own_unknowns() const { return terms() + shape().breaking; }
    Index unknowns() const { return own_unknowns() + static_cast<Index>(carries()); }
    Dimensions<Index, Index> dimensions() const { return {unknowns(), unknowns() + n_columns_ + 1}; }

    double weight(Index point) const { return weights_.empty() ? 1.0 : weights_[point]; }
    double lag(Index point, Index back) const { return lags_[point * n_lags_ + back - 1]; }
    double response(Index point) const { return y_[point]; }

    const double* breaking_of(Index row) const { return columns_of(row) + n_columns_; }

    // The added columns and y of a point, whitened.
    void write_border(Index point, double* border) const;

    // Writes the factor of the points between two knots, about the first of them. With lags, it leaves out
    // the rows that reach back beyond the left knot. With a carry, the last row begins with how the next
    // piece's part of m depends on this one's unknowns. `row` is room for one of the factor's rows.
    void summarise(const Knot& left, const Knot& right, double* factor, double* row) const;

    // Adds the error of a loose piece, in the user's units, from one knot to each of some later ones.
    void add_loose_errors(const Knot& left, std::span<const Knot> rights, std::span<double> sums) const;

    // The tree's nodes, from the leaves up. A node's origin is its first point.
    const std::vector<Table<double>>& levels() const { return levels_; }
    Index leaf_size() const { return Index{1} << leaf_bits_; }

    // Among correlated rows a jump shows in one row alone. These are the points to which y leaps most.
    const std::vector<Index>& leaps() const { return leaps_; }

    const Table<double>& column_products() const { return column_products_; }  // the lower triangle
    const std::vector<double>& column_means() const { return column_means_; }
    const std::vector<double>& removed_effects() const { return removed_effects_; }

    // Within tied x: y times each added column. Errors leave out that of y with itself, the scatter.
    const std::vector<double>& tied_products() const { return tied_products_; }
    double scatter() const { return scatter_; }

    // Below this, an error is zero but for rounding.
    double rounding() const { return rounding_; }
    void allow_for_rounding(double error) { rounding_ += error; }

    double y_scale() const { return y_scale_; }
    double y_centre() const { return y_centre_; }
    double error_scale() const { return y_scale_ * y_scale_ * weight_scale_; }
    double sse(double error) const { return (error + scatter_) / weight_scale_ / y_scale_ / y_scale_; }
    double error_for(double sse) const { return sse * weight_scale_ * y_scale_ * y_scale_ - scatter_; }

private:
    bool has_plain_rows() const { return n_columns_ == 0 && !is_correlated(); }
    void scale_weights(std::span<const double> weights);
    void scale_response(std::span<const double> y);
    void take_out(std::span<const double> effects, const Problem& source);
    void merge_ties();
    void find_leaps();
    void add_column_products(const double* border, double weight);
    void build_tree();
    void whiten_border();
    void find_floors();
    void add_row(double* factor, double* row, double row_weight) const;
    void start_run(double* factor) const;
    void append_point(double* factor, double* row, Index point, double origin) const;
    void append_factor(double* factor, const double* other, double shift, double* row) const;
    void append_run(double* factor, double* row, Index start, Index stop, double origin) const;
    Index first_row(Index point) const {
        const std::vector<Index>& first_rows = layout_->points().first_rows;
        return is_by_row_ && !first_rows.empty() ? first_rows[point] : point;
    }
    // The first point of a piece whose lags do not reach back into an earlier one.
    Index first_whole_row(const Knot& left) const { return left.cut == 0 ? 0 : left.cut + n_lags_; }
    const double* columns_of(Index point) const {
        return (merged_columns_.empty() ? columns_.data() : merged_columns_.data()) +
               point * (n_columns_ + shape().breaking);
    }

    // Takes from a point's powers those of an earlier one, times their lag.
    template <class Terms>
    void take_lag(double* row, Index point, Index back, double origin, Terms terms) const {
        double part = lag(point, back);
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

    std::shared_ptr<const Layout> layout_;
    std::vector<const Problem*> parts_;
    bool is_by_row_ = false;  // ties are not merged: y, weights and columns have an entry for each row
    Index n_columns_ = 0;
    Index n_lags_ = 0;
    std::vector<double> y_;
    std::vector<double> weights_;
    std::span<const double> lags_;
    std::span<const double> columns_;
    std::span<const double> carry_;
    std::vector<double> floors_;  // for each unknown, a weight that is no more than rounding
    Table<double> white_border_;
    std::vector<double> merged_columns_;
    std::vector<double> column_means_;
    std::vector<double> removed_effects_;
    std::vector<double> tied_products_;
    Table<double> column_products_;
    std::vector<Table<double>> levels_;
    std::vector<Index> leaps_;
    Index leaf_bits_ = 0;
    double y_centre_ = 0.0;
    double y_scale_ = 1.0;
    double weight_scale_ = 1.0;
    double scatter_ = 0.0;
    double rounding_ = 0.0;
};

}  // namespace breakfit
