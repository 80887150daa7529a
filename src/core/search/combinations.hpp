// The ways to add some of many knots to a chain.
#pragma once

#include <numeric>
#include <vector>

#include "model/chain.hpp"

namespace breakfit {

// Calls `visit` with each ascending choice of `size` numbers below `among`. The last changes fastest.
template <class Visit> void for_each_combination(Index among, Index size, const Visit& visit) {
    if (size > among) return;
    std::vector<Index> chosen(size);
    std::iota(chosen.begin(), chosen.end(), Index{0});
    for (Index i = size; i >= 0;) {
        visit(std::as_const(chosen));
        allow_interrupt();
        for (i = size - 1; i >= 0 && chosen[i] == among - size + i;) --i;
        if (i >= 0) std::iota(chosen.begin() + i, chosen.end(), chosen[i] + 1);
    }
}

// Writes the chain with the chosen ones of some ascending knots, and where each of those has gone.
inline void merge_into(Chain& merged, std::vector<Index>& added, const Chain& chain,
                       const std::vector<Knot>& knots, const std::vector<Index>& chosen) {
    merged.clear();
    added.clear();
    auto next = chosen.begin();
    for (const Knot& knot : chain) {
        for (; next != chosen.end() && precedes(knots[*next], knot); ++next) {
            added.push_back(std::ssize(merged));
            merged.push_back(knots[*next]);
        }
        merged.push_back(knot);
    }
}

}  // namespace breakfit
