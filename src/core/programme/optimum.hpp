// What the programme proves about all the sites of a chainlike problem.
#pragma once

#include <optional>
#include <vector>

#include "model/problem.hpp"

namespace breakfit {

// The best chain with a kink in the middle of its site, or none if every such chain has more than this error.
std::optional<Chain> best_within(const Problem& problem, Index count, double error, Progress progress = {});

// For each breakpoint, its first and its last place among the chains within this error.
std::vector<std::pair<double, double>> ranges_within(const Problem& problem, Index count, double error);

}  // namespace breakfit
