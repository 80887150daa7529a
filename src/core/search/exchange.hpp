// The search for any problem: take a few breakpoints out, try them everywhere, and descend from the best.
#pragma once

#include <set>
#include <span>
#include <vector>

#include "search/descent.hpp"

namespace breakfit {

// All results are ranked.
class Exchange {
public:
    explicit Exchange(Descent& descent);

    static constexpr Index most_together = 3;

    // Most of the way down. After a change at some knots, only they and their neighbours move.
    Trial descended(Chain chain, std::span<const Index> changed = {}, Index stride = 1);

    // With up to `most_together` more breakpoints, in this many valleys or so.
    std::vector<Trial> grown(const Chain& chain, Index more = 1, Index valleys = 2);

    // Without a breakpoint that is missed little, and is not the knot `kept`.
    std::vector<Trial> pruned(const Chain& chain, Index kept = 0);

    // With one more breakpoint, of each kind in each segment; and without each searched one. Not ranked.
    std::vector<Trial> extensions(const Chain& chain);
    std::vector<Trial> reductions(const Chain& chain);

    // Settled chains with as many breakpoints, from the best down to those that trail by a few rows' error.
    std::vector<Trial> rivals(Chain start);

private:
    // The sites from `first` to before `stop`, and about how many places to try among them.
    struct Window {
        Index first;
        Index stop;
        Index places;
    };

    struct Start {
        Trial trial;
        std::vector<Index> added;  // which of its knots are new
    };

    static Index stride_in(Window window);
    std::vector<Knot> grid_in(Window window, Join join);
    std::vector<Start> starts_in(const Chain& chain, Index more, Window window, Index valleys);
    std::vector<Trial> put_in(const Chain& chain, Index more, Window window, Index valleys);
    std::vector<std::vector<Index>> moves(Index searched) const;
    std::vector<Trial> moved(const Chain& chain, const std::vector<Index>& move);
    std::vector<Trial> swapped(const Chain& chain);

    Descent* descent_;
    bool is_tiny_;
    Index grids_ = 0;  // made so far
    std::set<std::vector<Index>> tried_;
};

}  // namespace breakfit
