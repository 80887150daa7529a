// What the solvers of one problem share: they work from both ends of the data toward one piece.
//
// They keep what they have worked out for the last chain, so a chain that differs from that one in a few
// neighbouring knots costs O(1) pieces.
#pragma once

#include "solvers/factor_cache.hpp"
#include "solvers/solver.hpp"

namespace breakfit {

// Where a solver keeps the factors of its pieces: in a cache of its own, or in that of a sum.
struct FactorStore {
    std::shared_ptr<FactorCache> cache;
    Index part;

    static FactorStore own(const Problem& problem) {
        return {std::make_shared<FactorCache>(problem.parts()), 0};
    }
};

class SweepSolver : public Solver {
public:
    const Problem& problem() const { return *problem_; }

protected:
    // What lies right of a knot may also depend on `reach` knots before it.
    SweepSolver(const Problem& problem, Index reach, FactorStore factors);

    const ScaledRows& rows() const { return problem_->rows(); }

    // Makes this the chain at hand, and returns the first knot in which it differs from the last one.
    Index adopt(const Chain& chain);
    const Chain& chain() const { return chain_; }
    Index n_pieces() const { return std::ssize(chain_) - 1; }

    // Works out what lies left of one knot, and right of another.
    void reach_knots(Index left, Index right);

    // The factor of a piece. It lasts until the next call.
    const double* factor_of(Index piece);
    double origin_of(Index piece) const { return problem_->x()[chain_[piece].cut]; }
    bool is_flat(Index piece) const { return problem_->layout().is_flat(chain_[piece], chain_[piece + 1]); }

private:
    double error_of_allowed(const Chain& chain, double bound) final;

    virtual void pass_rightward(Index piece) = 0;
    virtual void pass_leftward(Index piece) = 0;
    virtual double error_about(Index knot, double bound) = 0;

    const Problem* problem_;
    Index reach_;
    Chain chain_;
    Index passed_rightward_ = 0;  // pieces
    Index passed_leftward_ = 0;
    FactorStore factors_;
    std::vector<double> row_;
};

}  // namespace breakfit
