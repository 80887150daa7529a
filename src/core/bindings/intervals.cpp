// The grids behind the profile intervals of one fit.
#include "inference/intervals.hpp"

#include <nanobind/stl/array.h>

#include <cmath>

#include "bindings/bindings.hpp"

namespace breakfit::bindings {
namespace {

using namespace nb::literals;
using Joins = std::vector<std::uint16_t>;
using Pair = std::pair<double, double>;

double x_scale_of(const ProfileIntervals& self) { return self.problem().layout().points().scale; }

Pair divided(Interval interval, double scale) { return {interval.lower / scale, interval.upper / scale}; }

void require_breakpoint(const ProfileIntervals& self, Index j) {
    if (j < 1 || j > self.count()) throw std::invalid_argument("there is no such breakpoint");
}

// The interval of knot j on the scaled x. An end of the data cannot move.
Interval places_of(const ProfileIntervals& self, Index j, Pair places) {
    if (!std::isfinite(places.first) || !std::isfinite(places.second))
        throw std::invalid_argument("the interval of a place must be finite");
    if (places.first < places.second) require_breakpoint(self, j);
    return {places.first * x_scale_of(self), places.second * x_scale_of(self)};
}

void make_intervals(ProfileIntervals* self, const OwnedProblem& owned, const Floats& places,
                    const Joins& joins, const Floats& parted_places, const Joins& parted_joins,
                    ProfileIntervals::LeastPoints least_points) {
    const Problem& problem = owned.problem();
    Chain fitted = chain_at(problem, view_of(places), joins);
    Chain parted = chain_at(problem, view_of(parted_places), parted_joins);
    const auto is_inside = [&](const Knot& knot) {
        return knot.cut > 0 && knot.cut < problem.size() && std::isfinite(knot.place);
    };
    if (problem.size() < 2 || !std::all_of(fitted.begin() + 1, fitted.end() - 1, is_inside))
        throw std::invalid_argument("the breakpoints must lie inside the data");
    if (parted.size() != fitted.size()) throw std::invalid_argument("each breakpoint needs a parted one");
    for (Index& least : least_points) least = std::clamp<Index>(least, 1, problem.size());
    new (self) ProfileIntervals(problem, std::move(fitted), std::move(parted), least_points);
}

Pair of_place(ProfileIntervals& self, Index j, double half_width, const Ints& offsets, double budget) {
    require_breakpoint(self, j);
    const Index size = self.problem().size();
    std::vector<Index> steps(offsets.data(), offsets.data() + offsets.size());
    for (Index& step : steps) step = std::clamp(step, -size, size);
    const Interval interval = unlocked(
        self.problem(), [&] { return self.of_place(j, half_width * x_scale_of(self), steps, budget); });
    return divided(interval, x_scale_of(self));
}

Pair of_slope(ProfileIntervals& self, Index j, Pair starts, Pair ends, double budget) {
    if (j < 0 || j > self.count()) throw std::invalid_argument("there is no such piece");
    const Interval scaled_starts = places_of(self, j, starts);
    const Interval scaled_ends = places_of(self, j + 1, ends);
    const Interval interval =
        unlocked(self.problem(), [&] { return self.of_slope(j, scaled_starts, scaled_ends, budget); });
    return divided(interval, self.problem().units().y_scale / x_scale_of(self));
}

Pair of_jump(ProfileIntervals& self, Index j, Pair places, double budget) {
    require_breakpoint(self, j);
    const Interval scaled = places_of(self, j, places);
    const Interval interval = unlocked(self.problem(), [&] { return self.of_jump(j, scaled, budget); });
    return divided(interval, self.problem().units().y_scale);
}

}  // namespace

void bind_intervals(const nb::module_& module) {
    nb::class_<ProfileIntervals>(module, "ProfileIntervals")
        .def("__init__", &make_intervals, "problem"_a, "places"_a, "joins"_a, "parted_places"_a,
             "parted_joins"_a, "least_points"_a, nb::keep_alive<1, 2>())
        .def("of_place", &of_place, "j"_a, "half_width"_a, "offsets"_a, "budget"_a)
        .def("of_slope", &of_slope, "j"_a, "starts"_a, "ends"_a, "budget"_a)
        .def("of_jump", &of_jump, "j"_a, "places"_a, "budget"_a);
}

}  // namespace breakfit::bindings
