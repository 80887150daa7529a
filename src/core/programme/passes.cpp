#include "programme/passes.hpp"

#include <cmath>

#include "programme/envelope.hpp"

namespace breakfit {
namespace {

// The loop over candidates that all passes share. Each has its own `step`.
class Runner {
public:
    Runner(const Lattice& lattice, const Goal& goal, bool keeps_states)
        : pieces(lattice), rests(goal.count + 2), caps(goal.count + 2), lattice_(&lattice), goal_(goal) {
        pass.lowest = Table<double>(lattice.size(), goal.count + 2, infinity);
        pass.live.resize(lattice.size());
        pass.lowest[0][0] = 0.0;
        pass.live[0] = {0, 1};
        if (!keeps_states) return;
        pass.firsts.reserve(lattice.size() * (goal.count + 2) + 1);
        pass.firsts.push_back(0);
        pass.states.emplace_back();
    }

    template <class Step> Pass run(const Step& step) {
        const Index last = lattice_->size() - 1;
        const Index reports_apart = last / 64 + 1;
        pieces.open(goal_.bound);
        for (Index t = 1; t <= last; ++t) {
            pieces.advance();
            const Stages wanted = wanted_at(t);
            for (Index j = wanted.first; j < wanted.stop; ++j) {
                rests[j] = goal_.opposite != nullptr ? goal_.opposite->facing(t, j) : 0.0;
                caps[j] = goal_.bound - rests[j];
            }
            if (wanted.first < wanted.stop) step(t, wanted);
            if (lattice_->knot(t).is_fixed) pieces.close_all();
            start_from(t, wanted);
            if ((last - t) % reports_apart == 0)
                goal_.progress(square(static_cast<double>(t) / static_cast<double>(last)));
            allow_interrupt();
        }
        if (!pass.firsts.empty())
            pass.firsts.resize(lattice_->size() * pass.lowest.columns() + 1, std::ssize(pass.states));
        return std::move(pass);
    }

    // Calls `visit(slot, j)` for each piece and each stage at which it may stay under the cap.
    template <class Visit> void for_each_way(Stages wanted, const Visit& visit) {
        for (Index slot = pieces.first(); slot < pieces.stop(); ++slot) {
            const Index start = pieces.start(slot);
            const double error = pieces.error(slot);
            const double* before = pass.lowest[start];
            const Index stop = std::min(wanted.stop, pass.live[start].stop + 1);
            for (Index j = std::max(wanted.first, pass.live[start].first + 1); j < stop; ++j) {
                if (before[j - 1] + error < caps[j]) visit(slot, j);
            }
        }
    }

    // States must come in the order of their candidates, stages and errors.
    void keep(Index j, const State& state) {
        pass.firsts.resize(state.end * pass.lowest.columns() + j + 1, std::ssize(pass.states));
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
    std::vector<double> rests;  // of each stage at the present candidate: a lower bound on what follows
    std::vector<double> caps;   // and the most error that a state may have

private:
    Stages wanted_at(Index t) const {
        const Index last = lattice_->size() - 1;
        const Index stop = goal_.count + (t == last ? 2 : 1);
        if (goal_.opposite == nullptr) return {1, stop};
        const Stages facing = goal_.opposite->live[last - t];
        return {std::max<Index>(goal_.count + 2 - facing.stop, 1),
                std::min(goal_.count + 2 - facing.first, stop)};
    }

    void start_from(Index t, Stages live) {
        const double* lowest = pass.lowest[t];
        while (live.first < live.stop && lowest[live.first] == infinity) ++live.first;
        while (live.first < live.stop && lowest[live.stop - 1] == infinity) --live.stop;
        if (live.first >= live.stop) return;
        pass.live[t] = live;
        if (t + 1 < lattice_->size())
            pieces.open(goal_.bound - *std::min_element(lowest + live.first, lowest + live.stop));
    }

    const Lattice* lattice_;
    Goal goal_;
};

}  // namespace

Pass unjoined_pass(const Lattice& lattice, const Goal& goal) {
    Runner runner(lattice, goal, false);
    return runner.run([&](Index t, Stages wanted) {
        double* lowest = runner.pass.lowest[t];
        for (Index slot = runner.pieces.first(); slot < runner.pieces.stop(); ++slot) {
            const Index start = runner.pieces.start(slot);
            const double error = runner.pieces.error(slot);
            const double* before = runner.pass.lowest[start];
            const Stages live = runner.pass.live[start];
            const Index stop = std::min(wanted.stop, live.stop + 1);
            for (Index j = live.first + 1; j < stop; ++j)
                lowest[j] = std::min(before[j - 1] + error, lowest[j]);
        }
        for (Index j = wanted.first; j < wanted.stop; ++j)
            lowest[j] = lowest[j] <= runner.caps[j] ? lowest[j] : infinity;
    });
}

Pass quick_pass(const Lattice& lattice, const Goal& goal) {
    Runner runner(lattice, goal, true);
    const bool meets = goal.opposite != nullptr && !goal.opposite->states.empty();
    std::vector<State> best(goal.count + 2, {.parabola = {}, .parent = -1});
    return runner.run([&](Index t, Stages wanted) {
        const auto try_out = [&](Index slot, Index j) {
            const Index parent = runner.first_state(runner.pieces.start(slot), j - 1);
            const Parabola after = extend(runner.pass.states[parent].parabola, runner.pieces.piece(slot));
            if (!(after.least < runner.caps[j])) return;
            const double score =
                meets ? best_meeting(goal.opposite->states_facing(t, j), after).second - runner.rests[j]
                      : after.least;
            if (!(score < runner.caps[j])) return;
            runner.caps[j] = score;
            best[j] = {after, parent, t};
        };
        // The last winner mostly wins again, and then keeps the others out.
        for (Index j = wanted.first; j < wanted.stop; ++j) {
            const Index start = best[j].parent < 0 ? -1 : runner.pass.states[best[j].parent].end;
            if (start < 0 || !runner.pieces.has_piece_from(start)) continue;
            if (const Index slot = runner.pieces.slot_of(start); runner.pieces.error(slot) < infinity)
                try_out(slot, j);
        }
        runner.for_each_way(wanted, try_out);
        for (Index j = wanted.first; j < wanted.stop; ++j) {
            if (best[j].end == t) runner.keep(j, best[j]);
        }
    });
}

Pass envelope_pass(const Lattice& lattice, const Goal& goal, double tolerance, double discount) {
    Runner runner(lattice, goal, true);
    const std::vector<State>& states = runner.pass.states;
    std::vector<Envelope> envelopes(goal.count + 2);
    std::vector<std::vector<State>> kept(goal.count + 2);
    return runner.run([&](Index t, Stages wanted) {
        for (Index j = wanted.first; j < wanted.stop; ++j) {
            envelopes[j].reset(runner.caps[j], tolerance);
            // The last winners mostly win again. With them in first, few others get in.
            for (const State& winner : kept[j]) {
                const State& parent = states[winner.parent];
                if (!runner.pieces.has_piece_from(parent.end)) continue;
                const Index slot = runner.pieces.slot_of(parent.end);
                if (runner.pieces.error(slot) == infinity) continue;
                envelopes[j].offer(extend(parent.parabola, runner.pieces.piece(slot)), winner.parent);
                envelopes[j].absorb();
            }
        }
        runner.for_each_way(wanted, [&](Index slot, Index j) {
            const Piece piece = runner.pieces.piece(slot);
            const double room = runner.caps[j] - piece.least;
            const Index stop = runner.state_stop(runner.pieces.start(slot), j - 1);
            for (Index parent = runner.first_state(runner.pieces.start(slot), j - 1); parent < stop;
                 ++parent) {
                if (states[parent].parabola.least >= room) break;
                envelopes[j].offer(extend(states[parent].parabola, piece), parent);
            }
        });
        for (Index j = wanted.first; j < wanted.stop; ++j) {
            envelopes[j].absorb();
            kept[j].clear();
            for (const Envelope::Span& span : envelopes[j].spans()) {
                // The first piece has one parabola, so nothing was left out.
                const double least = span.least - (j > 1 ? discount : 0.0);
                if (span.parent >= 0)
                    kept[j].push_back({{least, span.centre, 1.0 / span.curvature}, span.parent, t});
            }
            std::ranges::sort(kept[j], {}, [](const State& state) {
                return std::pair(state.parabola.least, state.parent);
            });
            const auto twins = std::ranges::unique(kept[j], {}, &State::parent);
            kept[j].erase(twins.begin(), twins.end());
            for (const State& state : kept[j]) runner.keep(j, state);
        }
    });
}

double bound_above(const Problem& problem, double error) {
    return error * (1 + 1e-9) + std::sqrt(std::max(error, 0.0) * problem.rounding()) + problem.rounding();
}

std::pair<const State*, double> best_meeting(std::span<const State> states, const Parabola& other) {
    std::pair<const State*, double> best{nullptr, infinity};
    for (const State& state : states) {
        if (state.parabola.least + other.least >= best.second) break;
        if (const double error = meet(state.parabola, other); error < best.second) best = {&state, error};
    }
    return best;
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
