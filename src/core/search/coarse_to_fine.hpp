// The fast search for a chainlike problem: the programme on a few well-chosen candidates at a time, with
// descent between.
//
// Each round yields several rival chains. Descent takes each down its valley, and their breakpoints join the
// next round's candidates, where the programme combines the best parts of all.
#pragma once

#include "search/descent.hpp"

namespace breakfit {

// Settled chains with as many breakpoints as `start`: one at least as good, and those that nearly tie with
// it.
std::vector<Trial> coarse_to_fine(Descent& descent, Chain start, Progress progress = {});

}  // namespace breakfit
