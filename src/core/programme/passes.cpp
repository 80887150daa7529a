#include "programme/passes.hpp"

#include <cmath>

#include "programme/runner.hpp"

namespace breakfit {
namespace {

// Writes the least error with which each of some parabolas meets one of the states.
template <class Lanes>
void meet_best(std::span<const State> states, const ParabolaOf<Lanes>& others, Lanes& least) {
    broadcast(least, infinity);
    Lanes errors{};
    for (const State& state : states) {
        if (below(state.parabola.least + others.least, least) == 0) break;
        meet(state.parabola, others, errors);
        least = errors < least ? errors : least;
    }
}

// The step of the quick pass. A state's score is its error, and what it costs to meet the opposite pass.
class QuickStep {
public:
    QuickStep(Runner& runner, const Goal& goal)
        : runner_(&runner), goal_(&goal), winners_(goal.count + 2, -1) {}

    template <class Lanes>
    void operator()(std::type_identity<Lanes> /*lanes*/, Index t, Index j, double cap) {
        const OpenPieces& pieces = runner_->pieces;
        Best best{cap, -1};
        if (runner_->has_piece_from(winners_[j])) try_out<double>(t, j, pieces.slot_of(winners_[j]), 1, best);
        runner_->for_each_way<Lanes>(
            j, best.score, [&](Index slot, LaneSet ways) { try_out<Lanes>(t, j, slot, ways, best); });
        if (best.slot < 0) return;
        winners_[j] = pieces.start(best.slot);
        const Index parent = runner_->first_state(winners_[j], j - 1);
        runner_->keep(j, {extended<double>(j, best.slot), parent, t});
    }

private:
    struct Best {
        double score;
        Index slot;
    };

    template <class Lanes> ParabolaOf<Lanes> extended(Index j, Index slot) {
        const Stage::Layer& layer = runner_->stage(j - 1).layers_at(slot).front();
        return extend(layer.parabolas_from<Lanes>(slot), runner_->pieces.pieces_from<Lanes>(slot));
    }

    template <class Lanes> void try_out(Index t, Index j, Index slot, LaneSet ways, Best& best) {
        const ParabolaOf<Lanes> after = extended<Lanes>(j, slot);
        Lanes scores = after.least;
        if (goal_->meets_states()) {
            meet_best(goal_->opposite->states_facing(t, j), after, scores);
            scores -= goal_->opposite->facing(t, j);
        }
        Pack errors;  // NOLINT(*-member-init): it is filled next
        Pack scored;  // NOLINT(*-member-init): likewise
        store(after.least, errors.data());
        store(scores, scored.data());
        for_each_lane(ways & below(scores, best.score), [&](Index lane) {
            if (errors[lane] < best.score && scored[lane] < best.score) best = {scored[lane], slot + lane};
        });
    }

    Runner* runner_;
    const Goal* goal_;
    std::vector<Index> winners_;  // of each stage: where its last piece started, at the last candidate
};

}  // namespace

Pass unjoined_pass(const Lattice& lattice, const Goal& goal) {
    Runner runner(lattice, goal, false);
    std::vector<Index> winners(goal.count + 2, -1);
    return runner.run([&]<class Lanes>(std::type_identity<Lanes>, Index t, Index j, double cap) {
        double least = cap;
        if (const Index start = winners[j]; runner.has_piece_from(start)) {
            least = std::min(cap, runner.pass.lowest[start][j - 1] +
                                      runner.pieces.errors()[runner.pieces.slot_of(start)]);
        }
        runner.for_each_way<Lanes>(j, least, [&](Index slot, LaneSet ways) {
            for_each_lane(ways, [&](Index lane) {
                const double error = runner.unjoined_error(j, slot + lane);
                if (!(error < least)) return;
                least = error;
                winners[j] = runner.pieces.start(slot + lane);
            });
        });
        if (least < cap) runner.pass.lowest[t][j] = least;
    });
}

Pass quick_pass(const Lattice& lattice, const Goal& goal) {
    Runner runner(lattice, goal, true);
    return runner.run(QuickStep(runner, goal));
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
