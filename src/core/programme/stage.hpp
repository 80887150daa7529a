// What a pass has found for one stage, at the start of each open piece. It is laid out by the pieces' slots,
// so that the next stage can go on from several at once.
#pragma once

#include <span>
#include <vector>

#include "lanes.hpp"
#include "model/piece.hpp"

namespace breakfit {

class Stage {
public:
    // One state for each slot of a block, which has `most_lanes` slots. A slot that has none has an infinite
    // error.
    struct Layer {
        Pack least;
        Pack centre;
        Pack spread;

        template <class Lanes> ParabolaOf<Lanes> parabolas_from(Index slot) const {
            ParabolaOf<Lanes> parabolas;
            load(parabolas.least, &least[slot % most_lanes]);
            load(parabolas.centre, &centre[slot % most_lanes]);
            load(parabolas.spread, &spread[slot % most_lanes]);
            return parabolas;
        }
    };

    // The slots from `first` to before `stop` may be worth going on from.
    Index first() const { return first_; }
    Index stop() const { return stop_; }
    void drop_before(Index slot) { first_ = std::max(first_, slot); }

    // The least errors from this slot on, to the end of its block at least.
    const double* lowest_from(Index slot) const { return lowest_.data() + (slot - offset_); }

    // Those of a slot's block. The first has the best state of each slot, the second the next best, and so
    // on.
    std::span<const Layer> layers_at(Index slot) const {
        const Index block = (slot - offset_) / most_lanes;
        return {layers_.data() + first_layers_[block], layers_.data() + first_layers_[block + 1]};
    }

    // Slots must ascend. There are at most `slots_left` from this one on.
    void add_slot(Index slot, double least, Index slots_left);

    // For the last slot, whose states are ranked from 0 by their errors.
    void add_state(Index rank, const Parabola& parabola);

private:
    Index offset_ = 0;  // the first slot of the first block
    Index first_ = 0;
    Index stop_ = 0;
    std::vector<double> lowest_;
    std::vector<Layer> layers_;
    std::vector<Index> first_layers_;  // of each block, and then their number
};

inline void Stage::add_slot(Index slot, double least, Index slots_left) {
    if (lowest_.empty()) {
        first_ = slot;
        offset_ = slot - slot % most_lanes;
        lowest_.assign(slots_left + 2 * most_lanes, infinity);
    }
    lowest_[slot - offset_] = least;
    stop_ = slot + 1;
}

inline void Stage::add_state(Index rank, const Parabola& parabola) {
    const Index slot = stop_ - 1;
    const Index block = (slot - offset_) / most_lanes;
    if (layers_.empty()) {
        layers_.reserve(lowest_.size() / most_lanes);
        first_layers_.reserve(layers_.capacity() + 1);
    }
    while (std::ssize(first_layers_) < block + 2) first_layers_.push_back(std::ssize(layers_));
    const Index number = first_layers_[block] + rank;
    if (number == std::ssize(layers_)) {
        layers_.emplace_back().least.fill(infinity);
        ++first_layers_.back();
    }
    Layer& layer = layers_[number];
    layer.least[slot % most_lanes] = parabola.least;
    layer.centre[slot % most_lanes] = parabola.centre;
    layer.spread[slot % most_lanes] = parabola.spread;
}

}  // namespace breakfit
