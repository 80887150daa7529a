// Local descent: each breakpoint in turn takes the best place near it and the best kind of join, all
// coefficients being refitted.
#pragma once

#include <memory>
#include <vector>

#include "solvers/solver.hpp"

namespace breakfit {

// A chain's cost is its error, and a price for each parameter if there is a choice of joins.
struct Trial {
    double cost = infinity;
    Chain chain;
};

// The possible ones, the best first, and one for each set of gaps.
std::vector<Trial> ranked(std::vector<Trial> trials);
std::vector<Trial> ranked(std::vector<Trial> trials, std::vector<Trial> more);

struct Effort {
    Index sweeps;
    double tolerance;  // stop when a sweep gains less than this share of the error
};

class Descent {
public:
    explicit Descent(const Objective& objective, double price = 0.0);

    const Objective& objective() const { return solver_->objective(); }
    const Layout& layout() const { return objective().layout(); }

    // For what needs the rows of one problem, which a sum does not have.
    const Problem& problem() const { return single_problem(objective()); }
    Solver& solver() { return *solver_; }

    void set_price(double price);
    double price_of(Join join) const;
    double cost(const Chain& chain, double bound = infinity);
    bool beats(const Trial& trial, const Trial& other, double share) const;

    // `strides` has each knot's first step, in sites. A knot with 0 stays.
    Trial descend(Chain chain, const std::vector<Index>& strides, Effort effort);

    // The bottom of the valley in which the chain lies.
    Trial settled(Chain chain, double tolerance = 1e-13);

    // The best place for one breakpoint beside the fixed ones, from a try in every site.
    Trial best_single();

private:
    double prices_in(const Chain& chain) const;
    double try_site(Chain& chain, Index j, Index site, double tolerance, double bound);
    double move(Chain& chain, Index j, Index stride, double tolerance, double error);
    Chain slid(Chain chain);
    void slide(Chain& chain, Index first, Index last);

    std::unique_ptr<Solver> solver_;
    double price_ = 0.0;
    std::vector<Index> visited_;  // the sites that a pattern search has tried, and need not try again
};

}  // namespace breakfit
