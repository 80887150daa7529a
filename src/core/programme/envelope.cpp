#include "programme/envelope.hpp"

#include <cmath>

namespace breakfit {
namespace {

struct Crossings {
    double low;
    double high;
    bool is_lower_between;
};

// Of a parabola with a span's. Their difference is a z² - 2 b z + c, about the parabola's centre.
Crossings crossings_of(const Envelope::Span& parabola, const Envelope::Span& span) {
    const double gap = parabola.centre - span.centre;
    const double rise = parabola.least - span.least;
    const double a = parabola.curvature - span.curvature;
    const double b = span.curvature * gap;
    const double c = rise - b * gap;
    const double discriminant = parabola.curvature * b * gap - a * rise;
    if (!(discriminant > 0.0)) return {-infinity, infinity, a < 0.0 || (a == 0.0 && c < 0.0)};
    const double q = b + std::copysign(std::sqrt(discriminant), b);
    const double first = parabola.centre + c / q;
    const double second = parabola.centre + q / a;
    return {std::min(first, second), std::max(first, second), a >= 0.0};
}

}  // namespace

void Envelope::reset(double cap, double tolerance) {
    cap_ = cap;
    tolerance_ = tolerance;
    offered_ = 0;
    count_ = 0;
    spans_.assign(1, {infinity, cap + tolerance, 0.0, 0.0, -1});
}

void Envelope::insert(Index entry) {
    const Span added{0.0, leasts_[entry], centres_[entry], curvatures_[entry], parents_[entry]};
    fresh_.clear();
    double start = -infinity;
    for (const Span& span : spans_) {
        const auto [low, high, is_lower_between] = crossings_of(added, span);
        const std::array ends{low, high, infinity};
        for (Index part = 0; part < 3; ++part) {
            const double end = std::min(ends[part], span.end);
            if (!(end > start)) continue;
            const Span& lowest = (part == 1) == is_lower_between ? added : span;
            if (fresh_.empty() || fresh_.back().parent != lowest.parent) fresh_.push_back(lowest);
            fresh_.back().end = end;
            start = end;
        }
    }
    std::swap(spans_, fresh_);
}

void Envelope::move(Index entry, Index to) {
    leasts_[to] = leasts_[entry];
    centres_[to] = centres_[entry];
    curvatures_[to] = curvatures_[entry];
    parents_[to] = parents_[entry];
}

// Keeps the entries that dip, and returns the lowest of them.
template <class Lanes> Index Envelope::sift() {
    const Index count = std::exchange(count_, 0);
    Index lowest = 0;
    Lanes leasts{};
    Lanes centres{};
    Lanes curvatures{};
    for (Index first = 0; first < count; first += width_of<Lanes>) {
        load(leasts, &leasts_[first]);
        load(centres, &centres_[first]);
        load(curvatures, &curvatures_[first]);
        const LaneSet low = lanes_between(0, count - first) & below(leasts, cap_);
        for_each_lane(low & dipping(leasts, centres, curvatures), [&](Index lane) {
            move(first + lane, count_);
            if (leasts_[count_] < leasts_[lowest]) lowest = count_;
            ++count_;
        });
    }
    return lowest;
}

template <class Lanes> void Envelope::take_in() {
    while (count_ > 0) {
        // A load of lanes would have to wait for the store of a single entry.
        const Index lowest = count_ == 1 ? sift<double>() : sift<Lanes>();
        if (count_ == 0) return;
        insert(lowest);  // it hides most of the others
        move(--count_, lowest);
    }
}

void Envelope::absorb() {
    offered_ = 0;
    if (count_ > 0) with_lanes([this]<class Lanes>(std::type_identity<Lanes>) { take_in<Lanes>(); });
}

}  // namespace breakfit
