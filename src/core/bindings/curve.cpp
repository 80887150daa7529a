// What is asked of a fitted curve. For a short series, NumPy takes longer over these than a search does.
#include <nanobind/stl/map.h>

#include "bindings/bindings.hpp"
#include "inference/delta.hpp"

namespace breakfit::bindings {
namespace {

using namespace nb::literals;
using CurveArrays = std::tuple<Floats, Floats, Floats, Ints>;
using Span = std::optional<std::pair<double, double>>;

FittedCurve curve_of(const CurveArrays& arrays) {
    const auto& [knots, origins, coefficients, joins] = arrays;
    const std::size_t n_pieces = origins.size();
    if (coefficients.ndim() != 2 || coefficients.shape(0) != n_pieces || knots.size() != n_pieces + 1 ||
        joins.size() + 1 != n_pieces) {
        throw std::invalid_argument(
            "a curve needs an origin and coefficients for each piece, and a join between");
    }
    const auto terms = static_cast<Index>(coefficients.shape(1));
    if (terms < 1 || terms > max_terms) throw std::invalid_argument("a curve needs a degree in range");
    return {view_of(knots), view_of(origins), view_of(coefficients), {joins.data(), joins.size()}, terms};
}

Array<double> values_of(const FittedCurve& curve, const Floats& x) {
    std::vector<double> values;
    values.reserve(x.size());
    Index piece = 0;
    for (const double place : view_of(x)) {
        while (piece > 0 && !curve.ends_before(piece - 1, place)) --piece;
        while (piece + 1 < curve.n_pieces() && curve.ends_before(piece, place)) ++piece;
        values.push_back(curve.value(piece, place));
    }
    return array_of(std::move(values));
}

Array<double> curve_at(const CurveArrays& arrays, const Floats& x) { return values_of(curve_of(arrays), x); }

// A search asks this of many solutions, and making their arrays would take longer than the values do.
Array<double> solution_at(const Solution& solution, const Floats& x) {
    if (solution.origins.empty()) throw std::invalid_argument("a sum has no curve of its own");
    std::vector<double> knots;
    std::vector<std::int64_t> joins;
    for (const Knot& knot : solution.chain) {
        knots.push_back(knot.place / solution.x_scale);
        joins.push_back(knot.join.shared);
    }
    const std::span of_breakpoints = std::span(joins).subspan(1, breakpoints_in(solution.chain));
    const Index terms = std::ssize(solution.coefficients) / std::ssize(solution.origins);
    return values_of({knots, solution.origins, solution.coefficients, of_breakpoints, terms}, x);
}

// With the arrays that the method has views of.
struct OwnedDeltaMethod {
    Floats covariance;
    Floats origins;
    CurveArrays curve;
    DeltaMethod method;
};

void make_delta_method(OwnedDeltaMethod* self, const Floats& covariance, const Floats& origins,
                       double x_scale, const CurveArrays& arrays, const std::vector<Index>& moving,
                       double least_bend) {
    const FittedCurve curve = curve_of(arrays);
    if (covariance.ndim() != 2 || covariance.shape(0) != covariance.shape(1) ||
        covariance.shape(0) < curve.coefficients.size() || origins.size() != curve.origins.size()) {
        throw std::invalid_argument("the covariance is that of another curve");
    }
    for (const Index knot : moving) {
        if (knot < 1 || knot >= curve.n_pieces()) throw std::invalid_argument("there is no such breakpoint");
    }
    const Covariance view{covariance.data(), static_cast<Index>(covariance.shape(0)), view_of(origins),
                          x_scale};
    new (self) OwnedDeltaMethod{covariance, origins, arrays, DeltaMethod(curve, view, moving, least_bend)};
}

auto errors(const OwnedDeltaMethod& self, Span span) {
    auto [places, slopes, changes, jumps] = self.method.errors();
    return std::tuple(array_of(std::move(places)), array_of(std::move(slopes)), array_of(std::move(changes)),
                      array_of(std::move(jumps)), array_of(std::vector{self.method.error_of_average(span)}));
}

}  // namespace

void bind_curve(nb::module_& module) {
    module.def("curve_at", &curve_at, "curve"_a, "x"_a);
    module.def("solution_at", &solution_at, "solution"_a, "x"_a);
    nb::class_<OwnedDeltaMethod>(module, "DeltaMethod")
        .def("__init__", &make_delta_method, "covariance"_a, "origins"_a, "x_scale"_a, "curve"_a, "moving"_a,
             "least_bend"_a)
        .def_prop_ro("undetermined", [](const OwnedDeltaMethod& self) { return self.method.undetermined(); })
        .def_prop_ro("faintness", [](const OwnedDeltaMethod& self) { return self.method.faintness(); })
        .def("errors", &errors, "span"_a.none())
        .def("slope_correlations",
             [](const OwnedDeltaMethod& self) { return self.method.slope_correlations(); });
}

}  // namespace breakfit::bindings
