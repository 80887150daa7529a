// Good chains for a whole range of counts, at about the cost of a search for one.
#pragma once

#include <vector>

#include "search/descent.hpp"

namespace breakfit {

// One for each count up to `most`, with an infinite cost where none was found.
std::vector<Trial> best_of_each_count(Descent& descent, Index most, Progress progress = {});

}  // namespace breakfit
