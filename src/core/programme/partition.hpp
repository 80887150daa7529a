// Bellman's programme, for pieces that owe each other nothing (Bai and Perron, 2003).
//
// It serves where the envelopes cannot: for effects that break, and for several problems with one chain. It
// proves the optimum of a separable problem, and for any other its chains are proposals.
#pragma once

#include <vector>

#include "model/problem.hpp"

namespace breakfit {

// How many sites it can try in a tenth of a second or so.
Index affordable_sites(const Objective& objective);

// Whether that is all of a separable problem's.
inline bool is_partitioned_whole(const Objective& objective) {
    return !is_chainlike(objective) && is_separable(objective) &&
           affordable_sites(objective) >= objective.layout().n_sites();
}

// The best chain with each count up to `most`, on this many evenly spread sites. It is empty if there is
// none.
std::vector<Chain> best_partitions(const Objective& objective, Index most, Index sites,
                                   Progress progress = {});

}  // namespace breakfit
