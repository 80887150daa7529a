#include "noise/ar1.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <vector>

namespace breakfit {
namespace {

constexpr Index grid_size = 25;
constexpr int refinements = 3;

// Over the gaps of one size. An innovation is change + (1 - correlation) * before, in which nothing cancels
// near phi = 1.
struct Sums {
    double count = 0.0;
    double changes = 0.0;
    double crosses = 0.0;
    double befores = 0.0;
};

class Likelihood {
public:
    explicit Likelihood(const AR1Rows& rows)
        : sizes_(rows.gaps.sizes), sums_(sizes_.size()), n_(static_cast<double>(rows.errors.size())) {
        const auto trust = [&](Index row) { return rows.trust.empty() ? 1.0 : rows.trust[row]; };
        first_ = trust(0) * square(rows.errors[0]);
        for (Index row = 1; row < std::ssize(rows.errors); ++row) {
            const double before = rows.errors[row - 1];
            const double change = rows.errors[row] - before;
            Sums& sums = sums_[rows.gaps.kinds[row - 1]];
            sums.count += 1;
            sums.changes += trust(row) * square(change);
            sums.crosses += trust(row) * (2 * change * before);
            sums.befores += trust(row) * square(before);
        }
    }

    // Minus twice its logarithm, but for a constant.
    double misfit(double angle) const {
        const double phi = std::tanh(angle);
        double squares = 0.0;
        double log_variances = 0.0;
        for (Index gap = 0; gap < std::ssize(sums_); ++gap) {
            const Sums& sums = sums_[gap];
            const double loss = 1 - (sizes_[gap] == 1 ? phi : std::pow(phi, sizes_[gap]));
            const double variance = loss * (2 - loss);
            squares += (sums.changes + loss * (sums.crosses + loss * sums.befores)) / variance;
            log_variances += sums.count * std::log(variance);
        }
        return n_ * std::log(squares + first_ + 1e-300) + log_variances;
    }

private:
    std::span<const double> sizes_;
    std::vector<Sums> sums_;
    double n_;
    double first_ = 0.0;
};

}  // namespace

Filter ar1_filter(double phi, Gaps gaps) {
    // Across a longer gap the last row predicts less, so the innovation has more variance.
    std::vector<double> correlations;
    std::vector<double> scales;
    for (const double size : gaps.sizes) {
        correlations.push_back(std::pow(phi, size));
        scales.push_back(std::sqrt((1 - square(phi)) / (1 - square(correlations.back()))));
    }
    Filter filter{std::vector(gaps.n_rows(), std::sqrt(1 - square(phi))), std::vector(gaps.n_rows(), 0.0)};
    for (Index row = 1; row < gaps.n_rows(); ++row) {
        filter.scale[row] = scales[gaps.kinds[row - 1]];
        filter.coefficients[row] = correlations[gaps.kinds[row - 1]];
    }
    return filter;
}

double likeliest_ar1_angle(const AR1Rows& rows, double low, double high) {
    const Likelihood likelihood(rows);
    std::vector<double> angles(grid_size);
    std::vector<double> misfits(grid_size);
    Index least = 0;
    Index middle = 1;
    for (int turn = 0; turn < refinements; ++turn) {
        for (Index i = 0; i < grid_size; ++i) {
            angles[i] = low + (high - low) * static_cast<double>(i) / (grid_size - 1);
            misfits[i] = likelihood.misfit(angles[i]);
        }
        least = std::ranges::min_element(misfits) - misfits.begin();
        middle = std::clamp<Index>(least, 1, grid_size - 2);
        low = angles[middle - 1];
        high = angles[middle + 1];
    }

    // The vertex of the parabola through the best three.
    const double left = misfits[middle - 1];
    const double right = misfits[middle + 1];
    const double bend = left - 2 * misfits[middle] + right;
    if (!(bend > 0)) return angles[least];
    return std::clamp(angles[middle] + (angles[middle] - low) * (left - right) / (2 * bend), low, high);
}

}  // namespace breakfit
