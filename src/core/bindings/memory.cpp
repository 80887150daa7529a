// The loops of the noise models with memory. Their priors and their meaning stay in Python.
#include <algorithm>
#include <iterator>

#include "bindings/bindings.hpp"
#include "noise/ar1.hpp"
#include "noise/autoregression.hpp"
#include "noise/drift.hpp"

namespace breakfit::bindings {
namespace {

using namespace nb::literals;
using RateAndRatio = std::pair<double, double>;
using Optional = std::optional<Floats>;

constexpr Index most_lags = 100;
constexpr std::int64_t longest_gap = 10'000'000;

void check_size(const Optional& values, std::size_t n) {
    if (values && values->size() != n) throw std::invalid_argument("the arrays must have the same rows");
}

Gaps gaps_of(const Ints& kinds, const Floats& sizes) {
    const Gaps gaps{{kinds.data(), kinds.size()}, view_of(sizes)};
    const auto is_known = [&](Index kind) { return kind >= 0 && kind < std::ssize(gaps.sizes); };
    if (!std::ranges::all_of(gaps.kinds, is_known)) throw std::invalid_argument("each gap needs a size");
    return gaps;
}

std::span<const std::int64_t> ranks_of(const std::optional<Ints>& ranks, Index n) {
    if (!ranks) return {};
    if (std::cmp_not_equal(ranks->size(), n)) throw std::invalid_argument("each row needs a rank");
    const std::span<const std::int64_t> values(ranks->data(), ranks->size());
    const auto is_amiss = [](std::int64_t one, std::int64_t next) {
        return next <= one || next - longest_gap > one;
    };
    if (values.empty() || values.front() < 0 || std::ranges::adjacent_find(values, is_amiss) != values.end())
        throw std::invalid_argument(
            "the numbers of the rows must rise from 0 or more, in gaps of at most 10,000,000");
    return values;
}

void check_order(Index order) {
    if (order < 1 || order > most_lags) throw std::invalid_argument("the order must lie between 1 and 100");
}

void check_table(const Floats& table, const Floats& values) {
    if (table.ndim() != 2 || values.ndim() == 0 || values.shape(0) != table.shape(0))
        throw std::invalid_argument("each row needs its lags or its carry");
}

void check_carry(const Floats& carry, const Floats& values) {
    check_table(carry, values);
    if (carry.shape(1) != 2) throw std::invalid_argument("a carry has two columns");
}

auto arrays_of(Filter filter, Index columns) {
    return std::pair(array_of(std::move(filter.scale)), array_of(std::move(filter.coefficients), columns));
}

Array<double> carried_by(const Floats& carry, const Floats& values) {
    check_carry(carry, values);
    return array_of(carried(view_of(carry), view_of(values)));
}

Array<double> by_carry(const Floats& scale, const Floats& carry, const Floats& values) {
    check_carry(carry, values);
    check_size(scale, carry.shape(0));
    return array_of(whitened_by_carry(view_of(scale), view_of(carry), view_of(values)));
}

Array<double> lagged(const Floats& lags, const Floats& values) {
    check_table(lags, values);
    return array_of(with_lags(view_of(lags), static_cast<Index>(lags.shape(0)), view_of(values)));
}

Array<double> by_lags(const Floats& scale, const Floats& lags, const Floats& values) {
    check_table(lags, values);
    check_size(scale, lags.shape(0));
    return array_of(whitened_by_lags(view_of(scale), view_of(lags), view_of(values)));
}

auto filter_of_ar1(double phi, const Ints& kinds, const Floats& sizes) {
    return arrays_of(ar1_filter(phi, gaps_of(kinds, sizes)), 1);
}

double ar1_angle(const Floats& errors, const Optional& trust, const Ints& kinds, const Floats& sizes,
                 double low, double high) {
    check_size(errors, kinds.size() + 1);
    check_size(trust, errors.size());
    if (!(low < high)) throw std::invalid_argument("the limits must rise");
    return likeliest_ar1_angle({view_of(errors), view_of(trust), gaps_of(kinds, sizes)}, low, high);
}

auto filter_of_partials(const std::vector<double>& partials, Index n, const std::optional<Ints>& ranks) {
    check_order(std::ssize(partials));
    if (n < 0) throw std::invalid_argument("the number of rows must not be negative");
    return arrays_of(autoregressive_filter(partials, n, ranks_of(ranks, n)), std::ssize(partials));
}

std::vector<double> partials_of(const Floats& errors, const Optional& trust, const std::optional<Ints>& ranks,
                                Index order, double limit) {
    check_order(order);
    check_size(trust, errors.size());
    const auto n = static_cast<Index>(errors.size());
    return burg_partials(view_of(errors), view_of(trust), ranks_of(ranks, n), order, std::abs(limit));
}

Drift drift_of(RateAndRatio pair) { return {pair.first, pair.second}; }

DriftRows drift_rows(const Floats& errors, const Optional& scatters, const Optional& trust, const Ints& kinds,
                     const Floats& sizes) {
    check_size(errors, kinds.size() + 1);
    check_size(scatters, errors.size());
    check_size(trust, errors.size());
    return {view_of(errors), view_of(scatters), view_of(trust), gaps_of(kinds, sizes)};
}

auto filter_of_drift(const Optional& scatters, const Ints& kinds, const Floats& sizes, double phi,
                     double variance, double deviation) {
    check_size(scatters, kinds.size() + 1);
    return arrays_of(drift_filter(view_of(scatters), gaps_of(kinds, sizes), phi, variance, deviation), 2);
}

std::vector<double> misfits_of(const Floats& errors, const Optional& scatters, const Optional& trust,
                               const Ints& kinds, const Floats& sizes,
                               const std::vector<RateAndRatio>& pairs) {
    const DriftRows rows = drift_rows(errors, scatters, trust, kinds, sizes);
    std::vector<Drift> models(pairs.size());
    std::ranges::transform(pairs, models.begin(), drift_of);
    const Unlocked released;
    return drift_misfits(rows, models);
}

RateAndRatio likeliest(const Floats& errors, const Optional& scatters, const Optional& trust,
                       const Ints& kinds, const Floats& sizes, RateAndRatio least, RateAndRatio most,
                       std::optional<RateAndRatio> start) {
    const DriftRows rows = drift_rows(errors, scatters, trust, kinds, sizes);
    const std::optional<Drift> first = start ? std::optional(drift_of(*start)) : std::nullopt;
    const Unlocked released;
    const Drift best = likeliest_drift(rows, drift_of(least), drift_of(most), first);
    return {best.rate, best.ratio};
}

}  // namespace

void bind_memory(nb::module_& module) {
    module.def("carried", &carried_by, "carry"_a, "values"_a);
    module.def("whitened_by_carry", &by_carry, "scale"_a, "carry"_a, "values"_a);
    module.def("with_lags", &lagged, "lags"_a, "values"_a);
    module.def("whitened_by_lags", &by_lags, "scale"_a, "lags"_a, "values"_a);
    module.def("ar1_filter", &filter_of_ar1, "phi"_a, "gaps"_a, "sizes"_a);
    module.def("likeliest_ar1_angle", &ar1_angle, "errors"_a, "trust"_a.none(), "gaps"_a, "sizes"_a, "low"_a,
               "high"_a);
    module.def("autoregressive_filter", &filter_of_partials, "partials"_a, "n"_a, "ranks"_a.none());
    module.def("burg_partials", &partials_of, "errors"_a, "trust"_a.none(), "ranks"_a.none(), "order"_a,
               "limit"_a);
    module.def("drift_filter", &filter_of_drift, "scatters"_a.none(), "gaps"_a, "sizes"_a, "phi"_a,
               "variance"_a, "deviation"_a);
    module.def("drift_misfits", &misfits_of, "errors"_a, "scatters"_a.none(), "trust"_a.none(), "gaps"_a,
               "sizes"_a, "models"_a);
    module.def("likeliest_drift", &likeliest, "errors"_a, "scatters"_a.none(), "trust"_a.none(), "gaps"_a,
               "sizes"_a, "least"_a, "most"_a, "start"_a.none());
}

}  // namespace breakfit::bindings
