// What is asked of a problem at given places.
#include <cmath>

#include "bindings/bindings.hpp"
#include "solvers/band_solver.hpp"

namespace breakfit::bindings {
namespace {

using namespace nb::literals;
using Joins = std::vector<std::uint16_t>;

// Calls `visit` with the chain of each row of places.
template <class Visit>
void for_each_row(const Objective& objective, const Floats& places, const Joins& joins, const Visit& visit) {
    if (places.ndim() != 2) throw std::invalid_argument("the places must be a table");
    unlocked(objective, [&] {
        for (std::size_t row = 0; row < places.shape(0); ++row) {
            visit(
                chain_at(objective, view_of(places).subspan(row * places.shape(1), places.shape(1)), joins));
            allow_interrupt();
        }
    });
}

Array<double> errors(const OwnedProblem& self, const Floats& places, const Joins& joins) {
    const Objective& objective = self.objective();
    const auto solver =
        objective.single() != nullptr ? std::make_unique<BandSolver>(self.problem()) : solver_for(objective);
    std::vector<double> values;
    for_each_row(objective, places, joins,
                 [&](const Chain& chain) { values.push_back(objective.units().sse(solver->error(chain))); });
    return array_of(std::move(values));
}

std::pair<Array<double>, Array<double>> covariance(const OwnedProblem& self, const Floats& places,
                                                   const Joins& joins, const Joins& parted) {
    const Problem& problem = self.problem();
    Chain chain = chain_at(problem, view_of(places), joins);
    if (parted.size() != joins.size()) throw std::invalid_argument("each breakpoint needs a join");
    for (Index j = 1; j <= breakpoints_in(chain); ++j) chain[j].join = {parted[j - 1]};
    const Table<double> table = unlocked(problem, [&] {
        if (!problem.layout().allows(chain)) throw LostPrecision();
        return BandSolver(problem).covariance(chain);
    });
    std::vector<double> values(table[0], table[table.rows()]);
    for (double& value : values)
        value *= problem.units().error_scale() / problem.units().y_scale / problem.units().y_scale;
    std::vector<double> origins;
    for (Index piece = 0; piece <= breakpoints_in(chain); ++piece)
        origins.push_back(problem.x()[chain[piece].cut] / problem.layout().points().scale);
    return {array_of(std::move(values), table.columns()), array_of(std::move(origins))};
}

std::optional<Solution> solved(const Objective& objective, const Chain& chain) {
    return unlocked(objective, [&] { return solution_of(*solver_for(objective), chain); });
}

Solution off_needed_points(const OwnedProblem& self, const Solution& solution, double offset) {
    const Objective& objective = self.objective();
    const Chain chain = objective.layout().off_needed_points(chain_in(objective, solution), offset);
    if (chain == solution.chain) return solution;
    // Where x differ only by rounding themselves, even so small a move changes the fit.
    const auto solver = solver_for(objective);
    const double before = solver->error(solution.chain);
    if (!(solver->error(chain) <= before + 1e-6 * std::abs(before) + objective.rounding())) return solution;
    Solution moved = solution;
    moved.chain = chain;
    return moved;
}

// Two roads to the same number: if they part, rounding has spoilt the curve or the search.
void confirm(const OwnedProblem& self, const Solution& solution, double sse) {
    const double rounding = self.objective().rounding() / self.objective().units().error_scale();
    const double allowed = 1e-5 * std::abs(solution.sse) +
                           10 * std::sqrt(std::abs(solution.sse)) * std::sqrt(rounding) + 100 * rounding;
    const bool has_curve =
        std::isnormal(std::pow(solution.x_scale, self.objective().terms() - 1)) &&
        std::ranges::all_of(solution.coefficients, [](double value) { return std::isfinite(value); });
    if (!(std::abs(sse - solution.sse) <= allowed) || !has_curve)
        unlocked(self.objective(), [] { throw LostPrecision(); });
}

}  // namespace

void bind_measures(nb::class_<OwnedProblem>& problem) {
    problem.def(
        "at",
        [](const OwnedProblem& self, const Floats& places, const Joins& joins) {
            const Chain chain = chain_at(self.objective(), view_of(places), joins);
            return unlocked(self.objective(), [&] {
                BandSolver solver(self.problem());
                return solution_of(solver, chain);
            });
        },
        "places"_a, "joins"_a);
    problem.def(
        "solved",
        [](const OwnedProblem& self, const Solution& solution) {
            return solved(self.objective(), chain_in(self.objective(), solution));
        },
        "solution"_a);
    problem.def("off_needed_points", &off_needed_points, "solution"_a, "offset"_a);
    problem.def("confirm", &confirm, "solution"_a, "sse"_a);
    problem.def("errors", &errors, "places"_a, "joins"_a);
    problem.def("covariance", &covariance, "places"_a, "joins"_a, "parted"_a);
}

}  // namespace breakfit::bindings
