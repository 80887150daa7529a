// The error as one breakpoint moves and the others stay, sampled so that a sum over its places can be taken.
#pragma once

#include <vector>

#include "solvers/solver.hpp"

namespace breakfit {

struct Sample {
    double place;
    Index cut;
    double sites;  // how many it stands for
    double error;
};

// Ascending samples for knot j: dense near its place, sparser further out, and none far beyond where the
// error has risen by many times `variance`, that of one row.
std::vector<Sample> profile_of(Solver& solver, Chain chain, Index j, double variance);

}  // namespace breakfit
