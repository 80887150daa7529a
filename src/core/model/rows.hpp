// The rows of a least-squares problem: checked, scaled, and with ties merged.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "model/factor.hpp"
#include "model/objective.hpp"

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

class ScaledRows {
public:
    // `effects` are taken out of y first. The nearer they are to the fitted ones, the fewer digits are lost.
    ScaledRows(std::shared_ptr<const Layout> layout, const Rows& rows, std::span<const double> effects);

    // What the programme can see of these: the curve alone, with one kind of join, independent rows and these
    // effects taken out. Its errors are in the same units.
    ScaledRows curve_alone(Join join, std::span<const double> effects) const;

    const std::shared_ptr<const Layout>& layout() const { return layout_; }
    const Shape& shape() const { return layout_->shape(); }
    Index size() const { return layout_->size(); }  // in points
    const Units& units() const { return units_; }
    double rounding() const { return rounding_; }
    void allow_for_rounding(double error) { rounding_ += error; }

    Index n_columns() const { return n_columns_; }  // whose effects do not break
    Index n_lags() const { return n_lags_; }
    bool carries() const { return !carry_.empty(); }
    bool are_correlated() const { return n_lags_ > 0 || carries(); }
    bool are_plain() const { return n_columns_ == 0 && !are_correlated(); }
    bool are_weighted() const { return !weights_.empty(); }

    // If so, there is a row for each of the user's. Otherwise there is one for each point.
    bool keeps_ties_apart() const { return carries() || shape().breaking > 0; }
    Index n_rows() const { return std::ssize(y_); }
    Index first_row(Index point) const {
        const std::vector<Index>& first_rows = layout_->points().first_rows;
        return keeps_ties_apart() && !first_rows.empty() ? first_rows[point] : point;
    }

    // A piece's own unknowns are its coefficients and the effects that break. With a carry it has one more:
    // the part of m that the curve brings to it.
    Index own_unknowns() const { return shape().terms + shape().breaking; }
    Index unknowns() const { return own_unknowns() + static_cast<Index>(carries()); }
    Dimensions<Index, Index> dimensions() const { return {unknowns(), unknowns() + n_columns_ + 1}; }

    double response(Index row) const { return y_[row]; }
    double weight(Index row) const { return weights_.empty() ? 1.0 : weights_[row]; }
    double lag(Index row, Index back) const { return lags_[row * n_lags_ + back - 1]; }
    const double* breaking_of(Index row) const { return columns_of(row) + n_columns_; }

    // What m becomes after a row with this value.
    double carried(Index row, double memory, double value) const {
        return flushed(carry_[2 * row] * memory + carry_[2 * row + 1] * value);
    }

    // The added columns and y of a row, whitened.
    void write_border(Index row, double* border) const;

    const Table<double>& column_products() const { return column_products_; }  // the lower triangle
    const std::vector<double>& column_means() const { return column_means_; }
    const std::vector<double>& removed_effects() const { return removed_effects_; }

    // Within tied x: y times each added column.
    const std::vector<double>& tied_products() const { return tied_products_; }

private:
    explicit ScaledRows(std::shared_ptr<const Layout> layout) : layout_(std::move(layout)) {}

    void find_column_means();
    void scale_weights(std::span<const double> weights);
    void scale_response(std::span<const double> y);
    void take_out(std::span<const double> effects, const ScaledRows& source);
    void merge_ties();
    void whiten_border();
    void find_column_products();
    void add_column_products(const double* border, double weight);
    const double* columns_of(Index row) const {
        return (merged_columns_.empty() ? columns_.data() : merged_columns_.data()) +
               row * (n_columns_ + shape().breaking);
    }

    std::shared_ptr<const Layout> layout_;
    Units units_;
    double rounding_ = 0.0;
    std::vector<double> y_;
    std::vector<double> weights_;

    // The filter that whitens them.
    Index n_lags_ = 0;
    std::span<const double> lags_;
    std::span<const double> carry_;
    Table<double> white_border_;  // under a carry, whose memory has no end, it is worked out once

    // The added columns.
    Index n_columns_ = 0;
    std::span<const double> columns_;
    std::vector<double> merged_columns_;
    std::vector<double> column_means_;
    std::vector<double> removed_effects_;
    std::vector<double> tied_products_;
    Table<double> column_products_;
};

inline void ScaledRows::write_border(Index row, double* border) const {
    if (carries()) {
        std::copy_n(white_border_[row], n_columns_ + 1, border);
        return;
    }
    for (Index c = 0; c < n_columns_; ++c) border[c] = columns_of(row)[c] - column_means_[c];
    border[n_columns_] = y_[row];
    for (Index back = 1; back <= std::min(n_lags_, row); ++back) {
        const double share = lag(row, back);
        for (Index c = 0; c < n_columns_; ++c)
            border[c] -= share * (columns_of(row - back)[c] - column_means_[c]);
        border[n_columns_] -= share * y_[row - back];
    }
}

}  // namespace breakfit
