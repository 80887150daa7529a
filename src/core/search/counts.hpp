// Good chains for a whole range of counts, at about the cost of a search for one.
#pragma once

#include <span>
#include <vector>

#include "search/descent.hpp"

namespace breakfit {

// One for each count up to `most`, with an infinite cost where none was found.
std::vector<Trial> best_of_each_count(Descent& descent, Index most, Progress progress = {});

// Rough chains in a fraction of that time: the programme's with kinks and with jumps, for some counts in
// ascending order. A few other counts may come with them.
std::vector<Trial> sketches_of(Descent& descent, std::span<const Index> counts);

}  // namespace breakfit
