#include "noise/drift.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <numbers>
#include <utility>

#include "lanes.hpp"

namespace breakfit {
namespace {

constexpr Index rows_to_a_product = 16;  // so many variances can be multiplied without overflow
constexpr int first_rates = 6;
constexpr int first_ratios = 10;
constexpr int refinements = 3;
constexpr int side = 5;  // of each finer grid

double one_or(std::span<const double> values, Index row) { return values.empty() ? 1.0 : values[row]; }

// Takes the variance of the drift's prediction, as a row left it, across a gap with this correlation.
template <class Real> void carry_doubt(Real& doubt, const Real& correlation, const Real& variance) {
    const Real kept = correlation * correlation;
    doubt = kept * doubt + variance * (1.0 - kept);
}

// Kalman's filter for each of several models, side by side. Their number is a multiple of the most lanes.
class Filters {
public:
    explicit Filters(std::vector<double> variances)
        : variances_(std::move(variances)), doubts_(variances_), memories_(variances_.size()),
          squares_(variances_.size()), products_(variances_.size(), 1.0), exponents_(variances_.size()) {}

    // `correlations` are those to the next row.
    template <class Lanes> void take(const DriftRows& rows, Index row, const double* correlations) {
        const double error = rows.errors[row];
        const double scatter = one_or(rows.scatters, row);
        const double weight = one_or(rows.trust, row);
        for (Index i = 0; i < std::ssize(variances_); i += width_of<Lanes>) {
            // NOLINTNEXTLINE(*-init-variables, readability-isolate-declaration): they are loaded next
            Lanes correlation, variance, doubt, memory, squares, product;
            load(correlation, correlations + i);
            load(variance, &variances_[i]);
            load(doubt, &doubts_[i]);
            load(memory, &memories_[i]);
            load(squares, &squares_[i]);
            load(product, &products_[i]);

            const Lanes precision = 1.0 / (doubt + scatter);
            const Lanes surprise = error - memory;
            squares += weight * (surprise * surprise) * precision;
            product *= doubt + scatter;
            memory = correlation * (error - surprise * scatter * precision);
            doubt = doubt * scatter * precision;
            carry_doubt(doubt, correlation, variance);

            store(doubt, &doubts_[i]);
            store(memory, &memories_[i]);
            store(squares, &squares_[i]);
            store(product, &products_[i]);
        }
    }

    // Takes the powers of two out of the products, which is cheaper than a logarithm.
    void rescale_products() {
        for (Index i = 0; i < std::ssize(products_); ++i) {
            int exponent = 0;
            products_[i] = std::frexp(products_[i], &exponent);
            exponents_[i] += exponent;
        }
    }

    double misfit(Index model, Index n_rows) const {
        const double log_product = std::log(products_[model]) + exponents_[model] * std::numbers::ln2;
        return log_product + static_cast<double>(n_rows) * std::log(squares_[model] + 1e-300);
    }

private:
    std::vector<double> variances_;  // of the drift
    std::vector<double> doubts_;     // the variance of its prediction
    std::vector<double> memories_;   // that prediction
    std::vector<double> squares_;    // the sum of the squared innovations
    std::vector<double> products_;   // of the innovations' variances, but for these powers of two
    std::vector<double> exponents_;
};

struct Logs {
    double rate = 0.0;
    double ratio = 0.0;
};

Logs logs_of(Drift model) { return {std::log(model.rate), std::log(model.ratio)}; }
Drift model_at(Logs point) { return {std::exp(point.rate), std::exp(point.ratio)}; }

Logs best_of(const DriftRows& rows, std::vector<Logs> grid, Logs low, Logs high) {
    std::vector<Drift> models;
    for (Logs& point : grid) {
        point.rate = std::min(std::max(point.rate, low.rate), high.rate);
        point.ratio = std::min(std::max(point.ratio, low.ratio), high.ratio);
        models.push_back(model_at(point));
    }
    const std::vector<double> misfits = drift_misfits(rows, models);
    return grid[std::ranges::min_element(misfits) - misfits.begin()];
}

// The centre comes first, so that it wins a tie.
std::vector<Logs> grid_about(Logs centre, Logs reach) {
    std::vector<Logs> grid;
    for (int i = 0; i < side; ++i) {
        for (int j = 0; j < side; ++j) {
            grid.push_back({centre.rate + reach.rate * (2.0 * i / (side - 1) - 1),
                            centre.ratio + reach.ratio * (2.0 * j / (side - 1) - 1)});
        }
    }
    std::ranges::rotate(grid, grid.begin() + side * side / 2);
    return grid;
}

}  // namespace

Filter drift_filter(std::span<const double> scatters, Gaps gaps, double phi, double variance,
                    double deviation) {
    std::vector<double> correlations;
    for (const double size : gaps.sizes) correlations.push_back(std::pow(phi, size));
    const Index n = gaps.n_rows();
    Filter filter{std::vector<double>(n), std::vector<double>(2 * n)};
    double doubt = variance;
    for (Index row = 0; row < n; ++row) {
        const double correlation = row + 1 < n ? correlations[gaps.kinds[row]] : 1.0;
        const double precision = 1 / (doubt + one_or(scatters, row));
        const double kept = one_or(scatters, row) * precision;
        filter.scale[row] = std::sqrt(precision) * deviation;
        filter.coefficients[2 * row] = correlation * kept;
        filter.coefficients[2 * row + 1] = correlation * doubt * precision;
        doubt *= kept;
        carry_doubt(doubt, correlation, variance);
    }
    return filter;
}

std::vector<double> drift_misfits(const DriftRows& rows, std::span<const Drift> models) {
    const Index n = std::ssize(rows.errors);
    const Index count = std::ssize(models);
    const Index room = (count + most_lanes - 1) / most_lanes * most_lanes;
    const Index n_sizes = std::ssize(rows.gaps.sizes);
    Table<double> correlations(n_sizes + 1, room);  // nothing follows the last row, so it has zeros
    std::vector<double> variances(room);
    for (Index i = 0; i < count; ++i) {
        variances[i] = models[i].ratio / -std::expm1(-2 * models[i].rate);
        for (Index gap = 0; gap < n_sizes; ++gap)
            correlations[gap][i] = std::exp(-rows.gaps.sizes[gap] * models[i].rate);
    }

    Filters filters(std::move(variances));
    for (Index start = 0; start < n; start += rows_to_a_product) {
        const Index stop = std::min(start + rows_to_a_product, n);
        with_lanes([&]<class Lanes>(std::type_identity<Lanes>) {
            for (Index row = start; row < stop; ++row)
                filters.take<Lanes>(rows, row, correlations[row + 1 < n ? rows.gaps.kinds[row] : n_sizes]);
        });
        filters.rescale_products();
        allow_interrupt();
    }
    std::vector<double> misfits(count);
    for (Index i = 0; i < count; ++i) misfits[i] = filters.misfit(i, n);
    return misfits;
}

Drift likeliest_drift(const DriftRows& rows, Drift least, Drift most, std::optional<Drift> start) {
    const Logs low = logs_of(least);
    const Logs high = logs_of(most);
    Logs reach{(high.rate - low.rate) / (first_rates - 1), (high.ratio - low.ratio) / (first_ratios - 1)};
    Logs best;
    if (start) {
        best = logs_of(*start);
        reach = {reach.rate / 2, reach.ratio / 2};
    } else {
        std::vector<Logs> grid;
        for (int i = 0; i < first_rates; ++i) {
            for (int j = 0; j < first_ratios; ++j)
                grid.push_back({low.rate + i * reach.rate, low.ratio + j * reach.ratio});
        }
        best = best_of(rows, grid, low, high);
    }
    for (int turn = 0; turn < refinements; ++turn) {
        best = best_of(rows, grid_about(best, reach), low, high);
        reach = {reach.rate / 3, reach.ratio / 3};
    }
    return model_at(best);
}

}  // namespace breakfit
