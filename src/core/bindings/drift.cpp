// The recursions of drifting noise, which NumPy cannot run quickly.
//
// The noise is an AR(1) drift plus independent errors, each of its own variance. Kalman's filter predicts
// each row from the ones before, and its prediction is the m of a problem's carry.
#include <cmath>

#include "bindings/bindings.hpp"

namespace breakfit::bindings {
namespace {

using namespace nb::literals;

// The variance of the drift's prediction after a gap with this correlation, from what a row left of it.
double next_doubt(double left, double correlation, double variance) {
    return square(correlation) * left + variance * (1 - square(correlation));
}

Array<double> drift_filter(const Floats& scatters, const Floats& correlations, double variance) {
    if (scatters.size() != correlations.size()) throw std::invalid_argument("each row needs a correlation");
    std::vector<double> rows;
    rows.reserve(3 * correlations.size());
    double doubt = variance;
    for (std::size_t row = 0; row < scatters.size(); ++row) {
        const double correlation = correlations.data()[row];
        const double precision = 1 / (doubt + scatters.data()[row]);
        const double kept = scatters.data()[row] * precision;
        rows.insert(rows.end(), {std::sqrt(precision), correlation * kept, correlation * doubt * precision});
        doubt = next_doubt(doubt * kept, correlation, variance);
    }
    return array_of(std::move(rows), 3);
}

Array<double> drift_misfits(const Floats& errors, const Floats& scatters, const Floats& trust,
                            const Ints& gaps, const Floats& correlations, const Floats& variances) {
    const auto n = static_cast<Index>(errors.size());
    const auto models = static_cast<Index>(variances.size());
    const std::span<const std::int64_t> kinds(gaps.data(), gaps.size());
    const auto is_known = [&](Index kind) {
        return kind >= 0 && kind < static_cast<Index>(correlations.size()) / models;
    };
    if (models == 0 || trust.size() != errors.size() || scatters.size() != errors.size() ||
        std::ssize(kinds) != n || !std::ranges::all_of(kinds, is_known))
        throw std::invalid_argument("each row needs a variance, a trust and a known gap");
    std::vector<double> misfits(models);
    {
        const nb::gil_scoped_release release;
        const double* variance = variances.data();
        std::vector<double> doubts(variance, variance + models);
        std::vector<double> memories(models);
        std::vector<double> squares(models);
        std::vector<double> products(models, 1.0);  // of a few rows' variances, to save on logarithms
        for (Index row = 0; row < n; ++row) {
            const double* correlation = correlations.data() + kinds[row] * models;
            const double error = errors.data()[row];
            const double weight = trust.data()[row];
            const double scatter = scatters.data()[row];
            for (Index i = 0; i < models; ++i) {
                const double precision = 1 / (doubts[i] + scatter);
                const double surprise = error - memories[i];
                squares[i] += weight * square(surprise) * precision;
                products[i] *= doubts[i] + scatter;
                memories[i] = correlation[i] * (error - surprise * scatter * precision);
                doubts[i] = next_doubt(doubts[i] * scatter * precision, correlation[i], variance[i]);
            }
            if (row % 16 != 15 && row + 1 < n) continue;
            for (Index i = 0; i < models; ++i) misfits[i] += std::log(std::exchange(products[i], 1.0));
            allow_interrupt();
        }
        for (Index i = 0; i < models; ++i)
            misfits[i] += static_cast<double>(n) * std::log(squares[i] + 1e-300);
    }
    return array_of(std::move(misfits));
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
    module.def("drift_filter", &drift_filter, "scatters"_a, "correlations"_a, "variance"_a);
    module.def("drift_misfits", &drift_misfits, "errors"_a, "scatters"_a, "trust"_a, "gaps"_a,
               "correlations"_a, "variances"_a);
    module.def("carried", &carried, "carry"_a, "values"_a);
}

}  // namespace breakfit::bindings
