// The search for any problem: take a few breakpoints out, try them everywhere, and descend from the best.
#pragma once

#include <set>
#include <span>
#include <vector>

#include "search/descent.hpp"

namespace breakfit {

// A quick search has coarser grids, and looks into one valley only. It is for a caller that judges the chains
// by a score of its own, and goes on from the best.
enum class Pace : std::uint8_t { thorough, quick };

// All results are ranked.
class Exchange {
public:
    explicit Exchange(Descent& descent, Pace pace = Pace::thorough);

    static constexpr Index most_together = 3;

    // Most of the way down. After a change at some knots, only they and their neighbours move.
    Trial descended(Chain chain, std::span<const Index> changed = {}, Index stride = 1);

    // With up to `most_together` more breakpoints, in this many valleys or so.
    std::vector<Trial> grown(const Chain& chain, Index more = 1, Index valleys = 2);

    // Without a breakpoint that is missed little, and is not the knot `kept`.
    std::vector<Trial> pruned(const Chain& chain, Index kept = 0);

    // With one more breakpoint, of each kind in each segment; and without each searched one, but for plain
    // jumps. Not ranked.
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
    void add_leaps(std::vector<Index>& sites, Window window) const;
    std::vector<Start> starts_in(const Chain& chain, Index more, Window window, Index valleys,
                                 std::span<const Join> joins);
    Trial descended_from(const Chain& before, Start start, Window window);
    double variance_at(double error) const;
    std::vector<Trial> put_in(const Chain& chain, Index more, Window window, Index valleys);
    std::vector<std::vector<Index>> moves(Index searched) const;
    std::vector<Trial> moved(const Chain& chain, const std::vector<Index>& move);
    std::vector<Trial> swapped(const Chain& chain);

    Descent* descent_;
    bool is_quick_;
    bool is_tiny_;
    Index grids_ = 0;  // made so far
    std::set<std::vector<Index>> tried_;
};

}  // namespace breakfit
