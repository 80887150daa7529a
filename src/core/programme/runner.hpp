// The loop over candidates and stages that all passes share. Each pass has its own step.
//
// In each, the winners at the last candidate mostly win again. So a step tries them first, and few others get
// in.
#pragma once

#include <vector>

#include "programme/passes.hpp"
#include "programme/stage.hpp"

namespace breakfit {

class Runner {
public:
    Runner(const Lattice& lattice, const Goal& goal, bool keeps_states)
        : pieces(lattice), lattice_(&lattice), goal_(goal), stages_(goal.count + 1) {
        pass.lowest = Table<double>(lattice.size(), goal.count + 2, infinity);
        pass.lowest[0][0] = 0.0;
        if (!keeps_states) return;
        pass.firsts.reserve(lattice.size() * (goal.count + 2) + 1);
        pass.firsts.push_back(0);
        pass.states.reserve(pass.firsts.capacity() / 2);
        pass.states.emplace_back();
    }

    // `step(lanes, t, j, cap)` finds what has less error than the cap, which is the bound less that on the
    // rest.
    template <class Step> Pass run(Step step) {
        const Index last = lattice_->size() - 1;
        const Index reports_apart = last / 64 + 1;
        start_from(0);
        for (Index t = 1; t <= last; ++t) {
            pieces.advance();
            with_lanes([&](auto lanes) {
                for (Index j = 1; j <= goal_.count + static_cast<Index>(t == last); ++j) {
                    const double cap =
                        goal_.bound - (goal_.opposite != nullptr ? goal_.opposite->facing(t, j) : 0.0);
                    if (cap >= 0.0 && has_ways(j)) step(lanes, t, j, cap);
                }
            });
            if (lattice_->knot(t).is_fixed) pieces.close_all();
            if (t < last) start_from(t);
            if ((last - t) % reports_apart == 0)
                goal_.progress(square(static_cast<double>(t) / static_cast<double>(last)));
            allow_interrupt();
        }
        if (!pass.firsts.empty())
            pass.firsts.resize(lattice_->size() * pass.lowest.columns() + 1, std::ssize(pass.states));
        return std::move(pass);
    }

    // Calls `visit(slot, ways)` with the pieces by which stage j may stay under the cap, as lanes from a slot
    // on. The visit may lower the cap.
    template <class Lanes, class Visit> void for_each_way(Index j, const double& cap, const Visit& visit) {
        constexpr Index width = width_of<Lanes>;
        const Stage& stage = stages_[j - 1];
        const Index first = stage.first();
        const Index stop = std::min(stage.stop(), pieces.stop());
        Lanes before{};
        Lanes errors{};
        for (Index slot = first - first % width; slot < stop; slot += width) {
            load(before, stage.lowest_from(slot));
            load(errors, pieces.errors() + slot);
            LaneSet ways = below(before + errors, cap);
            if (ways != 0) ways &= lanes_between(first - slot, stop - slot);
            if (ways != 0) visit(slot, ways);
        }
    }

    // The least error of stage j by the piece in a slot, if that need not join.
    double unjoined_error(Index j, Index slot) const {
        return *stages_[j - 1].lowest_from(slot) + pieces.errors()[slot];
    }

    const Stage& stage(Index j) const { return stages_[j]; }

    // Whether a piece from this candidate ends at the present one.
    bool has_piece_from(Index start) const {
        return start >= 0 && pieces.has_piece_from(start) &&
               pieces.errors()[pieces.slot_of(start)] < infinity;
    }

    // States must come in the order of their candidates, stages and errors.
    void keep(Index j, const State& state) {
        const Index entry = state.end * pass.lowest.columns() + j;
        while (std::ssize(pass.firsts) <= entry) pass.firsts.push_back(std::ssize(pass.states));
        pass.states.push_back(state);
        pass.lowest[state.end][j] = std::min(pass.lowest[state.end][j], state.parabola.least);
    }

    Index first_state(Index t, Index j) const { return pass.firsts[t * pass.lowest.columns() + j]; }
    Index state_stop(Index t, Index j) const {
        const Index next = t * pass.lowest.columns() + j + 1;
        return next < std::ssize(pass.firsts) ? pass.firsts[next] : std::ssize(pass.states);
    }

    Pass pass;
    OpenPieces pieces;

private:
    bool has_ways(Index j) {
        Stage& stage = stages_[j - 1];
        const Index stop = std::min(stage.stop(), pieces.stop());
        Index first = std::max(stage.first(), pieces.first());
        // Errors only grow, but for that of a first piece that is still too short.
        while (first > 0 && first < stop && unjoined_error(j, first) > goal_.bound) ++first;
        stage.drop_before(first);
        return first < stop;
    }

    void start_from(Index t) {
        double least = infinity;
        for (Index j = 0; j <= goal_.count; ++j) {
            const double error = pass.lowest[t][j];
            if (error == infinity) continue;
            stages_[j].add_slot(pieces.opened(), error, lattice_->size() - t);
            if (!pass.states.empty()) add_states(t, j);
            least = std::min(least, error);
        }
        if (least < infinity) pieces.open(goal_.bound - least);
    }

    void add_states(Index t, Index j) {
        const Index first = first_state(t, j);
        for (Index state = first; state < state_stop(t, j); ++state)
            stages_[j].add_state(state - first, pass.states[state].parabola);
    }

    const Lattice* lattice_;
    Goal goal_;
    std::vector<Stage> stages_;
};

}  // namespace breakfit
