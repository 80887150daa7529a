// The best chains of any problem, for one count.
#pragma once

#include <optional>
#include <vector>

#include "search/descent.hpp"

namespace breakfit {

struct Request {
    Index count = 0;
    std::optional<Chain> start;
    bool looks_afresh = true;  // or, where the programme sees only part of the problem, just around the start
    bool proves = true;        // where that is cheap
    Progress progress{};
};

struct Found {
    std::vector<Trial> rivals;  // ranked; none if no chain was found that the shape allows
    bool is_proven = false;     // that no chain with its kinks in the middle of their sites is better
};

Found search(Descent& descent, const Request& request);

// Good chains to start from, in less time.
std::vector<Trial> starts_for(Descent& descent, Index count);

// The best chain on the sites, proven: by a programme if one sees all of the problem, and else by
// enumeration.
std::optional<Chain> optimum(const Objective& objective, Index count, Progress progress = {});

}  // namespace breakfit
