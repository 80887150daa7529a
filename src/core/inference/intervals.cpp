#include "inference/intervals.hpp"

#include <cmath>

namespace breakfit {
namespace {

constexpr Index near_grid = 40;  // places within two half-widths of a kink
constexpr Index wide_grid = 33;  // places between a knot's neighbours
constexpr double margin = 1e-3;  // of the outermost gap: a kink on the very end is none
constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

// Number i of so many evenly spaced values.
double evenly(Interval interval, Index i, Index size) {
    if (i == size - 1) return interval.upper;
    const double step = (interval.upper - interval.lower) / static_cast<double>(size - 1);
    return static_cast<double>(i) * step + interval.lower;
}

// How many places to try for each end of a piece. With more breakpoints, each try costs more.
Index pair_grid_for(Index count) {
    if (count <= 20) return 17;
    return count <= 100 ? 9 : 5;
}

// Takes in another interval. One that is not a number counts for nothing.
void widen(Interval& interval, Interval other) {
    if (std::isnan(other.lower)) return;
    if (!(interval.lower <= other.lower)) interval.lower = other.lower;
    if (!(interval.upper >= other.upper)) interval.upper = other.upper;
}

}  // namespace

ProfileIntervals::ProfileIntervals(const Problem& problem, Chain fitted, Chain parted,
                                   LeastPoints least_points)
    : solver_(problem), fitted_(std::move(fitted)), parted_(std::move(parted)), least_points_(least_points),
      lowest_kink_(x().front() + margin * (x()[1] - x().front())),
      highest_kink_(x().back() - margin * (x().back() - x()[x().size() - 2])) {}

Interval ProfileIntervals::of_place(Index j, double half_width, std::span<const Index> offsets,
                                    double budget) {
    tried_ = parted_;
    const std::vector<double> grid = places_to_try(j, half_width, offsets);
    std::vector<double> errors;
    errors.reserve(grid.size());
    for (const double place : grid) errors.push_back(sse_with(j, place));
    const double limit = errors[std::ranges::lower_bound(grid, fitted_[j].place) - grid.begin()] + budget;
    const auto [first, last] = extent(j, grid, errors, limit);
    const double lower = edge(j, grid[first], grid[std::max<Index>(first - 1, 0)], limit);
    const double upper = edge(j, grid[last], grid[std::min(last + 1, std::ssize(grid) - 1)], limit);
    if (!is_kink(j)) {  // a jump lies at an x of the data
        const auto point_from = [&](double place) {
            return *std::lower_bound(x().begin(), x().end() - 1, place);
        };
        return {point_from(lower), point_from(upper)};
    }
    return {lower <= lowest_kink_ ? x().front() : lower, upper >= highest_kink_ ? x().back() : upper};
}

Interval ProfileIntervals::of_slope(Index j, Interval starts, Interval ends, double budget) {
    const bool both_move = starts.lower < starts.upper && ends.lower < ends.upper;
    const Index size = both_move ? pair_grid_for(count()) : 2 * wide_grid;
    const std::vector<Knot> end_grid = grid_over(j + 1, ends, size);
    tried_ = parted_;
    tried_[j] = fitted_[j];
    tried_[j + 1] = fitted_[j + 1];
    const double bound = bound_for(budget);
    Interval slopes{not_a_number, not_a_number};
    for (const Knot& start : grid_over(j, starts, size)) {
        tried_[j] = start;
        for (const Knot& end : end_grid) {
            tried_[j + 1] = end;
            const Interval rise = difference_within({j, end.place}, {j, start.place}, bound);
            const double width = end.place - start.place;
            widen(slopes, {rise.lower / width, rise.upper / width});

            // A piece that may shrink to nothing at an end of the data may be as steep as it likes.
            const bool starts_last = starts.upper == x().back() && start.place >= highest_kink_;
            const bool ends_first = ends.lower == x().front() && end.place <= lowest_kink_;
            if (!starts_last && !ends_first) continue;
            if (rise.lower < 0.0) slopes.lower = -infinity;
            if (rise.upper > 0.0) slopes.upper = infinity;
        }
    }
    if (std::isnan(slopes.lower)) throw LostPrecision();  // the fit itself should be within the budget
    return slopes;
}

Interval ProfileIntervals::of_jump(Index j, Interval places, double budget) {
    tried_ = parted_;
    tried_[j] = fitted_[j];
    const double bound = bound_for(budget);
    Interval sizes{not_a_number, not_a_number};
    for (const Knot& knot : grid_over(j, places, 2 * wide_grid)) {
        tried_[j] = knot;
        widen(sizes, difference_within({j, knot.place}, {j - 1, knot.place}, bound));
    }
    return sizes;
}

// The least and the most points that the search would leave before knot j.
std::pair<Index, Index> ProfileIntervals::cut_range(Index j) const {
    const auto [first, inner, last] = least_points_;
    const Index low = fitted_[j - 1].cut + (j == 1 ? first : inner);
    const Index high = fitted_[j + 1].cut - (j == count() ? last : inner);
    return {std::min(low, fitted_[j].cut), std::max(high, fitted_[j].cut)};
}

// The nearest place that knot j can take. A jump needs points on both sides.
double ProfileIntervals::nearest_allowed(Index j, double place) const {
    if (is_kink(j)) {
        const double low = std::max(fitted_[j - 1].place, lowest_kink_);
        const double high = std::min(fitted_[j + 1].place, highest_kink_);
        return std::min(std::max(place, low), high);
    }
    const auto [low, high] = cut_range(j);
    return x()[std::clamp<Index>(std::ranges::lower_bound(x(), place) - x().begin(), low, high)];
}

// An ascending grid for knot j that is fine near its place, and coarse up to its neighbours.
std::vector<double> ProfileIntervals::places_to_try(Index j, double half_width,
                                                    std::span<const Index> offsets) const {
    const Knot& before = fitted_[j - 1];
    const Knot& knot = fitted_[j];
    const Knot& after = fitted_[j + 1];
    const Index last_point = problem().size() - 1;
    std::vector<double> places;
    if (is_kink(j)) {
        const double unit = std::min(after.place - before.place, half_width);
        for (Index i = 0; i < near_grid; ++i)
            places.push_back(knot.place + unit * evenly({-2, 2}, i, near_grid));
    } else {
        for (const Index offset : offsets)
            places.push_back(x()[std::clamp<Index>(knot.cut + offset, 0, last_point)]);
    }
    const Interval points{static_cast<double>(before.cut),
                          static_cast<double>(std::min(after.cut, last_point))};
    for (Index i = 0; i < wide_grid; ++i) {
        places.push_back(evenly({before.place, after.place}, i, wide_grid));
        places.push_back(x()[static_cast<Index>(evenly(points, i, wide_grid))]);
    }
    for (double& place : places) place = nearest_allowed(j, place);
    places.push_back(knot.place);
    std::ranges::sort(places);
    places.erase(std::ranges::unique(places).begin(), places.end());
    return places;
}

// Knot j as it was fitted, and then at distinct places over its interval.
std::vector<Knot> ProfileIntervals::grid_over(Index j, Interval interval, Index size) const {
    std::vector<Knot> knots{fitted_[j]};
    for (Index i = 0; i < size && interval.lower < interval.upper; ++i) {
        const double place = nearest_allowed(j, evenly(interval, i, size));
        if (place != knots.back().place) knots.push_back(problem().layout().knot_at(place, fitted_[j].join));
    }
    return knots;
}

// The indices of the first and the last place within the limit. A place that leaves a segment no point to
// spare may merely fit those points' noise, so it counts only as part of an unbroken run.
std::pair<Index, Index> ProfileIntervals::extent(Index j, const std::vector<double>& grid,
                                                 const std::vector<double>& errors, double limit) const {
    const auto [low, high] = cut_range(j);
    const double place = fitted_[j].place;
    const auto is_within = [&](Index i) { return errors[i] <= limit; };
    Index first = std::ranges::lower_bound(grid, std::min(x()[low], place)) - grid.begin();
    Index last = std::ranges::upper_bound(grid, std::max(x()[high - 1], place)) - grid.begin() - 1;
    while (first <= last && !is_within(first)) ++first;
    if (first > last) throw LostPrecision();  // the fit itself should be there
    while (!is_within(last)) --last;
    while (first > 0 && is_within(first - 1)) --first;
    while (last + 1 < std::ssize(grid) && is_within(last + 1)) ++last;
    return {first, last};
}

double ProfileIntervals::sse_with(Index j, double place) {
    tried_[j] = problem().layout().knot_at(place, fitted_[j].join);
    allow_interrupt();
    return problem().units().sse(solver_.error(tried_));
}

// The place between these two at which the error reaches the limit. Two scans, each from the outside in, the
// second between the places where the first stopped.
double ProfileIntervals::edge(Index j, double inside, double outside, double limit) {
    constexpr int steps = 32;
    // Between two neighbouring points, a jump has only one place.
    const auto point_of = [&](double place) { return std::ranges::lower_bound(x(), place); };
    if (!is_kink(j) && std::abs(point_of(outside) - point_of(inside)) <= 1) return inside;
    for (int scan = 0; scan < 2 && inside != outside; ++scan) {
        const double stride = (outside - inside) / steps;
        for (int step = steps - 1; step > 0; --step) {
            const double place = inside + step * stride;
            if (sse_with(j, place) <= limit) {
                inside = place;
                break;
            }
            outside = place;
        }
    }
    return inside;
}

// The error of the chain in hand, plus the budget.
double ProfileIntervals::bound_for(double budget) {
    return solver_.error(tried_) + budget * problem().units().error_scale();
}

// The least and the most that one value can exceed another by, with the chain in hand. They are not numbers
// if its error is above the bound.
Interval ProfileIntervals::difference_within(Probe later, Probe earlier, double bound) {
    const Estimate estimate = solver_.difference(tried_, later, earlier, bound);
    allow_interrupt();
    if (estimate.error == infinity) return {not_a_number, not_a_number};
    const double reach = std::sqrt((bound - estimate.error) * estimate.variance);
    return {estimate.value - reach, estimate.value + reach};
}

}  // namespace breakfit
