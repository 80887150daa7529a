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

// Only the values between the two have to move.
void exchange(std::vector<double>& sorted, double leaving, double entering) {
    auto place = std::ranges::lower_bound(sorted, leaving);
    if (entering > leaving) {
        place = std::copy(place + 1, std::lower_bound(place + 1, sorted.end(), entering), place);
    } else {
        const auto first = std::upper_bound(sorted.begin(), place, entering);
        std::copy_backward(first, place, place + 1);
        place = first;
    }
    *place = entering;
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
        const bool one_leaves = leaving >= 0 && std::isfinite(values[leaving]);
        const bool one_enters = entering < n && std::isfinite(values[entering]);
        if (one_leaves && one_enters) {
            exchange(window, values[leaving], values[entering]);
        } else if (one_leaves) {
            window.erase(std::ranges::lower_bound(window, values[leaving]));
        } else if (one_enters) {
            window.insert(std::ranges::upper_bound(window, values[entering]), values[entering]);
        }
        if (row >= 0) medians[row] = median_of(window);
    }
    return medians;
}

}  // namespace breakfit
