#include "solvers/solver.hpp"

#include <cmath>

#include "solvers/band_solver.hpp"
#include "solvers/parabola_solver.hpp"
#include "solvers/sum_solver.hpp"

namespace breakfit {
namespace {

std::unique_ptr<Solver> quickest_solver(const Problem& problem, FactorStore factors) {
    if (is_chainlike(problem)) return parabola_solver(problem, std::move(factors));
    return std::make_unique<BandSolver>(problem, std::move(factors));
}

}  // namespace

double Solver::error(const Chain& chain, double bound) {
    if (!objective_->layout().allows(chain)) return infinity;
    const double error = error_of_allowed(chain, bound);
    return std::isnan(error) ? infinity : error;
}

std::unique_ptr<Solver> solver_for(const Objective& objective) {
    if (const Problem* problem = objective.single())
        return quickest_solver(*problem, FactorStore::own(*problem));
    const std::vector<const Problem*> parts = objective.parts();
    const auto cache = std::make_shared<FactorCache>(parts);
    std::vector<std::unique_ptr<Solver>> solvers;
    solvers.reserve(parts.size());
    for (const Problem* part : parts) solvers.push_back(quickest_solver(*part, {cache, std::ssize(solvers)}));
    return sum_solver(objective, std::move(solvers));
}

std::vector<double> errors_without_each(Solver& solver, const Chain& chain) {
    std::vector<double> errors;
    for (Index j = 1; j <= breakpoints_in(chain); ++j) {
        errors.push_back(solver.error(without(chain, j)));
        allow_interrupt();
    }
    return errors;
}

Problem centred_problem(const std::shared_ptr<const Layout>& layout, const Rows& rows,
                        std::span<const double> effects) {
    std::vector<double> rough;
    double rough_error = 0.0;
    {
        Problem problem(ScaledRows(layout, rows, effects));
        if (problem.rows().n_columns() == 0 || !effects.empty()) return problem;
        // Evenly spread breakpoints can follow most trends.
        BandSolver solver(problem);
        for (const Index more : {std::min<Index>(24, layout->size() / 20), Index{3}, Index{0}}) {
            const auto chain = layout->spread(layout->n_fixed() + more);
            if (!chain || solver.error(*chain) == infinity) continue;
            const Curve curve = solver.solve(*chain);
            rough = effects_of(problem, curve);
            rough_error = curve.error + problem.units().scatter;
            break;
        }
    }
    ScaledRows centred(layout, rows, rough);
    // The added columns are solved for by normal equations, which lose digits of what they still explain.
    centred.allow_for_rounding(1e-14 * std::max(rough_error, 0.0) + 1e-14 * centred.units().scatter);
    return Problem(std::move(centred));
}

std::vector<double> effects_of(const Problem& problem, const Curve& curve) {
    std::vector<double> effects = curve.effects;
    for (Index c = 0; c < problem.rows().n_columns(); ++c) effects[c] += problem.rows().removed_effects()[c];
    for (double& effect : effects) effect /= problem.units().y_scale;
    return effects;
}

}  // namespace breakfit
