#include <cmath>

#include "bindings/bindings.hpp"

namespace breakfit::bindings {
namespace {

using namespace nb::literals;

Shape shape_of(Index degree, const std::vector<std::pair<std::uint16_t, double>>& joins,
               std::pair<bool, bool> flat, std::tuple<Index, Index, Index> least_points, double min_length,
               std::pair<double, double> slope_range, const std::vector<std::pair<double, double>>& through,
               Index breaking) {
    Shape shape{.terms = degree + 1,
                .joins = {},
                .prices = {},
                .min_length = min_length,
                .through = {},
                .breaking = breaking};
    std::tie(shape.flat_first, shape.flat_last) = flat;
    std::tie(shape.least_first, shape.least_inner, shape.least_last) = least_points;
    std::tie(shape.lowest_slope, shape.highest_slope) = slope_range;
    for (const auto& [shared, price] : joins) {
        shape.joins.push_back({shared});
        shape.prices.push_back(price);
    }
    for (const auto& [x, y] : through) shape.through.push_back({x, y});
    if (degree < 0 || degree > max_degree || joins.empty() || breaking < 0 ||
        std::min({shape.least_first, shape.least_inner, shape.least_last}) < 1) {
        throw std::invalid_argument("a shape needs a degree in range, a join, and a point in each segment");
    }
    return shape;
}

void make_layout(SharedLayout* self, const Floats& x, const Shape& shape, const Floats& fixed,
                 const std::optional<Floats>& candidates, bool midpoints_only) {
    const UnlockedIfMany released(x.size());
    const Places places{view_of(fixed), candidates ? std::optional(view_of(candidates)) : std::nullopt,
                        midpoints_only};
    new (self) SharedLayout{std::make_shared<Layout>(std::make_shared<Abscissae>(view_of(x)), shape, places)};
}

std::vector<Index> fixed_sizes(const SharedLayout& self) {
    const Chain& chain = self.layout->fixed();
    std::vector<Index> sizes;
    for (Index j = 1; j < std::ssize(chain); ++j) sizes.push_back(chain[j].stop() - chain[j - 1].cut);
    return sizes;
}

}  // namespace

void bind_layout(const nb::module_& module) {
    nb::class_<Shape>(module, "Shape")
        .def(nb::new_(&shape_of), "degree"_a, "joins"_a, "flat"_a, "least_points"_a, "min_length"_a,
             "slope_range"_a, "through"_a, "breaking"_a = 0);
    nb::class_<SharedLayout>(module, "Layout")
        .def("__init__", &make_layout, "x"_a, "shape"_a, "fixed"_a, "candidates"_a.none(), "midpoints_only"_a)
        .def_prop_ro("size", [](const SharedLayout& self) { return self.layout->size(); })
        .def_prop_ro("n_sites", [](const SharedLayout& self) { return self.layout->n_sites(); })
        .def_prop_ro("n_fixed", [](const SharedLayout& self) { return self.layout->n_fixed(); })
        .def_prop_ro("x_scale", [](const SharedLayout& self) { return self.layout->points().scale; })
        .def_prop_ro("fixed_sizes", &fixed_sizes)
        .def("capacity",
             [](const SharedLayout& self, Index most) { return breakpoints_in(self.layout->packed(most)); });
}

}  // namespace breakfit::bindings
