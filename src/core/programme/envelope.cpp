#include "programme/envelope.hpp"

#include <cmath>

#include "lanes.hpp"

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
    count_ = 0;
    spans_.assign(1, {infinity, cap + tolerance, 0.0, 0.0, -1});
}

// A parabola can dip below a span's at its end, or inside it. Its start is another span's end.
void Envelope::sift() {
    const Index count = (count_ + most_lanes - 1) / most_lanes * most_lanes;  // stale entries do no harm
    const double tolerance = tolerance_;
    std::fill_n(dips_.begin(), count, 0.0);
    double span_start = -infinity;
    for (const Span span : spans_) {
        const double at_end = span.least + span.curvature * square(span.end - span.centre);
        for (Index entry = 0; entry < count; ++entry) {
            const double least = leasts_[entry] + tolerance;
            const double curvature = curvatures_[entry];
            const double end = span.end - centres_[entry];
            const double gap = centres_[entry] - span.centre;
            const double excess = curvature - span.curvature;
            const double pull = span.curvature * gap;  // the difference is least at pull / excess
            double inside = excess * (least - span.least) < curvature * pull * gap ? 1.0 : 0.0;
            inside = excess * (span_start - centres_[entry]) < pull ? inside : 0.0;
            inside = pull < excess * end ? inside : 0.0;
            dips_[entry] += least + curvature * end * end < at_end ? 1.0 : inside;
        }
        span_start = span.end;
    }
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

void Envelope::absorb() {
    if (count_ > 0) with_lanes([this](auto /*lanes*/) { take_in(); });
}

void Envelope::take_in() {
    for (Index entry = 0, count = count_; entry < count; ++entry)
        curvatures_[entry] = 1.0 / curvatures_[entry];
    while (count_ > 0) {
        sift();
        Index kept = 0;
        Index lowest = 0;
        for (Index entry = 0; entry < count_; ++entry) {
            if (dips_[entry] == 0.0 || !(leasts_[entry] < cap_)) continue;
            move(entry, kept);
            if (leasts_[kept] < leasts_[lowest]) lowest = kept;
            ++kept;
        }
        count_ = std::max<Index>(kept - 1, 0);
        if (kept == 0) return;
        insert(lowest);  // it hides most of the others
        move(count_, lowest);
    }
}

}  // namespace breakfit
