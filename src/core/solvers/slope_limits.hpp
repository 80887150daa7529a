// Limits on the slope, by Goldfarb and Idnani's dual method (1983).
//
// From the free fit, the worst broken limit is made to hold, and held limits are let go where they pull the
// wrong way. A limit is the slope of one piece at one x, so a curve may need several.
#pragma once

#include "solvers/band_solver.hpp"

namespace breakfit {

class SlopeLimits {
public:
    // The solver must have found all its unknowns.
    explicit SlopeLimits(BandSolver& solver) : solver_(&solver) {}

    // Brings them within the limits, and returns what that adds to the error.
    double enforce();

private:
    struct Limit {
        Probe probe{};
        double sign = 0.0;  // 1 for the lower limit
        double excess = 0.0;
        double force = 0.0;
        std::vector<double> response;  // of the unknowns, to a unit of force
    };

    double steepest_near(Probe probe) const;
    Limit worst_broken() const;
    void find_response(Limit& limit) const;
    std::pair<double, Index> step_up_to(double step) const;
    double stiffness_of(const Limit& added);

    BandSolver* solver_;
    std::vector<Limit> held_;
    std::vector<double>
        shares_;  // of their force that the held limits give up, for a unit of the added one's
    Ldl products_;
};

}  // namespace breakfit
