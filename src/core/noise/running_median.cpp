#include "noise/running_median.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <limits>

namespace breakfit {
namespace {

double median_of(const std::vector<double>& sorted) {
    if (sorted.empty()) return std::numeric_limits<double>::quiet_NaN();
    const Index middle = std::ssize(sorted) / 2;
    if (sorted.size() % 2 == 1) return sorted[middle];
    return (sorted[middle - 1] + sorted[middle]) / 2;
}

}  // namespace

// Windows have a few hundred rows at most, and shifting those is faster than keeping a tree.
std::vector<double> running_median(std::span<const double> values, Index reach) {
    const Index n = std::ssize(values);
    reach = std::min(reach, n);
    std::vector<double> medians(n);
    std::vector<double> window;
    for (Index row = -reach; row < n; ++row) {
        const Index entering = row + reach;
        const Index leaving = row - reach - 1;
        if (leaving >= 0 && std::isfinite(values[leaving]))
            window.erase(std::ranges::lower_bound(window, values[leaving]));
        if (entering < n && std::isfinite(values[entering]))
            window.insert(std::ranges::upper_bound(window, values[entering]), values[entering]);
        if (row >= 0) medians[row] = median_of(window);
    }
    return medians;
}

}  // namespace breakfit
