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
    double widest_log = 1.0;  // between two variances: a perfect stretch must not get all the weight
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

struct SteppedVariance {
    std::vector<VarianceStep> steps;  // one at least, if there is room for it
    std::vector<double> logs;         // of each stretch's variance; their mean over the rows is 0
};

// `first_rows` has the first row at each distinct x.
SteppedVariance variance_steps(std::span<const double> squares, std::span<const std::int64_t> first_rows,
                               const StepPrior& prior);

// For ascending x and places, the value of the stretch that each x lies in. A place begins a stretch.
std::vector<double> stepwise(std::span<const double> x, std::span<const double> places,
                             std::span<const double> values);

// Each square, cut down to `most` times the one of this rank among those within reach of it.
std::vector<double> capped_squares(std::span<const double> squares, Index reach, Index rank, double most);

}  // namespace breakfit
