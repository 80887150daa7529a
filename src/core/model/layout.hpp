// Where a shape lets breakpoints go on one series. Many problems may share a layout.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "model/chain.hpp"

namespace breakfit {

// Lengths that differ by less than this, on the scaled x, count as equal.
inline constexpr double length_slack = 1e-14;

// The power of two that brings a size to between a half and one. Scaling by it rounds nothing.
double scale_for(double size, const char* name);

// One place that the search may use, or a gap in which a kink may lie anywhere. A jump lies at `high`.
struct Site {
    Index cut;
    double low;
    double high;
};

// The distinct x of ascending rows, scaled.
struct Abscissae {
    explicit Abscissae(std::span<const double> rows);

    double scale;
    Index n_rows;
    std::vector<double> x;
    std::vector<Index> first_rows;  // of each point, and then the number of rows; empty if no x is tied
};

struct Places {
    std::span<const double> fixed;
    std::optional<std::span<const double>> candidates;  // ascending; by default the sites are the gaps
    bool midpoints_only = false;
};

// The constructor takes lengths and places in the user's units. All else is on the scaled x.
class Layout {
public:
    Layout(std::shared_ptr<const Abscissae> points, Shape shape, const Places& places);

    // The same sites for joined or for loose polynomials, without the rules that tie more than neighbours.
    Layout relaxed(Join join) const;

    const Abscissae& points() const { return *points_; }
    const std::vector<double>& x() const { return points_->x; }
    Index size() const { return std::ssize(points_->x); }
    const Shape& shape() const { return shape_; }
    const Chain& fixed() const { return fixed_; }
    Index n_fixed() const { return breakpoints_in(fixed_); }

    Index n_sites() const { return has_candidates_ ? std::ssize(candidates_) : size() - 1; }
    bool has_candidates() const { return has_candidates_; }
    bool is_free() const { return !has_candidates_ && !midpoints_only_; }  // kinks may lie anywhere
    Site site(Index number) const;
    Index site_of(const Knot& knot) const;
    Index site_near(double place) const;

    // At a site. A kink lies this share of the way across it.
    Knot knot_in(Index number, Join join, double share = 0.5) const;
    Knot knot_at(double place, Join join) const;
    Knot rejoined(Knot knot, Join join) const;
    Chain chain_at(std::span<const double> places, std::span<const Join> joins) const;

    // A place, or ascending knots, of a layout whose x include these.
    double place_from(const Layout& whole, double place) const {
        return place * (points_->scale / whole.points_->scale);
    }
    void translate(const Layout& whole, const Chain& knots, Chain& own) const;

    // The knots with the fixed ones, each once and in order.
    Chain with_fixed(std::vector<Knot> knots) const;

    bool is_flat(const Knot& left, const Knot& right) const {
        return (shape_.flat_first && left.cut == 0) || (shape_.flat_last && right.cut == size());
    }
    Index least_points(const Knot& left, const Knot& right) const {
        if (left.cut == 0) return shape_.least_first;
        return right.cut == size() ? shape_.least_last : shape_.least_inner;
    }
    bool allows(const Knot& left, const Knot& right) const {
        return left.cut < right.cut && right.stop() - left.cut >= least_points(left, right) &&
               right.place - left.place >= shape_.min_length - length_slack;
    }
    bool allows(const Chain& chain) const;

    // As many breakpoints as fit, up to `most` in all, each as far left as may be.
    Chain packed(Index most) const;

    // An allowed chain with this many breakpoints, about evenly spread, if there is one.
    std::optional<Chain> spread(Index count) const;

    // Kinks moved off a point, by a rounding error, where a segment could not spare it. The least size then
    // holds however a reader counts a point under a kink. Where effects break, a point under a kink must be
    // the later piece's. The user's x is this one plus `offset`.
    Chain off_needed_points(Chain chain, double offset) const;

private:
    std::optional<Knot> first_after(const Knot& left) const;

    std::shared_ptr<const Abscissae> points_;
    Shape shape_;
    Chain fixed_;
    std::vector<Site> candidates_;
    bool has_candidates_;
    bool midpoints_only_;
};

inline Site Layout::site(Index number) const {
    if (has_candidates_) return candidates_[number];
    const double low = x()[number];
    const double high = x()[number + 1];
    if (!midpoints_only_) return {number + 1, low, high};
    const double middle = 0.5 * (low + high);
    return {number + 1, middle, middle};
}

inline Knot Layout::knot_in(Index number, Join join, double share) const {
    const auto [cut, low, high] = site(number);
    const double inside = share == 0.5 ? 0.5 * (low + high) : std::min(low + share * (high - low), high);
    return rejoined({.place = join.is_continuous() ? inside : high, .cut = cut, .join = join}, join);
}

inline Knot Layout::rejoined(Knot knot, Join join) const {
    // A kink that was searched in a gap keeps to that gap, even at its very end.
    const bool is_given = knot.is_fixed || has_candidates_;
    knot.join = join;
    knot.on_point = is_given && join.is_continuous() && knot.cut < size() && x()[knot.cut] == knot.place;
    return knot;
}

}  // namespace breakfit
