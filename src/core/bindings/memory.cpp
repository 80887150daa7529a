// Drifting noise, and the filters with an endless memory that it needs.
#include "noise/drift.hpp"

#include <algorithm>

#include "bindings/bindings.hpp"

namespace breakfit::bindings {
namespace {

using namespace nb::literals;
using RateAndRatio = std::pair<double, double>;

Drift model_of(RateAndRatio pair) { return {pair.first, pair.second}; }

DriftRows rows_of(const Floats& errors, const Floats& scatters, const Floats& trust, const Ints& gaps,
                  const Floats& sizes) {
    const std::span<const std::int64_t> kinds(gaps.data(), gaps.size());
    const auto is_known = [&](Index kind) { return kind >= 0 && std::cmp_less(kind, sizes.size()); };
    const std::size_t n = errors.size();
    if (trust.size() != n || scatters.size() != n || kinds.size() != n ||
        !std::ranges::all_of(kinds, is_known))
        throw std::invalid_argument("each row needs a variance, a trust and a known gap");
    return {view_of(errors), view_of(scatters), view_of(trust), kinds, view_of(sizes)};
}

Array<double> filter_of(const Floats& scatters, const Floats& correlations, double variance) {
    if (scatters.size() != correlations.size()) throw std::invalid_argument("each row needs a correlation");
    return array_of(drift_filter(view_of(scatters), view_of(correlations), variance), 3);
}

std::vector<double> misfits_of(const Floats& errors, const Floats& scatters, const Floats& trust,
                               const Ints& gaps, const Floats& sizes,
                               const std::vector<RateAndRatio>& pairs) {
    const DriftRows rows = rows_of(errors, scatters, trust, gaps, sizes);
    std::vector<Drift> models(pairs.size());
    std::ranges::transform(pairs, models.begin(), model_of);
    const Unlocked released;
    return drift_misfits(rows, models);
}

RateAndRatio likeliest(const Floats& errors, const Floats& scatters, const Floats& trust, const Ints& gaps,
                       const Floats& sizes, RateAndRatio least, RateAndRatio most,
                       std::optional<RateAndRatio> start) {
    const DriftRows rows = rows_of(errors, scatters, trust, gaps, sizes);
    const std::optional<Drift> first = start ? std::optional(model_of(*start)) : std::nullopt;
    const Unlocked released;
    const Drift best = likeliest_drift(rows, model_of(least), model_of(most), first);
    return {best.rate, best.ratio};
}

Array<double> carried(const Floats& carry, const Floats& values) {
    const auto n = static_cast<Index>(carry.size() / 2);
    if (n == 0 || values.size() % n != 0) throw std::invalid_argument("each row needs a carry");
    const Index width = static_cast<Index>(values.size()) / n;
    std::vector<double> memories(values.size());
    for (Index row = 0; row + 1 < n; ++row) {
        for (Index at = row * width; at < (row + 1) * width; ++at) {
            memories[at + width] = flushed(
                carry.data()[2 * row] * memories[at] + carry.data()[2 * row + 1] * values.data()[at], 1e-290);
        }
    }
    return array_of(std::move(memories));
}

}  // namespace

void bind_drift(nb::module_& module) {
    module.def("drift_filter", &filter_of, "scatters"_a, "correlations"_a, "variance"_a);
    module.def("drift_misfits", &misfits_of, "errors"_a, "scatters"_a, "trust"_a, "gaps"_a, "sizes"_a,
               "models"_a);
    module.def("likeliest_drift", &likeliest, "errors"_a, "scatters"_a, "trust"_a, "gaps"_a, "sizes"_a,
               "least"_a, "most"_a, "start"_a.none());
    module.def("carried", &carried, "carry"_a, "values"_a);
}

}  // namespace breakfit::bindings
