// The loops of the noise models. Their priors and their meaning stay in Python.
#include <algorithm>
#include <functional>
#include <iterator>

#include "bindings/bindings.hpp"
#include "noise/ar1.hpp"
#include "noise/autoregression.hpp"
#include "noise/running_median.hpp"
#include "noise/smooth_variance.hpp"
#include "noise/variance_steps.hpp"

namespace breakfit::bindings {
namespace {

using namespace nb::literals;

constexpr Index most_lags = 100;
constexpr std::int64_t longest_gap = 10'000'000;

std::span<const std::int64_t> ascending(const Ints& array) {
    const std::span<const std::int64_t> values(array.data(), array.size());
    const auto is_amiss = [](std::int64_t one, std::int64_t next) {
        return next <= one || next - longest_gap > one;
    };
    if (values.empty() || values.front() < 0 || std::ranges::adjacent_find(values, is_amiss) != values.end())
        throw std::invalid_argument(
            "the numbers of the rows must rise from 0 or more, in gaps of at most 10,000,000");
    return values;
}

std::span<const std::int64_t> ranks_of(const std::optional<Ints>& ranks, Index n) {
    if (!ranks) return {};
    if (std::cmp_not_equal(ranks->size(), n)) throw std::invalid_argument("each row needs a rank");
    return ascending(*ranks);
}

void check_order(Index order) {
    if (order < 1 || order > most_lags) throw std::invalid_argument("the order must lie between 1 and 100");
}

auto filter_of(const std::vector<double>& partials, Index n, const std::optional<Ints>& ranks) {
    const Index order = std::ssize(partials);
    check_order(order);
    if (n < 0) throw std::invalid_argument("the number of rows must not be negative");
    LagFilter filter = autoregressive_filter(partials, n, ranks_of(ranks, n));
    return std::pair(array_of(std::move(filter.own)), array_of(std::move(filter.lags), order));
}

std::vector<double> partials_of(const Floats& errors, const std::optional<Floats>& trust,
                                const std::optional<Ints>& ranks, Index order, double limit) {
    check_order(order);
    if (trust && trust->size() != errors.size()) throw std::invalid_argument("each row needs a trust");
    const auto n = static_cast<Index>(errors.size());
    return burg_partials(view_of(errors), view_of(trust), ranks_of(ranks, n), order, std::abs(limit));
}

Array<double> less_lags(const Floats& lags, const Floats& values) {
    if (lags.ndim() != 2 || values.ndim() == 0 || values.shape(0) != lags.shape(0))
        throw std::invalid_argument("each row needs its lags");
    const auto n = static_cast<Index>(lags.shape(0));
    const auto order = static_cast<Index>(lags.shape(1));
    const Index width = static_cast<Index>(values.size()) / std::max<Index>(n, 1);
    std::vector<double> errors(values.data(), values.data() + values.size());
    const double* shares = lags.data();
    const double* earlier = values.data();
    for (Index lag = 1; lag <= order; ++lag) {
        if (width == 1) {  // the usual case, and far faster without the inner loop
            for (Index row = lag; row < n; ++row)
                errors[row] -= earlier[row - lag] * shares[row * order + lag - 1];
            continue;
        }
        for (Index row = lag; row < n; ++row) {
            const double share = shares[row * order + lag - 1];
            for (Index at = row * width; at < (row + 1) * width; ++at)
                errors[at] -= earlier[at - lag * width] * share;
        }
    }
    return array_of(std::move(errors));
}

auto steps_of(const Ints& rows, const Floats& sums, Index least_rows, Index most_steps, double usual_step,
              double charge) {
    if (rows.size() != sums.size() || rows.size() < 2 || least_rows < 1)
        throw std::invalid_argument("each cut needs its rows and their sum, and a stretch needs a row");
    const std::span<const std::int64_t> counts(rows.data(), rows.size());
    if (!std::ranges::is_sorted(counts)) throw std::invalid_argument("the numbers of the rows must rise");
    std::vector<std::tuple<Index, Index, Index, double, double, double>> table;
    const Unlocked released;
    for (const VarianceStep& step :
         variance_steps(counts, view_of(sums), {least_rows, most_steps, usual_step, charge}))
        table.emplace_back(step.cut, step.first, step.last, step.gain, step.log_factor, step.log_odds);
    return table;
}

Array<double> capped(const Floats& squares, Index reach, Index rank, double most) {
    if (reach < 0 || rank < 1) throw std::invalid_argument("the reach and the rank must be positive");
    return array_of(capped_squares(view_of(squares), reach, rank, most));
}

double ar1_angle(const Floats& errors, const std::optional<Floats>& trust, const Ints& gaps,
                 const Floats& sizes, double low, double high) {
    const std::span<const std::int64_t> kinds(gaps.data(), gaps.size());
    const auto is_known = [&](Index kind) { return kind >= 0 && std::cmp_less(kind, sizes.size()); };
    if (kinds.size() + 1 != errors.size() || !std::ranges::all_of(kinds, is_known))
        throw std::invalid_argument("a known gap must lie between each two rows");
    if (trust && trust->size() != errors.size()) throw std::invalid_argument("each row needs a trust");
    if (!(low < high)) throw std::invalid_argument("the limits must rise");
    return likeliest_ar1_angle({view_of(errors), view_of(trust), kinds, view_of(sizes)}, low, high);
}

auto smooth_variance(const Floats& u, const Floats& squares, std::vector<double> coefficients,
                     double largest) {
    if (u.size() != squares.size()) throw std::invalid_argument("each row needs a square");
    const std::size_t count = coefficients.size();
    if (count < 1 || count > 2 || !(largest > 0))
        throw std::invalid_argument("a log variance has one or two coefficients, and a positive limit");
    coefficients.resize(2);
    const SmoothVariance start{coefficients[0], coefficients[1]};
    const SmoothVarianceFit fit =
        fit_smooth_variance(view_of(u), view_of(squares), start, count == 2, largest);
    coefficients = {fit.model.slope, fit.model.bend};
    coefficients.resize(count);
    return std::pair(coefficients, fit.total);
}

Array<double> medians_of(const Floats& values, Index reach) {
    if (reach < 0) throw std::invalid_argument("the reach must not be negative");
    return array_of(running_median(view_of(values), reach));
}

}  // namespace

void bind_noise(nb::module_& module) {
    module.def("autoregressive_filter", &filter_of, "partials"_a, "n"_a, "ranks"_a.none());
    module.def("burg_partials", &partials_of, "errors"_a, "trust"_a.none(), "ranks"_a.none(), "order"_a,
               "limit"_a);
    module.def("likeliest_ar1_angle", &ar1_angle, "errors"_a, "trust"_a.none(), "gaps"_a, "sizes"_a, "low"_a,
               "high"_a);
    module.def("smooth_variance", &smooth_variance, "u"_a, "squares"_a, "coefficients"_a, "largest"_a);
    module.def("running_median", &medians_of, "values"_a, "reach"_a);
    module.def("less_lags", &less_lags, "lags"_a, "values"_a);
    module.def("variance_steps", &steps_of, "rows"_a, "sums"_a, "least_rows"_a, "most_steps"_a,
               "usual_step"_a, "charge"_a);
    module.def("capped_squares", &capped, "squares"_a, "reach"_a, "rank"_a, "most"_a);
}

}  // namespace breakfit::bindings
