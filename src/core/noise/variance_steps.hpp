// The steps of a variance, by binary segmentation of the rows' squares.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "basics.hpp"

namespace breakfit {

struct StepPrior {
    Index least_rows = 1;  // in a stretch
    Index most_steps = 0;
    double usual_step = 1.0;  // the standard deviation of a step in the log variance
    double charge = 0.0;      // the log odds against each further step
};

// The best step between two others. A cut is the number of distinct x before a place.
struct VarianceStep {
    Index cut = 0;
    Index first = 0;  // this and the next are the ends of a 95 % interval for the cut
    Index last = 0;
    double gain = 0.0;        // in log likelihood
    double log_factor = 0.0;  // of the evidence, summed over the places
    double log_odds = 0.0;    // that it is real, given the others
};

// `rows` has the number of rows before each cut, from 0 to all, and `sums` the sum of their squares.
// There is one step at least, if there is room for it.
std::vector<VarianceStep> variance_steps(std::span<const std::int64_t> rows, std::span<const double> sums,
                                         const StepPrior& prior);

// Each square, cut down to `most` times the one of this rank among those within reach of it.
std::vector<double> capped_squares(std::span<const double> squares, Index reach, Index rank, double most);

}  // namespace breakfit
