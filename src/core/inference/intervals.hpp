// The values that some fit has whose error is within a budget of the best, as one or two knots run over a
// grid. The caller sets the budgets; `_inference/profile.py` has the statistics.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "solvers/band_solver.hpp"

namespace breakfit {

struct Interval {
    double lower;
    double upper;
};

// Places are on the scaled x, and budgets are sums of squares in the user's units.
class ProfileIntervals {
public:
    // The least points in the first, an inner and the last segment that the search kept to.
    using LeastPoints = std::array<Index, 3>;

    // The knots that do not move are those of `parted`.
    ProfileIntervals(const Problem& problem, Chain fitted, Chain parted, LeastPoints least_points);

    const Problem& problem() const { return solver_.problem(); }
    Index count() const { return breakpoints_in(fitted_); }

    // The outermost places of knot j, between its neighbours, that stay within the budget. The grid is fine
    // within two half-widths of a kink, or at these offsets in points from a jump.
    Interval of_place(Index j, double half_width, std::span<const Index> offsets, double budget);

    // The mean slope from knot j to the next, given the interval of each.
    Interval of_slope(Index j, Interval starts, Interval ends, double budget);

    // The size of the jump at knot j, given the interval of its place.
    Interval of_jump(Index j, Interval places, double budget);

private:
    const std::vector<double>& x() const { return problem().x(); }
    bool is_kink(Index j) const { return fitted_[j].join.is_continuous() && problem().shape().breaking == 0; }
    std::pair<Index, Index> cut_range(Index j) const;
    double nearest_allowed(Index j, double place) const;
    std::vector<double> places_to_try(Index j, double half_width, std::span<const Index> offsets) const;
    std::vector<Knot> grid_over(Index j, Interval interval, Index size) const;
    std::pair<Index, Index> extent(Index j, const std::vector<double>& grid,
                                   const std::vector<double>& errors, double limit) const;
    double sse_with(Index j, double place);
    double edge(Index j, double inside, double outside, double limit);
    double bound_for(double budget);
    Interval difference_within(Probe later, Probe earlier, double bound);

    BandSolver solver_;
    Chain fitted_;
    Chain parted_;
    Chain tried_;  // the parted chain, with the knots in hand moved
    LeastPoints least_points_;
    double lowest_kink_;
    double highest_kink_;
};

}  // namespace breakfit
