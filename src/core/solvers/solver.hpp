// The error of any chain, and its curve.
#pragma once

#include <memory>
#include <vector>

#include "model/problem.hpp"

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
class PartedPieces {
public:
    PartedPieces() = default;
    PartedPieces(const PartedPieces&) = delete;
    PartedPieces(PartedPieces&&) = delete;
    PartedPieces& operator=(const PartedPieces&) = delete;
    PartedPieces& operator=(PartedPieces&&) = delete;
    virtual ~PartedPieces() = default;

    // The error if they join at this place in their gap. One above `bound` may be too low.
    virtual double rejoined(double place, double bound) = 0;
};

// Parted pieces that join at no cost where they cross.
class CrossingPieces : public PartedPieces {
public:
    // The later piece less the earlier one.
    virtual double miss(double place) const = 0;
};

// The pieces belong to the solver, and last until it is next used.
struct Parting {
    double error;  // no place in the kink's gap has less
    PartedPieces* pieces;
    CrossingPieces* crossing = nullptr;  // the same pieces, if they are of that kind
};

class Solver {
public:
    Solver(const Solver&) = delete;
    Solver(Solver&&) = delete;
    Solver& operator=(const Solver&) = delete;
    Solver& operator=(Solver&&) = delete;
    virtual ~Solver() = default;

    const Objective& objective() const { return *objective_; }

    // Infinite if the shape forbids the chain. An error above `bound` may be too low.
    double error(const Chain& chain, double bound = infinity);

    // For these two, the shape must allow the chain.
    virtual Curve solve(const Chain& chain) = 0;
    virtual Parting part(const Chain& chain, Index j, double bound) = 0;

protected:
    explicit Solver(const Objective& objective) : objective_(&objective) {}

private:
    virtual double error_of_allowed(const Chain& chain, double bound) = 0;

    const Objective* objective_;
};

// The quickest that applies.
std::unique_ptr<Solver> solver_for(const Objective& objective);

// For each breakpoint, the error without it, the others staying where they are.
std::vector<double> errors_without_each(Solver& solver, const Chain& chain);

// With the effects of the added columns estimated and taken out, if none are given.
Problem centred_problem(const std::shared_ptr<const Layout>& layout, const Rows& rows,
                        std::span<const double> effects);

// In the user's units.
std::vector<double> effects_of(const Problem& problem, const Curve& curve);

}  // namespace breakfit
