#include "noise/autoregression.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <map>

namespace breakfit {
namespace {

// Row m has the best coefficients on m earlier rows, by Levinson's recursion.
Table<double> predictors_of(std::span<const double> partials) {
    const Index order = std::ssize(partials);
    Table<double> table(order + 1, order);
    for (Index m = 0; m < order; ++m) {
        for (Index j = 0; j < m; ++j) table[m + 1][j] = table[m][j] - partials[m] * table[m][m - 1 - j];
        table[m + 1][m] = partials[m];
    }
    return table;
}

// For innovations of variance 1, by the equations of Yule and Walker. They are worked out as they are needed.
class Autocovariances {
public:
    Autocovariances(const Table<double>& predictors, double variance)
        : predictors_(&predictors), values_{variance} {}

    double operator()(Index lag) {
        for (Index next = std::ssize(values_); next <= lag; ++next) {
            const Index order = std::min(next, predictors_->columns());
            double value = 0.0;
            for (Index j = 0; j < order; ++j) value += (*predictors_)[order][j] * values_[next - 1 - j];
            values_.push_back(flushed(value));
        }
        return values_[lag];
    }

private:
    const Table<double>* predictors_;
    std::vector<double> values_;
};

// Solves a positive definite system, whose right side is its last column.
void solve(Table<double>& system, double* solution) {
    const Index size = system.rows();
    for (Index pivot = 0; pivot < size; ++pivot) {
        for (Index row = pivot + 1; row < size; ++row) {
            const double factor = system[row][pivot] / system[pivot][pivot];
            for (Index column = pivot; column <= size; ++column)
                system[row][column] -= factor * system[pivot][column];
        }
    }
    for (Index row = size - 1; row >= 0; --row) {
        double rest = system[row][size];
        for (Index column = row + 1; column < size; ++column) rest -= system[row][column] * solution[column];
        solution[row] = rest / system[row][row];
    }
}

// Writes the best coefficients on the rows at these distances, and returns the scale of the innovation.
double predict_across(Autocovariances& covariance, const std::vector<Index>& distances, double* lags) {
    const Index order = std::ssize(distances);
    Table<double> system(order, order + 1);
    for (Index i = 0; i < order; ++i) {
        for (Index j = 0; j < order; ++j) system[i][j] = covariance(std::abs(distances[i] - distances[j]));
        system[i][i] *= 1 + 1e-13;  // near a unit root, rounding makes it singular
        system[i][order] = covariance(distances[i]);
    }
    solve(system, lags);
    double variance = covariance(0);
    for (Index i = 0; i < order; ++i) variance -= lags[i] * covariance(distances[i]);
    return 1 / std::sqrt(std::max(variance, 1.0));
}

// Predicts each row that follows missing ones from the p rows before it, at their real distances.
void bridge_gaps(Filter& filter, Autocovariances& covariance, std::span<const std::int64_t> ranks,
                 Index order) {
    std::map<std::vector<Index>, Index> first_rows;  // by their distances, which most gaps have in common
    std::vector<Index> distances(order);
    for (Index row = order; row < std::ssize(ranks); ++row) {
        if (ranks[row] - ranks[row - order] == order) continue;
        for (Index lag = 0; lag < order; ++lag) distances[lag] = ranks[row] - ranks[row - 1 - lag];
        const Index first = first_rows.try_emplace(distances, row).first->second;
        if (first == row) {
            filter.scale[row] = predict_across(covariance, distances, &filter.coefficients[row * order]);
        } else {
            filter.scale[row] = filter.scale[first];
            std::copy_n(&filter.coefficients[first * order], order, &filter.coefficients[row * order]);
        }
    }
}

}  // namespace

Filter autoregressive_filter(std::span<const double> partials, Index n, std::span<const std::int64_t> ranks) {
    const Index order = std::ssize(partials);
    const Table<double> predictors = predictors_of(partials);
    Filter filter{std::vector<double>(n, 1.0), std::vector<double>(n * order)};
    for (Index lag = 0; lag < order; ++lag) {
        for (Index row = 0; row < n; ++row)
            filter.coefficients[row * order + lag] = predictors[std::min(row, order)][lag];
    }

    // The first rows have fewer to follow, and so a larger variance.
    double precision = 1.0;
    for (Index row = order - 1; row >= 0; --row) {
        precision *= 1 - square(partials[row]);
        if (row < n) filter.scale[row] = std::sqrt(precision);
    }
    Autocovariances covariance(predictors, 1 / precision);
    bridge_gaps(filter, covariance, ranks, order);
    return filter;
}

std::vector<double> burg_partials(std::span<const double> errors, std::span<const double> trust,
                                  std::span<const std::int64_t> ranks, Index order, double limit) {
    // At each lag, forward[t] is the error of predicting row t, and backward[t] that of row t - lag.
    std::vector<double> forward(errors.begin(), errors.end());
    std::vector<double> backward = forward;
    std::vector<double> partials;
    const Index n = std::ssize(errors);
    for (Index lag = 1; lag <= order; ++lag) {
        double products = 0.0;
        double squares = 1e-300;
        for (Index row = lag; row < n; ++row) {
            if (!ranks.empty() && ranks[row] - ranks[row - lag] != lag) continue;
            const double weight = trust.empty() ? 1.0 : trust[row];
            products += weight * forward[row] * backward[row - 1];
            squares += weight * (square(forward[row]) + square(backward[row - 1]));
        }
        const double partial = std::clamp(2 * products / squares, -limit, limit);
        partials.push_back(partial);
        for (Index row = n - 1; row >= lag; --row) {
            backward[row] = backward[row - 1] - partial * forward[row];
            forward[row] -= partial * backward[row - 1];
        }
    }
    return partials;
}

}  // namespace breakfit
