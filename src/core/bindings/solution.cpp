#include <cmath>

#include "bindings/bindings.hpp"

namespace breakfit::bindings {
namespace {

// Of each breakpoint, or with `ends` of each knot.
template <class Value, class Get>
Array<Value> each_knot(const Solution& solution, bool ends, const Get& get) {
    std::vector<Value> values;
    for (Index j = ends ? 0 : 1; j < std::ssize(solution.chain) - (ends ? 0 : 1); ++j)
        values.push_back(get(solution.chain[j]));
    return array_of(std::move(values));
}

// A line that a limit holds gets just that slope. The solver leaves it a rounding error to either side.
void snap_to_slope_limits(Curve& curve, const Chain& chain, const Problem& problem) {
    constexpr double rounding = 1e-13;  // of a piece's rise, where y is of size 1
    const Shape& shape = problem.shape();
    if (problem.terms() != 2 || !shape.limits_slope()) return;
    for (Index piece = 0; piece <= breakpoints_in(chain); ++piece) {
        const double width = chain[piece + 1].place - chain[piece].place;
        double& slope = curve.coefficients[piece][1];
        for (const double limit : {shape.lowest_slope, shape.highest_slope}) {
            const double scaled = limit * problem.units().y_scale;
            if (width > 0.0 && std::abs(slope - scaled) * width < rounding) slope = scaled;
        }
    }
}

// Puts the curve into the solution, in the user's units.
void add_curve(Solution& solution, const Problem& problem, const Curve& curve) {
    const Units& units = problem.units();
    solution.effects = effects_of(problem, curve);
    double level = units.y_centre;
    for (Index c = 0; c < problem.rows().n_columns(); ++c)
        level -= problem.rows().column_means()[c] * solution.effects[c];
    for (Index piece = 0; piece <= breakpoints_in(solution.chain); ++piece) {
        solution.origins.push_back(problem.x()[solution.chain[piece].cut] / solution.x_scale);
        double unit = 1 / units.y_scale;
        for (Index r = 0; r < problem.terms(); ++r, unit *= solution.x_scale) {
            solution.coefficients.push_back(curve.coefficients[piece][r] * unit + (r == 0 ? level : 0.0));
        }
    }
}

auto outline_of(const Solution& solution) {
    std::vector<Index> cuts;
    std::vector<std::uint16_t> joins;
    std::vector<Index> searched;
    for (const Knot& knot : solution.chain) cuts.push_back(knot.cut);
    for (Index j = 1; j <= breakpoints_in(solution.chain); ++j) {
        joins.push_back(solution.chain[j].join.shared);
        if (!solution.chain[j].is_fixed) searched.push_back(j - 1);
    }
    return std::tuple(std::move(cuts), std::move(joins), std::move(searched));
}

}  // namespace

std::optional<Solution> solution_of(Solver& solver, const Chain& chain) {
    const Objective& objective = solver.objective();
    if (!objective.layout().allows(chain)) return std::nullopt;
    Curve curve = solver.solve(chain);
    if (!(curve.error < infinity)) return std::nullopt;
    Solution solution;
    solution.chain = chain;
    solution.x_scale = objective.layout().points().scale;
    solution.sse = objective.units().sse(curve.error);
    solution.rank = curve.rank;
    solution.first_repeated = curve.first_repeated;
    if (const Problem* problem = objective.single()) {
        snap_to_slope_limits(curve, chain, *problem);
        add_curve(solution, *problem, curve);
    }
    return solution;
}

std::vector<Solution> solutions_of(Solver& solver, const std::vector<Trial>& trials) {
    std::vector<Solution> solutions;
    for (const Trial& trial : trials) {
        if (trial.cost == infinity) continue;
        if (auto solution = solution_of(solver, trial.chain)) solutions.push_back(std::move(*solution));
    }
    return solutions;
}

std::optional<Solution> first_of(std::vector<Solution> solutions) {
    if (solutions.empty()) return std::nullopt;
    return std::move(solutions[0]);
}

const Chain& chain_in(const Objective& objective, const Solution& solution) {
    if (solution.chain.back() != objective.layout().fixed().back())
        throw std::invalid_argument("this solution is for other x");
    return solution.chain;
}

Chain chain_at(const Objective& objective, std::span<const double> places,
               const std::vector<std::uint16_t>& joins) {
    if (places.size() != joins.size()) throw std::invalid_argument("each breakpoint needs a join");
    std::vector<Join> typed;
    typed.reserve(joins.size());
    for (const std::uint16_t shared : joins) typed.push_back({shared});
    return objective.layout().chain_at(places, typed);
}

void bind_solution(const nb::module_& module) {
    // Each array owns its values already, and any other policy would have NumPy copy them.
    constexpr auto fresh = nb::rv_policy::reference;
    nb::class_<Solution>(module, "Solution")
        .def_ro("sse", &Solution::sse)
        .def_ro("rank", &Solution::rank)
        .def_ro("first_repeated", &Solution::first_repeated)
        .def_prop_ro("count", [](const Solution& self) { return breakpoints_in(self.chain); })
        .def_prop_ro("searched_jumps",
                     [](const Solution& self) {
                         return std::ranges::count_if(self.chain, [](const Knot& knot) {
                             return !knot.is_fixed && !knot.join.is_continuous();
                         });
                     })
        .def("outline", &outline_of)
        .def_prop_ro(
            "knots",
            [](const Solution& self) {
                return each_knot<double>(self, true,
                                         [&](const Knot& knot) { return knot.place / self.x_scale; });
            },
            fresh)
        .def_prop_ro(
            "cuts",
            [](const Solution& self) {
                return each_knot<std::int64_t>(self, true, [](const Knot& knot) { return knot.cut; });
            },
            fresh)
        .def_prop_ro(
            "joins",
            [](const Solution& self) {
                return each_knot<std::int64_t>(self, false,
                                               [](const Knot& knot) { return knot.join.shared; });
            },
            fresh)
        .def_prop_ro(
            "origins", [](const Solution& self) { return array_of(self.origins); }, fresh)
        .def_prop_ro(
            "coefficients",
            [](const Solution& self) {
                if (self.origins.empty()) throw std::invalid_argument("a sum has no curve of its own");
                return array_of(self.coefficients, std::ssize(self.coefficients) / std::ssize(self.origins));
            },
            fresh)
        .def_prop_ro("effects", [](const Solution& self) { return array_of(self.effects); }, fresh);
}

}  // namespace breakfit::bindings
