// The passes of the dynamic programme that finds the best breakpoints among candidates.
//
// F(t, j, v), the least error of j pieces that end at candidate t with the value v, is a lower envelope of
// parabolas in v. A state is one of those parabolas, and j is its stage. A state is dropped once its error
// and a lower bound on the rest exceed the error of a known fit. That bound comes from an earlier pass in the
// opposite direction. Fearnhead, Maidstone and Letchford's CPOP (2019) does the like for lines, with a
// penalty instead of a count.
#pragma once

#include <span>
#include <vector>

#include "programme/lattice.hpp"

namespace breakfit {

struct State {
    Parabola parabola;
    Index parent = 0;
    Index end = 0;  // a candidate
};

struct Pass {
    Table<double> lowest;       // [t][j]: the least error; infinite if it is out of bounds
    std::vector<State> states;  // the first is the start of the data
    std::vector<Index> firsts;  // of each [t][j] among the states

    Index last_stage() const { return lowest.columns() - 1; }
    double total() const { return lowest[lowest.rows() - 1][last_stage()]; }

    // With the least error first.
    std::span<const State> states_at(Index t, Index j) const {
        const Index* first = firsts.data() + t * lowest.columns() + j;
        return {states.data() + first[0], states.data() + first[1]};
    }

    // For a candidate and a stage as the opposite pass numbers them.
    double facing(Index t, Index j) const { return lowest[lowest.rows() - 1 - t][last_stage() - j]; }
    std::span<const State> states_facing(Index t, Index j) const {
        return states_at(lowest.rows() - 1 - t, last_stage() - j);
    }
};

struct Goal {
    Index count = 0;  // of breakpoints
    double bound = infinity;
    const Pass* opposite = nullptr;  // without one, the pass serves every count up to this
    Progress progress{};

    bool meets_states() const { return opposite != nullptr && !opposite->states.empty(); }
};

// The least errors of pieces that need not join, which bound those of joined ones. It keeps no states.
Pass unjoined_pass(const Lattice& lattice, const Goal& goal);

// Keeps one state for each candidate and stage: the one that meets the opposite pass best, if that has
// states, and else the one that is best if nothing follows. It is exact for pieces that need not join.
Pass quick_pass(const Lattice& lattice, const Goal& goal);

// Keeps all that lowers an envelope by more than the tolerance, and meets the opposite pass within the bound.
// The discount is taken off each state: if it equals the tolerance, the states are lower bounds.
Pass envelope_pass(const Lattice& lattice, const Goal& goal, double tolerance, double discount = 0.0);

// A bound that a fit with this error stays under, in whatever order its pieces are summed.
double bound_above(const Problem& problem, double error);

// The state with which a parabola of the other side has the least error, and that error, if it is below a
// bound.
inline std::pair<const State*, double> best_meeting(std::span<const State> states, const Parabola& other,
                                                    double bound = infinity) {
    std::pair<const State*, double> best{nullptr, bound};
    for (const State& state : states) {
        if (state.parabola.least + other.least >= best.second) break;
        if (const double error = meet(state.parabola, other); error < best.second) best = {&state, error};
    }
    return best;
}

// The candidates of a state, from its own back to the start of the pass.
std::vector<Index> path_from(const Pass& pass, const State& state);

// Their knots, from left to right.
Chain chain_of(const Lattice& lattice, const std::vector<Index>& path);

}  // namespace breakfit
