#include "solvers/sweep_solver.hpp"

#include <ranges>

namespace breakfit {

SweepSolver::SweepSolver(const Problem& problem, Index reach, FactorStore factors)
    : Solver(problem), problem_(&problem), reach_(reach), factors_(std::move(factors)),
      row_(problem.rows().dimensions().width) {}

double SweepSolver::error_of_allowed(const Chain& chain, double bound) {
    const Index changed = adopt(chain);
    return error_about(std::clamp<Index>(changed, 1, n_pieces()), bound);
}

Index SweepSolver::adopt(const Chain& chain) {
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

void SweepSolver::reach_knots(Index left, Index right) {
    for (; passed_rightward_ < left; ++passed_rightward_) pass_rightward(passed_rightward_);
    for (; passed_leftward_ < n_pieces() - right; ++passed_leftward_)
        pass_leftward(n_pieces() - 1 - passed_leftward_);
}

const double* SweepSolver::factor_of(Index piece) {
    const Knot& left = chain_[piece];
    const Knot& right = chain_[piece + 1];
    return factors_.cache->between(left, right, factors_.part, [&](double* factor) {
        problem_->tree().summarise(left, right, factor, row_.data());
    });
}

}  // namespace breakfit
