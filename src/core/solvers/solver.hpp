// The error of any chain, and its curve.
//
// A solver works from both ends of the data toward one piece. It keeps what it has worked out for the last
// chain, so a chain that differs from that one in a few neighbouring knots costs O(1) pieces.
#pragma once

#include <memory>
#include <vector>

#include "model/problem.hpp"
#include "solvers/factor_cache.hpp"

namespace breakfit {

// In the problem's scaled units.
struct Curve {
    double error = infinity;
    Table<double> coefficients;   // of each piece, in powers of x minus its first point
    std::vector<double> effects;  // those that do not break, and then each piece's own
    Index rank = 0;               // how many coefficients were free
    Index first_repeated = -1;    // an added column that the curve and the columns before it determine
};

// The two pieces at a kink, fitted as if they did not have to join.
struct Parting {
    double error = 0.0;      // no place in the kink's gap has less
    bool may_cross = false;  // whether `miss` applies: where it is zero, joining costs nothing
};

class Solver {
public:
    Solver(const Solver&) = delete;
    Solver(Solver&&) = delete;
    Solver& operator=(const Solver&) = delete;
    Solver& operator=(Solver&&) = delete;
    virtual ~Solver() = default;

    const Problem& problem() const { return *problem_; }

    // For a part of a sum. Any other solver has a cache of its own.
    void keep_factors_in(std::shared_ptr<FactorCache> cache, Index part);

    // Infinite if the shape forbids the chain. An error above `bound` may be too low.
    double error(const Chain& chain, double bound = infinity);

    virtual Curve solve(const Chain& chain) = 0;

    // Parts the pieces at knot j, for `miss` and `rejoined`. The shape must allow the chain.
    virtual Parting part(const Chain& chain, Index j, double bound) = 0;
    virtual double miss(double place) = 0;
    virtual double rejoined(double place, double bound) = 0;

protected:
    // What lies right of a knot may also depend on `reach` knots before it.
    Solver(const Problem& problem, Index reach);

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
    virtual void pass_rightward(Index piece) = 0;
    virtual void pass_leftward(Index piece) = 0;
    virtual double error_about(Index knot, double bound) = 0;

    const Problem* problem_;
    Index reach_;
    Chain chain_;
    Index passed_rightward_ = 0;  // pieces
    Index passed_leftward_ = 0;
    std::shared_ptr<FactorCache> factors_;
    Index part_ = 0;
    std::vector<double> row_;
};

// The quickest that applies.
std::unique_ptr<Solver> solver_for(const Problem& problem);

// For each breakpoint, the error without it, the others staying where they are.
std::vector<double> errors_without_each(Solver& solver, const Chain& chain);

// With the effects of the added columns estimated and taken out, if none are given.
Problem centred_problem(const std::shared_ptr<const Layout>& layout, const Rows& rows,
                        std::span<const double> effects);

// In the user's units.
std::vector<double> effects_of(const Problem& problem, const Curve& curve);

}  // namespace breakfit
