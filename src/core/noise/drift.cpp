#include "noise/drift.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

namespace breakfit {
namespace {

constexpr Index rows_to_a_logarithm = 16;  // their variances are multiplied first
constexpr int first_rates = 6;
constexpr int first_ratios = 10;
constexpr int refinements = 3;
constexpr int side = 5;  // of each finer grid

// The variance of the drift's prediction after a gap with this correlation, from what a row left of it.
double next_doubt(double left, double correlation, double variance) {
    return square(correlation) * left + variance * (1 - square(correlation));
}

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

std::vector<double> drift_filter(std::span<const double> scatters, std::span<const double> correlations,
                                 double variance) {
    std::vector<double> rows(3 * scatters.size());
    double doubt = variance;
    for (Index row = 0; row < std::ssize(scatters); ++row) {
        const double precision = 1 / (doubt + scatters[row]);
        const double kept = scatters[row] * precision;
        rows[3 * row] = std::sqrt(precision);
        rows[3 * row + 1] = correlations[row] * kept;
        rows[3 * row + 2] = correlations[row] * doubt * precision;
        doubt = next_doubt(doubt * kept, correlations[row], variance);
    }
    return rows;
}

std::vector<double> drift_misfits(const DriftRows& rows, std::span<const Drift> models) {
    const Index n = std::ssize(rows.errors);
    const Index count = std::ssize(models);
    Table<double> correlations(std::ssize(rows.sizes), count);
    std::vector<double> variances(count);
    for (Index i = 0; i < count; ++i) {
        variances[i] = models[i].ratio / -std::expm1(-2 * models[i].rate);
        for (Index gap = 0; gap < correlations.rows(); ++gap)
            correlations[gap][i] = std::exp(-rows.sizes[gap] * models[i].rate);
    }

    std::vector<double> misfits(count);
    std::vector<double> doubts = variances;
    std::vector<double> memories(count);
    std::vector<double> squares(count);
    std::vector<double> products(count, 1.0);
    for (Index row = 0; row < n; ++row) {
        const double* correlation = correlations[rows.gaps[row]];
        const double error = rows.errors[row];
        const double weight = rows.trust[row];
        const double scatter = rows.scatters[row];
        for (Index i = 0; i < count; ++i) {
            const double precision = 1 / (doubts[i] + scatter);
            const double surprise = error - memories[i];
            squares[i] += weight * square(surprise) * precision;
            products[i] *= doubts[i] + scatter;
            memories[i] = correlation[i] * (error - surprise * scatter * precision);
            doubts[i] = next_doubt(doubts[i] * scatter * precision, correlation[i], variances[i]);
        }
        if ((row + 1) % rows_to_a_logarithm != 0 && row + 1 < n) continue;
        for (Index i = 0; i < count; ++i) misfits[i] += std::log(std::exchange(products[i], 1.0));
        allow_interrupt();
    }
    for (Index i = 0; i < count; ++i) misfits[i] += static_cast<double>(n) * std::log(squares[i] + 1e-300);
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
