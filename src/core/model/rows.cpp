#include "model/rows.hpp"

#include <cmath>
#include <numeric>

namespace breakfit {
namespace {

void require(bool holds, const char* rule) {
    if (!holds) throw std::invalid_argument(rule);
}

bool are_finite(std::span<const double> values) {
    return std::ranges::all_of(values, [](double value) { return std::isfinite(value); });
}

}  // namespace

ScaledRows::ScaledRows(std::shared_ptr<const Layout> layout, const Rows& rows,
                       std::span<const double> effects)
    : layout_(std::move(layout)), lags_(rows.lags), carry_(rows.carry), columns_(rows.columns) {
    const Index n = layout_->points().n_rows;
    n_columns_ = std::ssize(rows.columns) / n - shape().breaking;
    n_lags_ = std::ssize(rows.lags) / n;
    require(std::ssize(rows.y) == n && (rows.weights.empty() || std::ssize(rows.weights) == n) &&
                n_columns_ >= 0 && std::ssize(rows.columns) % n == 0 &&
                std::ssize(rows.lags) == n * n_lags_ && (!carries() || std::ssize(carry_) == 2 * n),
            "the parts of a problem must have a row for each x");
    if (shape().breaking > 0) effects = effects.first(std::min(std::ssize(effects), n_columns_));
    require(effects.empty() || std::ssize(effects) == n_columns_, "each column needs an effect");
    require(n_lags_ == 0 || size() == n, "correlated rows need one row for each x");
    require(n_lags_ == 0 || !carries(), "rows have lags or a carry, not both");
    require(are_finite(rows.y) && are_finite(rows.weights) && are_finite(rows.lags) && are_finite(carry_) &&
                are_finite(effects),
            "the fit has left the range of floating point; rescale y or the weights");

    find_column_means();
    column_products_ = Table<double>(n_columns_, n_columns_);
    tied_products_.assign(n_columns_, 0.0);
    removed_effects_.assign(n_columns_, 0.0);

    scale_weights(rows.weights);
    scale_response(rows.y);
    take_out(effects, *this);
    for (Index c = 0; c < std::ssize(effects); ++c) removed_effects_[c] = effects[c] * units_.y_scale;
    if (carries()) whiten_border();
    if (!keeps_ties_apart()) merge_ties();
    find_column_products();
}

ScaledRows ScaledRows::curve_alone(Join join, std::span<const double> effects) const {
    ScaledRows rows(std::make_shared<Layout>(layout_->relaxed(join)));
    rows.units_ = units_;
    rows.units_.scatter = 0.0;
    rows.rounding_ = rounding_;
    rows.y_ = y_;
    rows.weights_ = weights_;
    rows.take_out(effects, *this);
    if (keeps_ties_apart()) rows.merge_ties();
    return rows;
}

// Centred columns lose fewer digits. A forced point would have to allow for that.
void ScaledRows::find_column_means() {
    const Index n = layout_->points().n_rows;
    column_means_.assign(n_columns_, 0.0);
    const Index stride = n / 1000 + 1;
    const Index sampled = (n + stride - 1) / stride;
    for (Index row = 0; n_columns_ > 0 && shape().through.empty() && row < n; row += stride) {
        for (Index c = 0; c < n_columns_; ++c)
            column_means_[c] += columns_of(row)[c] / static_cast<double>(sampled);
    }
}

void ScaledRows::scale_weights(std::span<const double> weights) {
    if (weights.empty()) return;
    const auto [least, most] = std::ranges::minmax(weights);
    require(least >= 0 && most > 0, "weights must be above zero");
    units_.weight_scale = scale_for(most, "the largest weight");
    weights_.assign(weights.begin(), weights.end());
    for (double& weight : weights_) weight *= units_.weight_scale;
}

void ScaledRows::scale_response(std::span<const double> y) {
    double low = infinity;
    double high = -infinity;
    for (const double value : y) {
        low = std::min(low, value);
        high = std::max(high, value);
    }
    units_.y_centre = low / 2 + high / 2;
    for (const Point& point : shape().through) {
        low = std::min(low, point.y);
        high = std::max(high, point.y);
    }
    units_.y_scale = scale_for(high - low, "the range of y");
    y_.assign(y.begin(), y.end());
    for (double& value : y_) value = (value - units_.y_centre) * units_.y_scale;

    // y is rounded, and so are the places of the breakpoints.
    constexpr double epsilon = std::numeric_limits<double>::epsilon();
    const double last_digit = high > low ? 4 * epsilon * std::max(-low, high) * units_.y_scale : 0.0;
    const double total = weights_.empty() ? static_cast<double>(y.size())
                                          : std::accumulate(weights_.begin(), weights_.end(), 0.0);
    rounding_ = total * (square(last_digit) + 1e-22);
}

void ScaledRows::take_out(std::span<const double> effects, const ScaledRows& source) {
    if (effects.empty()) return;
    std::vector<double> rest(source.n_columns_);
    for (Index c = 0; c < source.n_columns_; ++c)
        rest[c] = effects[c] * units_.y_scale - source.removed_effects_[c];
    for (Index i = 0; i < std::ssize(y_); ++i) {
        const double* columns = source.columns_of(i);
        for (Index c = 0; c < source.n_columns_; ++c)
            y_[i] -= (columns[c] - source.column_means_[c]) * rest[c];
    }
}

// One point for each distinct x, and the error about those points, which no curve can lower.
void ScaledRows::merge_ties() {
    const auto& first_rows = layout_->points().first_rows;
    if (first_rows.empty()) return;
    std::vector<double> totals(size());
    std::vector<double> means(size());
    std::vector<double> merged(size() * n_columns_);
    std::vector<double> departures(n_columns_);
    for (Index point = 0; point < size(); ++point) {
        double* centre = merged.data() + point * n_columns_;
        for (Index row = first_rows[point]; row < first_rows[point + 1]; ++row) {  // Welford's updates
            const double before = totals[point];
            totals[point] += weight(row);
            const double share = totals[point] > 0 ? weight(row) / totals[point] : 0.0;
            const double departure = y_[row] - means[point];
            means[point] += share * departure;
            units_.scatter += before * share * departure * departure;
            for (Index c = 0; c < n_columns_; ++c) {
                departures[c] = columns_of(row)[c] - centre[c];
                centre[c] += share * departures[c];
                tied_products_[c] += before * share * departures[c] * departure;
            }
            add_column_products(departures.data(), before * share);
        }
    }
    y_ = std::move(means);
    weights_ = std::move(totals);
    merged_columns_ = std::move(merged);
}

void ScaledRows::whiten_border() {
    white_border_ = Table<double>(std::ssize(y_), n_columns_ + 1);
    std::vector<double> memory(n_columns_ + 1);
    for (Index row = 0; row < std::ssize(y_); ++row) {
        for (Index c = 0; c <= n_columns_; ++c) {
            const double value = c < n_columns_ ? columns_of(row)[c] - column_means_[c] : y_[row];
            white_border_[row][c] = value - memory[c];
            memory[c] = carried(row, memory[c], value);
        }
    }
}

void ScaledRows::find_column_products() {
    if (n_columns_ == 0) return;
    std::vector<double> border(n_columns_ + 1);
    for (Index row = 0; row < n_rows(); ++row) {
        write_border(row, border.data());
        add_column_products(border.data(), weight(row));
    }
    for (Index c = 0; c < n_columns_; ++c) {
        require(std::isfinite(column_products_[c][c]),
                "a covariate is too extreme to square in floating point; rescale it");
    }
}

void ScaledRows::add_column_products(const double* border, double weight) {
    for (Index r = 0; r < n_columns_; ++r) {
        const double scaled = weight * border[r];
        for (Index c = 0; c <= r; ++c) column_products_[r][c] += scaled * border[c];
    }
    if (n_columns_ > 0) allow_interrupt();
}

}  // namespace breakfit
