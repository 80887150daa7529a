#include "model/problem.hpp"

#include <cmath>
#include <numeric>

#include "model/pooled_line.hpp"

namespace breakfit {
namespace {

constexpr Index wide_leaves_from = 1 << 14;  // points; wider leaves keep the tree smaller than the data

void require(bool holds, const char* rule) {
    if (!holds) throw std::invalid_argument(rule);
}

bool are_finite(std::span<const double> values) {
    return std::ranges::all_of(values, [](double value) { return std::isfinite(value); });
}

}  // namespace

Problem::Problem(std::shared_ptr<const Layout> layout, const Rows& rows, std::span<const double> effects)
    : layout_(std::move(layout)), lags_(rows.lags), columns_(rows.columns), carry_(rows.carry) {
    const Index n = layout_->points().n_rows;
    is_by_row_ = carries() || shape().breaking > 0;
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

    // Centred columns lose fewer digits. A forced point would have to allow for that.
    column_means_.assign(n_columns_, 0.0);
    const Index stride = n / 1000 + 1;
    const Index sampled = (n + stride - 1) / stride;
    for (Index row = 0; n_columns_ > 0 && shape().through.empty() && row < n; row += stride) {
        for (Index c = 0; c < n_columns_; ++c)
            column_means_[c] += columns_of(row)[c] / static_cast<double>(sampled);
    }
    column_products_ = Table<double>(n_columns_, n_columns_);
    tied_products_.assign(n_columns_, 0.0);
    removed_effects_.assign(n_columns_, 0.0);

    scale_weights(rows.weights);
    scale_response(rows.y);
    take_out(effects, *this);
    for (Index c = 0; c < std::ssize(effects); ++c) removed_effects_[c] = effects[c] * y_scale_;
    if (carries()) whiten_border();
    if (!is_by_row_) merge_ties();
    find_floors();
    build_tree();
    if (is_correlated() && shape().offers_jumps()) find_leaps();
}

Problem::Problem(const Problem& whole, Join join, std::span<const double> effects)
    : layout_(std::make_shared<Layout>(whole.layout().relaxed(join))), y_(whole.y_), weights_(whole.weights_),
      y_centre_(whole.y_centre_), y_scale_(whole.y_scale_), weight_scale_(whole.weight_scale_),
      rounding_(whole.rounding_) {
    take_out(effects, whole);
    if (whole.is_by_row_) merge_ties();
    find_floors();
    build_tree();
}

Problem::Problem(std::shared_ptr<const Layout> layout, std::vector<const Problem*> parts)
    : layout_(std::move(layout)), parts_(std::move(parts)) {
    require(!parts_.empty(), "a sum needs a problem");
    for (const Problem* part : parts_) {
        require(part->parts_.empty() && part->terms() == terms(), "the parts of a sum must have one shape");
        rounding_ += part->rounding_ / part->error_scale();
    }
}

void Problem::scale_weights(std::span<const double> weights) {
    if (weights.empty()) return;
    const auto [least, most] = std::ranges::minmax(weights);
    require(least >= 0 && most > 0, "weights must be above zero");
    weight_scale_ = scale_for(most, "the largest weight");
    weights_.assign(weights.begin(), weights.end());
    for (double& weight : weights_) weight *= weight_scale_;
}

void Problem::scale_response(std::span<const double> y) {
    double low = infinity;
    double high = -infinity;
    for (const double value : y) {
        low = std::min(low, value);
        high = std::max(high, value);
    }
    y_centre_ = low / 2 + high / 2;
    for (const Point& point : shape().through) {
        low = std::min(low, point.y);
        high = std::max(high, point.y);
    }
    y_scale_ = scale_for(high - low, "the range of y");
    y_.assign(y.begin(), y.end());
    for (double& value : y_) value = (value - y_centre_) * y_scale_;

    // y is rounded, and so are the places of the breakpoints.
    constexpr double epsilon = std::numeric_limits<double>::epsilon();
    const double last_digit = high > low ? 4 * epsilon * std::max(-low, high) * y_scale_ : 0.0;
    const double total = weights_.empty() ? static_cast<double>(y.size())
                                          : std::accumulate(weights_.begin(), weights_.end(), 0.0);
    rounding_ = total * (square(last_digit) + 1e-22);
}

void Problem::take_out(std::span<const double> effects, const Problem& source) {
    if (effects.empty()) return;
    std::vector<double> rest(source.n_columns_);
    for (Index c = 0; c < source.n_columns_; ++c)
        rest[c] = effects[c] * y_scale_ - source.removed_effects_[c];
    for (Index i = 0; i < std::ssize(y_); ++i) {
        const double* columns = source.columns_of(i);
        for (Index c = 0; c < source.n_columns_; ++c)
            y_[i] -= (columns[c] - source.column_means_[c]) * rest[c];
    }
}

// One point for each distinct x, and the error about those points, which no curve can lower.
void Problem::merge_ties() {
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
            scatter_ += before * share * departure * departure;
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

void Problem::find_leaps() {
    constexpr Index most = 40;
    std::vector<std::pair<double, Index>> largest;  // a heap, of the sizes negated
    for (Index point = 1; point < size(); ++point) {
        const auto value = [&](Index at) { return y_[first_row(at)]; };
        const auto rise = [&](Index to) { return to > 0 && to < size() ? value(to) - value(to - 1) : 0.0; };
        const double leap = -std::abs(rise(point) - 0.5 * (rise(point - 1) + rise(point + 1)));
        if (std::ssize(largest) == most) {
            if (leap >= largest.front().first) continue;
            std::ranges::pop_heap(largest);
            largest.pop_back();
        }
        largest.emplace_back(leap, point);
        std::ranges::push_heap(largest);
    }
    std::ranges::sort(largest);
    for (const auto& entry : largest) leaps_.push_back(entry.second);
}

void Problem::add_column_products(const double* border, double weight) {
    for (Index r = 0; r < n_columns_; ++r) {
        const double scaled = weight * border[r];
        for (Index c = 0; c <= r; ++c) column_products_[r][c] += scaled * border[c];
    }
    if (n_columns_ > 0) allow_interrupt();
}

void Problem::write_border(Index point, double* border) const {
    for (Index c = 0; c < n_columns_; ++c) border[c] = columns_of(point)[c] - column_means_[c];
    border[n_columns_] = y_[point];
    for (Index back = 1; back <= std::min(n_lags_, point); ++back) {
        const double share = lag(point, back);
        for (Index c = 0; c < n_columns_; ++c)
            border[c] -= share * (columns_of(point - back)[c] - column_means_[c]);
        border[n_columns_] -= share * y_[point - back];
    }
}

template <class Size>
inline void Problem::add_point(double* factor, double* row, Index point, double origin, double share,
                               Size size) const {
    write_powers(row, x()[point] - origin, size.terms);
    if (size.width == size.terms + 1) {
        row[size.terms] = y_[point];
        for (Index back = 1; back <= std::min(n_lags_, point); ++back)
            row[size.terms] -= lag(point, back) * y_[point - back];
    } else {
        write_border(point, row + size.terms);
    }
    for (Index back = 1; back <= std::min(n_lags_, point); ++back)
        take_lag(row, point, back, origin, size.terms);
    rotate_in(factor, row, share * weight(point), 0, size);
}

// Lets `work` fill an empty factor. A plain one of a low degree stays in registers meanwhile.
template <class Work> inline void Problem::with_size(double* factor, double* row, const Work& work) const {
    with_terms(terms(), [&]<class Terms>(Terms terms) {
        if constexpr (!std::is_same_v<Terms, Index>) {
            if (n_columns_ == 0) {
                PlainFactor<Terms> local{};
                PlainRow<Terms> local_row{};
                work(local.data(), local_row.data(), plain(terms));
                std::ranges::copy(local, factor);
                return;
            }
        }
        std::fill_n(factor, dimensions().entries(), 0.0);
        work(factor, row, dimensions());
    });
}

[[gnu::flatten]] void Problem::build_tree() {
    leaf_bits_ = size() >= wide_leaves_from
                     ? 5
                     : static_cast<Index>(std::bit_width(static_cast<std::size_t>(2 * terms() - 1)));
    std::vector<double> spare(dimensions().width);
    for (Index point = 0; n_columns_ > 0 && !carries() && point < std::ssize(y_); ++point) {
        write_border(point, spare.data());
        add_column_products(spare.data(), weight(point));
    }
    for (Index c = 0; c < n_columns_; ++c) {
        require(std::isfinite(column_products_[c][c]),
                "a covariate is too extreme to square in floating point; rescale it");
    }
    for (Index bits = leaf_bits_; size() >> bits > 0; ++bits) {
        Table<double> level(size() >> bits, dimensions().entries());
        for (Index node = 0; node < level.rows(); ++node) {
            const Index start = node << bits;
            allow_interrupt();
            if (is_by_row_) {
                start_run(level[node]);
                append_run(level[node], spare.data(), start, start + (Index{1} << bits), x()[start]);
                continue;
            }
            with_size(level[node], spare.data(), [&](double* factor, double* row, auto size) {
                if (levels_.empty()) {
                    for (Index i = start; i < start + leaf_size(); ++i)
                        add_point(factor, row, i, x()[start], 1.0, size);
                    return;
                }
                std::copy_n(levels_.back()[2 * node], size.entries(), factor);
                const double shift = x()[start + (Index{1} << (bits - 1))] - x()[start];
                add_factor(factor, levels_.back()[2 * node + 1], shift, row, size, size.terms);
            });
        }
        levels_.push_back(std::move(level));
    }
}

// Calls `on_point(point, share)` and `on_node(factor, first point)` for the parts of a run.
template <class OnPoint, class OnNode>
inline void Problem::for_each_part(const Knot& left, const Knot& right, const OnPoint& on_point,
                                   const OnNode& on_node) const {
    const bool halves = n_lags_ == 0;
    const Index start = halves || left.cut == 0 ? left.stop() : left.cut + n_lags_;
    Index low = (start + leaf_size() - 1) >> leaf_bits_;
    Index high = right.cut >> leaf_bits_;
    const Index head_stop = low < high ? low << leaf_bits_ : right.cut;
    const Index tail_start = low < high ? high << leaf_bits_ : right.cut;

    // Two knots on one point leave it to their other sides.
    const bool has_points = left.stop() <= right.cut;
    const Index first = halves && has_points && left.on_point ? left.cut : start;
    const Index stop = halves && has_points ? right.stop() : right.cut;
    for (Index i = first; i < stop; ++i) {
        if (i == head_stop) i = tail_start;
        if (i == stop) break;
        on_point(i, i < start || i == right.cut ? 0.5 : 1.0);
    }
    // The nodes are listed first, without a branch that the processor would have to guess.
    struct Node {
        const double* factor;
        Index start;
    };
    std::array<Node, 128> nodes;  // NOLINT(*-member-init): room to work in
    Index count = 0;
    for (Index level = 0; low < high; ++level, low = (low + 1) >> 1, high >>= 1) {
        nodes[count] = {levels_[level][low], low << (leaf_bits_ + level)};
        count += low & 1;
        nodes[count] = {levels_[level][high - 1], (high - 1) << (leaf_bits_ + level)};
        count += high & 1;
    }
    for (Index i = 0; i < count; ++i) on_node(nodes[i].factor, nodes[i].start);
}

[[gnu::flatten]] void Problem::summarise(const Knot& left, const Knot& right, double* factor,
                                         double* row) const {
    const double origin = x()[std::min(left.cut, size() - 1)];
    if (is_by_row_) {
        start_run(factor);
        append_run(factor, row, first_whole_row(left), right.cut, origin);
        return;
    }
    if (terms() == 2 && has_plain_rows() && weights_.empty()) {
        PooledLine line;
        for_each_part(
            left, right,
            [&](Index point, double share) { line.add_point(x()[point] - origin, y_[point], share); },
            [&](const double* node, Index start) { line.add_factor(node, x()[start] - origin); });
        line.write_factor(factor);
        return;
    }
    with_size(factor, row, [&](double* sums, double* spare, auto size) {
        for_each_part(
            left, right,
            [&](Index point, double share) { add_point(sums, spare, point, origin, share, size); },
            [&](const double* node, Index start) {
                add_factor(sums, node, x()[start] - origin, spare, size, size.terms);
            });
    });
}

}  // namespace breakfit
