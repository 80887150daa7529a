#include "solvers/solver.hpp"

#include <ranges>

#include "solvers/band_solver.hpp"
#include "solvers/parabola_solver.hpp"
#include "solvers/sum_solver.hpp"

namespace breakfit {

Solver::Solver(const Problem& problem, Index reach)
    : problem_(&problem), reach_(reach), row_(problem.dimensions().width) {}

void Solver::keep_factors_in(std::shared_ptr<FactorCache> cache, Index part) {
    factors_ = std::move(cache);
    part_ = part;
}

double Solver::error(const Chain& chain, double bound) {
    if (!problem_->layout().allows(chain)) return infinity;
    const Index changed = adopt(chain);
    const double error = error_about(std::clamp<Index>(changed, 1, n_pieces()), bound);
    return error == error ? error : infinity;  // NOLINT(misc-redundant-expression): not a number
}

Index Solver::adopt(const Chain& chain) {
    const Index head = std::ranges::mismatch(chain, chain_).in1 - chain.begin();
    if (head == std::ssize(chain) && chain.size() == chain_.size()) return passed_rightward_;
    const auto backward = chain | std::views::reverse;
    const Index tail = std::ranges::mismatch(backward, chain_ | std::views::reverse).in1 - backward.begin();
    passed_rightward_ = std::clamp<Index>(head - 1, 0, passed_rightward_);
    passed_leftward_ = std::clamp<Index>(tail - 1 - reach_, 0, passed_leftward_);
    if (chain.size() == chain_.size()) {
        for (Index j = head; j < std::ssize(chain) - tail; ++j) chain_[j] = chain[j];
    } else {
        chain_ = chain;
    }
    return head;
}

void Solver::reach_knots(Index left, Index right) {
    for (; passed_rightward_ < left; ++passed_rightward_) pass_rightward(passed_rightward_);
    for (; passed_leftward_ < n_pieces() - right; ++passed_leftward_)
        pass_leftward(n_pieces() - 1 - passed_leftward_);
}

const double* Solver::factor_of(Index piece) {
    const Knot& left = chain_[piece];
    const Knot& right = chain_[piece + 1];
    if (!factors_) factors_ = std::make_shared<FactorCache>(std::span(&problem_, 1));
    return factors_->between(left, right, part_,
                             [&](double* factor) { problem_->summarise(left, right, factor, row_.data()); });
}

std::unique_ptr<Solver> solver_for(const Problem& problem) {
    if (!problem.parts().empty()) return sum_solver(problem);
    if (problem.is_chainlike()) return parabola_solver(problem);
    return std::make_unique<BandSolver>(problem);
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
        Problem problem(layout, rows, effects);
        if (problem.n_columns() == 0 || !effects.empty()) return problem;
        // Evenly spread breakpoints can follow most trends.
        BandSolver solver(problem);
        for (const Index more : {std::min<Index>(24, layout->size() / 20), Index{3}, Index{0}}) {
            const auto chain = layout->spread(layout->n_fixed() + more);
            if (!chain || solver.error(*chain) == infinity) continue;
            const Curve curve = solver.solve(*chain);
            rough = effects_of(problem, curve);
            rough_error = curve.error + problem.scatter();
            break;
        }
    }
    Problem problem(layout, rows, rough);
    // The added columns are solved for by normal equations, which lose digits of what they still explain.
    problem.allow_for_rounding(1e-14 * std::max(rough_error, 0.0) + 1e-14 * problem.scatter());
    return problem;
}

std::vector<double> effects_of(const Problem& problem, const Curve& curve) {
    std::vector<double> effects = curve.effects;
    for (Index c = 0; c < problem.n_columns(); ++c) effects[c] += problem.removed_effects()[c];
    for (double& effect : effects) effect /= problem.y_scale();
    return effects;
}

}  // namespace breakfit
