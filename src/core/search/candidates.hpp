// The few candidates that the programme looks at in one round.
#pragma once

#include <vector>

#include "programme/lattice.hpp"

namespace breakfit {

class Candidates {
public:
    static constexpr Index usual_grid = 96;  // places, and three more for each breakpoint

    // For a chainlike problem, and a search of up to this many rounds.
    Candidates(const Problem& problem, Index count, Index rounds, Index least_grid = usual_grid);

    // In sites.
    double spacing() const { return spacing_; }

    // Each round's grid lies where the earlier ones have been least.
    void start_round(Index round);

    void add(const Chain& chain);
    void add_near(const Chain& chain);
    void add_evenly(Index many);

    // Several places in each gap, if that makes no more than `most`.
    void subdivide(Index most);

    // Features are the narrow runs that gain most from being split in two: spikes and steps that a grid would
    // miss. Each round after the first has its own batch of them.
    double largest_gain(Index round) const;
    void add_features(double least_gain);

    Lattice lattice() { return {*problem_, problem_->layout().with_fixed(std::move(knots_))}; }

private:
    struct Feature {
        double gain;
        Index first_point;
        Index width;
    };

    void find_features(Index most);
    void add_site(Index site, double share = 0.5);

    const Problem* problem_;
    Index grid_size_;
    double spacing_;
    Index batch_;
    std::vector<Feature> features_;  // the largest gain first
    Index round_ = 0;
    double shift_ = 0.0;
    std::vector<Knot> knots_;
};

}  // namespace breakfit
