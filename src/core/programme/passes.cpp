#include "programme/passes.hpp"

#include <cmath>

#include "programme/envelope.hpp"

namespace breakfit {
namespace {

// The loop over candidates and stages that all passes share. Each has its own `step`.
class Runner {
public:
    Runner(const Lattice& lattice, const Goal& goal, bool keeps_states)
        : pieces(lattice), lattice_(&lattice), goal_(goal), stages_(goal.count + 1) {
        pass.lowest = Table<double>(lattice.size(), goal.count + 2, infinity);
        pass.lowest[0][0] = 0.0;
        if (!keeps_states) return;
        pass.firsts.reserve(lattice.size() * (goal.count + 2) + 1);
        pass.firsts.push_back(0);
        pass.states.reserve(2 * pass.firsts.capacity());
        pass.states.emplace_back();
    }

    // `step(t, j, cap)` finds what has less error than the cap, which is the bound less that on the rest.
    template <class Step> Pass run(const Step& step) {
        const Index last = lattice_->size() - 1;
        const Index reports_apart = last / 64 + 1;
        start_from(0);
        for (Index t = 1; t <= last; ++t) {
            pieces.advance();
            with_lanes([&](auto /*lanes*/) {
                for (Index j = 1; j <= goal_.count + static_cast<Index>(t == last); ++j) {
                    const double cap =
                        goal_.bound - (goal_.opposite != nullptr ? goal_.opposite->facing(t, j) : 0.0);
                    if (cap >= 0.0 && has_ways(j)) step(t, j, cap);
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

    // Calls `visit(slot, error)` for each piece by which stage j may stay under the cap, with its least
    // error. The visit may lower the cap.
    template <class Visit> void for_each_way(Index j, const double& cap, const Visit& visit) {
        constexpr Index run = 16;  // most runs have no such piece, which a loop without branches shows
        const Stage& stage = stages_[j - 1];
        const Index size = std::min(stage.stop(), pieces.stop()) - stage.first;
        const double* before = stage.lowest.data() + (stage.first - stage.offset);
        const double* errors = pieces.errors() + stage.first;
        for (Index start = 0; start < size; start += run) {
            if (start + run <= size) {
                Index ways = 0;
#pragma GCC unroll 1  // or it would be unrolled before it could be vectorised
                for (Index i = 0; i < run; ++i)
                    ways += static_cast<Index>(before[start + i] + errors[start + i] < cap);
                if (ways == 0) continue;
            }
            for (Index i = start; i < std::min(start + run, size); ++i) {
                if (const double error = before[i] + errors[i]; error < cap) visit(stage.first + i, error);
            }
        }
    }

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
    // The least error at the start of each slot's piece, from slot `offset` on. Before `first` it is too
    // large.
    struct Stage {
        std::vector<double> lowest;
        Index offset = 0;
        Index first = 0;

        Index stop() const { return offset + std::ssize(lowest); }
    };

    bool has_ways(Index j) {
        Stage& stage = stages_[j - 1];
        const Index stop = std::min(stage.stop(), pieces.stop());
        stage.first = std::max(stage.first, pieces.first());
        // Errors only grow, but for that of a first piece that is still too short.
        while (stage.first > 0 && stage.first < stop &&
               stage.lowest[stage.first - stage.offset] + pieces.errors()[stage.first] > goal_.bound) {
            ++stage.first;
        }
        return stage.first < stop;
    }

    void start_from(Index t) {
        const Index slot = pieces.opened();
        double least = infinity;
        for (Index j = 0; j <= goal_.count; ++j) {
            const double error = pass.lowest[t][j];
            if (error == infinity) continue;
            Stage& stage = stages_[j];
            if (stage.lowest.empty()) {
                stage.offset = stage.first = slot;
                stage.lowest.reserve(lattice_->size() - t);
            }
            while (stage.stop() < slot) stage.lowest.push_back(infinity);
            stage.lowest.push_back(error);
            least = std::min(least, error);
        }
        if (least < infinity) pieces.open(goal_.bound - least);
    }

    const Lattice* lattice_;
    Goal goal_;
    std::vector<Stage> stages_;
};

// One state for each parent that has a span of the envelope, the best first.
void take_states(const Envelope& envelope, Index end, double discount, std::vector<State>& states) {
    states.clear();
    for (const Envelope::Span& span : envelope.spans()) {
        if (span.parent >= 0)
            states.push_back({{span.least - discount, span.centre, 1.0 / span.curvature}, span.parent, end});
    }
    std::ranges::sort(states, {},
                      [](const State& state) { return std::pair(state.parabola.least, state.parent); });
    const auto twins = std::ranges::unique(states, {}, &State::parent);
    states.erase(twins.begin(), twins.end());
}

}  // namespace

// In each pass the winners at the last candidate mostly win again. With them in first, few others get in.

Pass unjoined_pass(const Lattice& lattice, const Goal& goal) {
    Runner runner(lattice, goal, false);
    std::vector<Index> winners(goal.count + 2, -1);
    return runner.run([&](Index t, Index j, double cap) {
        double least = cap;
        if (const Index start = winners[j]; runner.has_piece_from(start)) {
            least = std::min(cap, runner.pass.lowest[start][j - 1] +
                                      runner.pieces.errors()[runner.pieces.slot_of(start)]);
        }
        runner.for_each_way(j, least, [&](Index slot, double error) {
            least = error;
            winners[j] = runner.pieces.start(slot);
        });
        if (least < cap) runner.pass.lowest[t][j] = least;
    });
}

Pass quick_pass(const Lattice& lattice, const Goal& goal) {
    Runner runner(lattice, goal, true);
    const bool meets = goal.meets_states();
    std::vector<Index> winners(goal.count + 2, -1);
    return runner.run([&](Index t, Index j, double cap) {
        State best;
        const auto try_out = [&](Index slot, double /*error*/) {
            const Index parent = runner.first_state(runner.pieces.start(slot), j - 1);
            const Parabola after = extend(runner.pass.states[parent].parabola, runner.pieces.piece(slot));
            if (!(after.least < cap)) return;
            const double score = meets ? best_meeting(goal.opposite->states_facing(t, j), after).second -
                                             goal.opposite->facing(t, j)
                                       : after.least;
            if (!(score < cap)) return;
            cap = score;
            best = {after, parent, t};
            winners[j] = runner.pieces.start(slot);
        };
        if (runner.has_piece_from(winners[j])) try_out(runner.pieces.slot_of(winners[j]), 0.0);
        runner.for_each_way(j, cap, try_out);
        if (best.end == t) runner.keep(j, best);
    });
}

Pass envelope_pass(const Lattice& lattice, const Goal& goal, double tolerance, double discount) {
    Runner runner(lattice, goal, true);
    const std::vector<State>& states = runner.pass.states;
    const bool meets = goal.meets_states();
    Envelope envelope;
    std::vector<std::vector<State>> winners(goal.count + 2);
    return runner.run([&](Index t, Index j, double cap) {
        std::vector<State>& kept = winners[j];
        envelope.reset(cap, tolerance);
        const auto can_meet = [&](const Parabola& parabola) {
            return !meets ||
                   best_meeting(goal.opposite->states_facing(t, j), parabola, goal.bound).first != nullptr;
        };
        const auto offer = [&](Index parent, const Piece& piece) {
            if (const Parabola after = extend(states[parent].parabola, piece); can_meet(after))
                envelope.offer(after, parent);
        };
        for (const State& winner : kept) {
            const Index start = states[winner.parent].end;
            if (!runner.has_piece_from(start)) continue;
            offer(winner.parent, runner.pieces.piece(runner.pieces.slot_of(start)));
            envelope.absorb();
        }
        runner.for_each_way(j, cap, [&](Index slot, double error) {
            const Piece piece = runner.pieces.piece(slot);
            if (!can_meet({error, piece.far, piece.s_far})) return;  // even if it need not join at its start
            const Index stop = runner.state_stop(runner.pieces.start(slot), j - 1);
            for (Index parent = runner.first_state(runner.pieces.start(slot), j - 1); parent < stop;
                 ++parent) {
                if (states[parent].parabola.least + piece.least >= cap) break;
                offer(parent, piece);
            }
        });
        envelope.absorb();
        // The first piece has one parabola, so nothing was left out.
        take_states(envelope, t, j > 1 ? discount : 0.0, kept);
        for (const State& state : kept) runner.keep(j, state);
    });
}

double bound_above(const Problem& problem, double error) {
    return error * (1 + 1e-9) + std::sqrt(std::max(error, 0.0) * problem.rounding()) + problem.rounding();
}

std::vector<Index> path_from(const Pass& pass, const State& state) {
    std::vector<Index> path{state.end};
    for (const State* next = &state; next->end != 0;) {
        next = &pass.states[next->parent];
        path.push_back(next->end);
    }
    return path;
}

Chain chain_of(const Lattice& lattice, const std::vector<Index>& path) {
    Chain chain;
    for (const Index t : path) chain.push_back(lattice.knot(t));
    if (chain.front().cut != 0) std::ranges::reverse(chain);
    return chain;
}

}  // namespace breakfit
