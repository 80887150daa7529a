// The search of Kim, Lee, Kim and Choi: their Algorithms 2 to 4, for joined polynomials. Breakpoints are the
// midpoints of gaps.
#pragma once

#include <vector>

#include "solvers/solver.hpp"

namespace breakfit {

// One count on the way down.
struct Step {
    Chain chain;
    double
        ratio;  // the least factor by which one removal multiplies the MSE; infinite with nothing to remove
};

// Algorithm 4. The last step is its answer.
std::vector<Step> refine_breakpoints(const Problem& problem, Chain chain, double tau, Index p);

}  // namespace breakfit
