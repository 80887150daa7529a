#include "model/layout.hpp"

#include <array>
#include <cmath>
#include <cstdio>
#include <ranges>
#include <string>

namespace breakfit {

double scale_for(double size, const char* name) {
    constexpr double largest = 1e150;  // its square is still a float
    if (size != 0.0 && !(std::max(size, 1 / size) < largest)) {
        std::array<char, 32> number{};
        std::ignore = std::snprintf(number.data(), number.size(), "%.3g", size);
        throw std::invalid_argument(std::string(name) + " is " + number.data() +
                                    ", too extreme to square in floating point; rescale it");
    }
    int exponent = 0;
    std::ignore = std::frexp(size, &exponent);
    return std::ldexp(1.0, -exponent);
}

Abscissae::Abscissae(std::span<const double> rows)
    : scale(rows.empty() ? 1.0 : scale_for(rows.back() - rows.front(), "the range of x")),
      n_rows(std::ssize(rows)), x(rows.begin(), rows.end()) {
    for (double& value : x) value *= scale;
    const auto is_no_rise = [](double a, double b) { return !(a < b); };
    if (!x.empty() && std::ranges::adjacent_find(x, is_no_rise) == x.end()) return;
    if (x.empty() || std::ranges::adjacent_find(x, [](double a, double b) { return !(a <= b); }) != x.end()) {
        throw std::invalid_argument("x must hold ascending numbers");
    }
    for (Index row = 0; row < n_rows; ++row) {
        if (row == 0 || x[row] != x[row - 1]) first_rows.push_back(row);
    }
    first_rows.push_back(n_rows);
    x.erase(std::ranges::unique(x).begin(), x.end());
}

Layout::Layout(std::shared_ptr<const Abscissae> points, Shape shape, const Places& places)
    : points_(std::move(points)), shape_(std::move(shape)), has_candidates_(places.candidates.has_value()),
      midpoints_only_(places.midpoints_only && !shape_.offers_jumps()) {
    const double scale = points_->scale;
    shape_.min_length *= scale;
    shape_.lowest_slope /= scale;
    shape_.highest_slope /= scale;
    for (Point& point : shape_.through) point.x *= scale;

    fixed_ = chain_at(places.fixed, std::vector(places.fixed.size(), shape_.joins[0]));
    for (Knot& knot : fixed_) knot.is_fixed = true;
    for (const double given : places.candidates.value_or(std::span<const double>{})) {
        const double place = given * scale;
        if (place > (candidates_.empty() ? x().front() : candidates_.back().high) && place < x().back()) {
            candidates_.push_back({knot_at(place, jump).cut, place, place});
        }
    }
}

Layout Layout::relaxed(Join join) const {
    Layout layout = *this;
    layout.shape_.joins = {join};
    layout.shape_.prices = {0.0};
    layout.shape_.through.clear();
    layout.shape_.lowest_slope = -infinity;
    layout.shape_.highest_slope = infinity;
    for (Index j = 1; j <= n_fixed(); ++j) layout.fixed_[j] = rejoined(fixed_[j], join);
    return layout;
}

Index Layout::site_of(const Knot& knot) const {
    return has_candidates_ ? site_near(knot.place) : std::clamp<Index>(knot.cut - 1, 0, n_sites() - 1);
}

Index Layout::site_near(double place) const {
    const Index number =
        has_candidates_ ? std::ranges::lower_bound(candidates_, place, {}, &Site::high) - candidates_.begin()
                        : std::ranges::lower_bound(x(), place) - x().begin() - 1;
    return std::max<Index>(std::min(number, n_sites() - 1), 0);
}

Knot Layout::knot_at(double place, Join join) const {
    const Index cut = std::ranges::lower_bound(x(), place) - x().begin();
    const bool on_point = join.is_continuous() && cut < size() && x()[cut] == place;
    return {.place = place, .cut = cut, .on_point = on_point, .join = join};
}

Chain Layout::chain_at(std::span<const double> places, std::span<const Join> joins) const {
    Chain chain;
    chain.reserve(places.size() + 2);
    chain.push_back({.place = x().front(), .cut = 0, .is_fixed = true, .join = jump});
    for (Index j = 0; j < std::ssize(places); ++j)
        chain.push_back(knot_at(places[j] * points_->scale, joins[j]));
    chain.push_back({.place = x().back(), .cut = size(), .is_fixed = true, .join = jump});
    // A search that sets out from this chain must leave the given breakpoints where they are.
    for (Knot& knot : chain)
        knot.is_fixed = knot.is_fixed || std::ranges::find(fixed_, knot.place, &Knot::place) != fixed_.end();
    return chain;
}

void Layout::translate(const Layout& whole, const Chain& knots, Chain& own) const {
    own = knots;
    own.front() = fixed_.front();
    own.back() = fixed_.back();
    for (Index j = 1; j <= breakpoints_in(own); ++j) {
        Knot& knot = own[j];
        knot.place = place_from(whole, knot.place);
        knot.cut = std::ranges::lower_bound(x(), place_from(whole, whole.x()[knot.cut])) - x().begin();
        knot.on_point = knot.on_point && knot.cut < size() && x()[knot.cut] == knot.place;
    }
}

Chain Layout::with_fixed(std::vector<Knot> knots) const {
    knots.insert(knots.end(), fixed_.begin(), fixed_.end());
    std::ranges::sort(knots, [](const Knot& a, const Knot& b) {
        return std::tie(a.cut, a.on_point, a.place, b.is_fixed) <
               std::tie(b.cut, b.on_point, b.place, a.is_fixed);
    });
    const auto twins =
        std::ranges::unique(knots, [](const Knot& a, const Knot& b) { return !precedes(a, b); });
    knots.erase(twins.begin(), twins.end());
    return knots;
}

bool Layout::allows(const Chain& chain) const {
    for (Index j = 1; j < std::ssize(chain); ++j) {
        if (!allows(chain[j - 1], chain[j])) return false;
    }
    return true;
}

std::optional<Knot> Layout::first_after(const Knot& left) const {
    const Join join = shape_.joins[0];
    Index low = 0;
    Index high = n_sites();
    while (low < high) {
        const Index middle = (low + high) / 2;
        if (allows(left, knot_in(middle, join, 1.0))) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    if (low == n_sites()) return std::nullopt;
    Knot knot = knot_in(low, join);
    if (shape_.min_length > 0 && join.is_continuous()) {
        knot.place = std::clamp(left.place + shape_.min_length, site(low).low, site(low).high);
    }
    return knot;
}

Chain Layout::packed(Index most) const {
    Chain chain{fixed_.front()};
    Index spare = most - n_fixed();
    for (Index j = 1; j < std::ssize(fixed_); ++j) {
        for (; spare > 0; --spare) {
            const auto next = first_after(chain.back());
            if (!next || !allows(*next, fixed_[j])) break;
            chain.push_back(*next);
            allow_interrupt();
        }
        chain.push_back(fixed_[j]);
    }
    return chain;
}

std::optional<Chain> Layout::spread(Index count) const {
    const Index more = count - n_fixed();
    const auto evenly = [&](Index among, const auto& knot_numbered) -> std::optional<Chain> {
        if (more < 0 || among < more) return std::nullopt;
        std::vector<Knot> knots;
        for (Index j = 1; j <= more; ++j) knots.push_back(knot_numbered(j * (among + 1) / (more + 1) - 1));
        Chain chain = with_fixed(std::move(knots));
        if (breakpoints_in(chain) != count || !allows(chain)) return std::nullopt;
        return chain;
    };
    if (auto chain = evenly(n_sites(), [&](Index number) { return knot_in(number, shape_.joins[0]); })) {
        return chain;
    }
    Chain densest = packed(size());  // any part of it is allowed too
    std::erase_if(densest, [](const Knot& knot) { return knot.is_fixed; });
    return evenly(std::ssize(densest), [&](Index number) { return densest[number]; });
}

Chain Layout::off_needed_points(Chain chain, double offset) const {
    const auto is_tight = [&](Index j) { return chain[j + 1].cut - chain[j].cut <= shape_.least_inner + 1; };
    for (Index j = 1; is_free() && j <= breakpoints_in(chain); ++j) {
        Knot& knot = chain[j];
        if (knot.is_fixed || knot.on_point || !knot.join.is_continuous()) continue;
        const double before = x()[knot.cut - 1];
        const double after = x()[knot.cut];
        // The least step that survives the way back to the user's units.
        const double size = std::abs(knot.place) + std::abs(offset) * points_->scale + 1.0;
        const double step = std::min(std::nextafter(size, infinity) - size, (after - before) * 1e-6);
        if (knot.place == before && (is_tight(j - 1) || shape_.breaking > 0)) {
            knot.place += step;
        } else if (knot.place == after && is_tight(j)) {
            knot.place -= step;
        }
    }
    return chain;
}

}  // namespace breakfit
