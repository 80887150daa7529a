// Breakpoints, and the rules that a curve through them must keep.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <tuple>
#include <vector>

#include "basics.hpp"

namespace breakfit {

// How two pieces join: bit r is set if they share their r-th derivative.
struct Join {
    std::uint16_t shared = 0;

    bool shares(Index order) const { return ((shared >> order) & 1) != 0; }
    bool is_continuous() const { return shares(0); }
    Index ties() const { return std::popcount(shared); }
    bool operator==(const Join&) const = default;
};

inline constexpr Join jump{0b0};
inline constexpr Join kink{0b1};

// A breakpoint, or an end of the data. Points are the distinct x, numbered from 0.
struct Knot {
    double place = 0.0;
    Index cut = 0;  // the first point of the later piece
    bool on_point =
        false;  // if so, that point belongs to the earlier piece too, with half its weight in each
    bool is_fixed = false;
    Join join;

    Index stop() const { return cut + static_cast<Index>(on_point); }  // of the earlier piece
    bool operator==(const Knot&) const = default;
};

inline bool precedes(const Knot& a, const Knot& b) {
    return std::tie(a.cut, a.on_point, a.place) < std::tie(b.cut, b.on_point, b.place);
}

// Ascending knots, the first and the last being the ends of the data. Piece j runs from knot j to the next.
using Chain = std::vector<Knot>;

inline Index breakpoints_in(const Chain& chain) { return std::ssize(chain) - 2; }

inline Chain without(Chain chain, Index j) {
    chain.erase(chain.begin() + j);
    return chain;
}

inline bool have_same_gaps(const Chain& a, const Chain& b) {
    return std::ranges::equal(a, b, [](const Knot& p, const Knot& q) {
        return p.cut == q.cut && p.on_point == q.on_point && p.join == q.join;
    });
}

struct Point {
    double x = 0.0;
    double y = 0.0;
};

struct Shape {
    Index terms = 2;                // of each polynomial
    std::vector<Join> joins{kink};  // on offer
    std::vector<double> prices{1};  // of each, in parameters
    bool flat_first = false;
    bool flat_last = false;
    Index least_first = 2;  // points in a segment
    Index least_inner = 2;
    Index least_last = 2;
    double min_length = 0.0;
    double lowest_slope = -infinity;
    double highest_slope = infinity;
    std::vector<Point> through;
    Index breaking = 0;  // added columns, the last ones, that have an effect of their own in each piece

    bool limits_slope() const { return lowest_slope > -infinity || highest_slope < infinity; }
    bool offers_jumps() const {
        return std::ranges::any_of(joins, [](Join join) { return !join.is_continuous(); });
    }

    // Whether one value at most ties a piece to the next, and nothing else ties it.
    bool is_chainlike() const {
        return joins.size() == 1 && (joins[0] == kink || joins[0] == jump) && through.empty() &&
               !limits_slope() && breaking == 0;
    }

    // Whether each piece is free to fit its own points.
    bool is_loose() const {
        return joins.size() == 1 && joins[0] == jump && through.empty() && !limits_slope() && !flat_first &&
               !flat_last;
    }
};

}  // namespace breakfit
