// The pass that keeps envelopes. Nearly all extended states lie above the envelope so far, so they are
// screened in lanes, and only those that dip below it are handled one by one.
#include "programme/envelope.hpp"
#include "programme/runner.hpp"

namespace breakfit {
namespace {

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

// Those of some parabolas that meet one of the states within the bound, as `best_meeting` would find.
template <class Lanes>
LaneSet meeting_within(std::span<const State> states, const ParabolaOf<Lanes>& others, LaneSet asked,
                       double bound) {
    LaneSet open = asked;
    Lanes errors{};
    for (const State& state : states) {
        if ((open & below(state.parabola.least + others.least, bound)) == 0) break;
        meet(state.parabola, others, errors);
        open &= ~below(errors, bound);
    }
    return asked & ~open;
}

class EnvelopeStep {
public:
    EnvelopeStep(Runner& runner, const Goal& goal, double tolerance, double discount)
        : runner_(&runner), goal_(&goal), tolerance_(tolerance), discount_(discount),
          winners_(goal.count + 2) {}

    template <class Lanes>
    void operator()(std::type_identity<Lanes> /*lanes*/, Index t, Index j, double cap) {
        envelope_.reset(cap, tolerance_);
        if (goal_->meets_states()) facing_ = goal_->opposite->states_facing(t, j);
        for (const State& winner : winners_[j]) offer_again(winner.parent);
        runner_->for_each_way<Lanes>(j, cap, [&](Index slot, LaneSet ways) {
            screen<Lanes>(runner_->stage(j - 1), slot, ways, cap);
            offer_screened(j, slot);
        });
        envelope_.absorb();
        // The first piece has one parabola, so nothing was left out.
        take_states(envelope_, t, j > 1 ? discount_ : 0.0, winners_[j]);
        for (const State& state : winners_[j]) runner_->keep(j, state);
    }

private:
    // Of a layer's states, those that are worth offering, and those of them that dip below the envelope.
    struct Screened {
        LaneSet offered;
        LaneSet dipping;
    };

    template <class Lanes> LaneSet meeting(const ParabolaOf<Lanes>& parabolas, LaneSet asked) const {
        return goal_->meets_states() ? meeting_within(facing_, parabolas, asked, goal_->bound) : asked;
    }

    Parabola extended(Index parent, Index slot) {
        return extend(runner_->pass.states[parent].parabola, runner_->pieces.piece(slot));
    }

    void offer_again(Index parent) {
        const Index start = runner_->pass.states[parent].end;
        if (!runner_->has_piece_from(start)) return;
        const Parabola after = extended(parent, runner_->pieces.slot_of(start));
        if (meeting(after, 1) != 0) envelope_.offer(after, parent);
        envelope_.absorb();
    }

    template <class Lanes> void screen(const Stage& stage, Index slot, LaneSet ways, double cap) {
        const PieceOf<Lanes> pieces = runner_->pieces.pieces_from<Lanes>(slot);
        Lanes lowest{};
        load(lowest, stage.lowest_from(slot));
        // A piece must meet the other side even if it need not join at its start.
        ways = meeting(ParabolaOf<Lanes>{lowest + pieces.least, pieces.far, pieces.s_far}, ways);
        screened_.clear();
        for (const Stage::Layer& layer : stage.layers_at(slot)) {
            const ParabolaOf<Lanes> before = layer.parabolas_from<Lanes>(slot);
            ways &= below(before.least + pieces.least, cap);
            if (ways == 0) break;
            const ParabolaOf<Lanes> after = extend(before, pieces);
            const LaneSet offered = meeting(after, ways);
            screened_.push_back({offered, offered == 0 ? 0 : offered & envelope_.dipping(after)});
        }
    }

    // Slot by slot, so that the order is the same for any number of lanes.
    void offer_screened(Index j, Index slot) {
        LaneSet dipping = 0;
        for (const Screened& layer : screened_) dipping |= layer.dipping;
        Index done = 0;
        for_each_lane(dipping, [&](Index lane) {
            pass_over(lanes_between(done, lane));
            offer_lane(j, slot, lane);
            done = lane + 1;
        });
        pass_over(lanes_between(done, most_lanes));
    }

    void offer_lane(Index j, Index slot, Index lane) {
        Index parent = runner_->first_state(runner_->pieces.start(slot + lane), j - 1);
        for (const Screened& layer : screened_) {
            if (contains(layer.dipping, lane)) {
                envelope_.offer(extended(parent, slot + lane), parent);
            } else {
                envelope_.pass_over(static_cast<Index>(contains(layer.offered, lane)));
            }
            ++parent;
        }
    }

    void pass_over(LaneSet lanes) {
        Index many = 0;
        for (const Screened& layer : screened_) many += std::popcount(layer.offered & lanes);
        envelope_.pass_over(many);
    }

    Runner* runner_;
    const Goal* goal_;
    double tolerance_;
    double discount_;
    Envelope envelope_;
    std::span<const State> facing_;            // the opposite pass's states at this candidate and stage
    std::vector<std::vector<State>> winners_;  // of each stage, at the last candidate
    std::vector<Screened> screened_;
};

}  // namespace

Pass envelope_pass(const Lattice& lattice, const Goal& goal, double tolerance, double discount) {
    Runner runner(lattice, goal, true);
    return runner.run(EnvelopeStep(runner, goal, tolerance, discount));
}

}  // namespace breakfit
