// The programme sees only chainlike problems. For any other it is shown the curve alone, once for each sort
// of join, and its chains are then made to keep the shape's other rules.
#pragma once

#include <functional>
#include <span>

#include "search/exchange.hpp"

namespace breakfit {

// Calls `visit` with a descent in each such problem, with these effects taken out.
void for_each_relaxation(Descent& descent, std::span<const double> effects,
                         const std::function<void(Descent&)>& visit);

// A chain of one such problem, or of the whole, with the nearest joins that another has.
Chain rejoined(const Layout& layout, Chain chain);

// Drops the breakpoints that break a rule, adds as many anew, and descends.
std::vector<Trial> mended(Descent& descent, Exchange& exchange, Chain chain);

}  // namespace breakfit
