// Good chains among some candidates, from which a search may descend.
#pragma once

#include <vector>

#include "programme/lattice.hpp"

namespace breakfit {

struct Rivals {
    double least = infinity;  // the least error that was found
    std::vector<Chain> chains;
};

// The best chain under the bound, and then good ones with a breakpoint somewhere new: on a coarse grid the
// best need not lie in the best valley. Unless it is thorough, the programme keeps no envelopes.
Rivals rivals_among(const Lattice& lattice, Index count, double bound, bool is_thorough);

// One for each count up to `most` that the candidates allow, all from one pass.
std::vector<Chain> one_for_each_count(const Lattice& lattice, Index most, double bound);

}  // namespace breakfit
