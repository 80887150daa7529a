#include "search/descent.hpp"

#include <cmath>
#include <iterator>

#include "search/gap.hpp"

namespace breakfit {

std::vector<Trial> ranked(std::vector<Trial> trials) {
    std::erase_if(trials, [](const Trial& trial) { return !(trial.cost < infinity); });
    std::ranges::stable_sort(trials, {}, &Trial::cost);
    std::vector<Trial> distinct;
    for (Trial& trial : trials) {
        const auto is_twin = [&](const Trial& other) { return have_same_gaps(trial.chain, other.chain); };
        if (std::ranges::none_of(distinct, is_twin)) distinct.push_back(std::move(trial));
    }
    return distinct;
}

std::vector<Trial> ranked(std::vector<Trial> trials, std::vector<Trial> more) {
    std::ranges::move(more, std::back_inserter(trials));
    return ranked(std::move(trials));
}

Descent::Descent(const Objective& objective, double price) : solver_(solver_for(objective)) {
    set_price(price);
}

void Descent::set_price(double price) { price_ = objective().shape().joins.size() > 1 ? price : 0.0; }

double Descent::price_of(Join join) const {
    const Shape& shape = objective().shape();
    for (Index kind = 0; price_ > 0.0 && kind < std::ssize(shape.joins); ++kind) {
        if (shape.joins[kind] == join) return price_ * shape.prices[kind];
    }
    return 0.0;
}

double Descent::prices_in(const Chain& chain) const {
    double total = 0.0;
    for (Index j = 1; price_ > 0.0 && j <= breakpoints_in(chain); ++j) total += price_of(chain[j].join);
    return total;
}

double Descent::cost(const Chain& chain, double bound) {
    const double prices = prices_in(chain);
    return solver_->error(chain, bound - prices) + prices;
}

bool Descent::beats(const Trial& trial, const Trial& other, double share) const {
    if (other.cost == infinity) return trial.cost < infinity;
    return trial.cost < other.cost - share * std::abs(other.cost) - 0.01 * objective().rounding();
}

// The least error with knot j at a site, where it is then. One that is not below `bound` means only that.
double Descent::try_site(Chain& chain, Index j, Index site, double tolerance, double bound) {
    Knot& knot = chain[j];
    if (knot.is_fixed) return solver_->error(chain, bound);
    if (site < 0 || site >= layout().n_sites()) return infinity;
    knot = layout().knot_in(site, knot.join);
    const auto [cut, low, high] = layout().site(site);
    if (low == high || !knot.join.is_continuous()) return solver_->error(chain, bound);
    const double length = objective().shape().min_length;
    Gap gap{std::max(low, chain[j - 1].place + length), std::min(high, chain[j + 1].place - length),
            tolerance};
    if (gap.low > gap.high + length_slack || gap.high < low) return infinity;
    gap.low = std::min(gap.low, gap.high);
    knot.place = gap.low;
    if (!layout().allows(chain[j - 1], knot) || !layout().allows(knot, chain[j + 1])) return infinity;
    return place_in_gap(*solver_, chain, j, gap, bound);
}

// For each kind of join a pattern search: the step doubles after a success, and halves after failing both
// ways.
double Descent::move(Chain& chain, Index j, Index stride, double tolerance, double error) {
    const std::vector<Join>& joins = objective().shape().joins;
    Knot best = chain[j];
    for (const Join join : joins) {
        chain[j] = layout().rejoined(best, join);
        Index site = layout().site_of(best);
        double lowest = try_site(chain, j, site, tolerance, infinity);
        Knot found = chain[j];
        // Another kind that starts so far behind seldom catches up.
        const bool is_hopeless = join != best.join && lowest > error + 2.0 * price_of(joins.back());
        bool has_failed = false;
        visited_.assign(1, site);
        for (Index step = best.is_fixed || is_hopeless ? 0 : stride; step != 0;) {
            const bool is_new = std::ranges::find(visited_, site + step) == visited_.end();
            if (is_new) visited_.push_back(site + step);
            const double tried = is_new ? try_site(chain, j, site + step, tolerance, lowest) : infinity;
            if (tried < lowest - 1e-13 * std::abs(tried)) {
                lowest = tried;
                found = chain[j];
                site += step;
                step *= 2;
                has_failed = false;
            } else {
                step = has_failed ? std::abs(step) / 2 : -step;
                has_failed = !has_failed;
            }
        }
        if (lowest + price_of(join) < error + price_of(best.join)) {
            error = lowest;
            best = found;
        }
    }
    chain[j] = best;
    allow_interrupt();
    return error;
}

Trial Descent::descend(Chain chain, const std::vector<Index>& strides, Effort effort) {
    if (!layout().allows(chain)) return {infinity, std::move(chain)};
    const bool has_choice = objective().shape().joins.size() > 1;
    double error = solver_->error(chain);
    for (Index sweep = 0; sweep < effort.sweeps; ++sweep) {
        const double before = error;
        for (Index j = 1; j <= breakpoints_in(chain); ++j) {
            if (strides[j] == 0 || (chain[j].is_fixed && !has_choice)) continue;
            error = move(chain, j, sweep == 0 ? strides[j] : 1, effort.tolerance, error);
        }
        if (!(std::abs(before - error) > effort.tolerance * std::abs(error) + 1e-6 * objective().rounding()))
            break;
    }
    const double total = cost(chain);
    return {total, std::move(chain)};
}

Trial Descent::settled(Chain chain, double tolerance) {
    const std::vector<Index> strides(chain.size(), 1);
    const Effort effort{std::clamp<Index>(20'000 / std::ssize(chain), 50, 3000), tolerance};
    Trial trial = descend(std::move(chain), strides, effort);
    for (int turn = 0; turn < 50 && objective().shape().min_length > 0 && layout().is_free(); ++turn) {
        Trial next = descend(slid(trial.chain), strides, effort);
        if (!beats(next, trial, tolerance)) break;
        trial = std::move(next);
    }
    return trial;
}

Trial Descent::best_single() {
    constexpr Index coarse = 16;  // a first look at a few sites gives a bound that spares most of the others
    const Chain& fixed = layout().fixed();
    Trial best;
    Chain chain;
    for (const Index step : {coarse, Index{1}}) {
        for (Index site = step - 1; site < layout().n_sites(); site += step) {
            const Knot knot = layout().knot_in(site, objective().shape().joins[0]);
            const Index j = std::lower_bound(fixed.begin(), fixed.end() - 1, knot, precedes) - fixed.begin();
            chain = fixed;
            chain.insert(chain.begin() + j, knot);
            if (const double error = try_site(chain, j, site, 1e-13, best.cost); error < best.cost)
                best = {error, chain};
            allow_interrupt();
        }
    }
    return best;
}

// Breakpoints that the least length holds apart block each other's descent, so each such run moves as one.
Chain Descent::slid(Chain chain) {
    const auto is_held = [&](Index j) {
        const double length = chain[j + 1].place - chain[j].place;
        return !chain[j].is_fixed && !chain[j + 1].is_fixed &&
               length < objective().shape().min_length * (1 + 1e-9);
    };
    for (Index first = 1; first < breakpoints_in(chain); ++first) {
        Index last = first;
        while (is_held(last)) ++last;
        if (last > first) slide(chain, first, last);
        first = last;
    }
    return chain;
}

// Tries the shifts that bring a knot to a point, and grids that close in on the best.
void Descent::slide(Chain& chain, Index first, Index last) {
    const Chain start = chain;
    Chain shifted = chain;
    double least = solver_->error(chain);
    double best_shift = 0.0;
    const auto try_shift = [&](double shift) {
        for (Index j = first; j <= last; ++j) {
            const double place =
                std::clamp(start[j].place + shift, objective().x().front(), objective().x().back());
            shifted[j] = layout().knot_in(layout().site_near(place), start[j].join);
            if (start[j].join.is_continuous()) shifted[j].place = place;
        }
        if (const double error = solver_->error(shifted, least); error < least) {
            least = error;
            best_shift = shift;
            chain = shifted;
        }
        allow_interrupt();
    };
    double reach = 0.0;
    for (Index j = first; j <= last; ++j) {
        for (const Index point : {start[j].cut - 1, start[j].cut}) {
            try_shift(objective().x()[point] - start[j].place);
            reach = std::max(reach, 2 * std::abs(objective().x()[point] - start[j].place));
        }
    }
    constexpr int half = 8;
    for (int turn = 0; turn < 7; ++turn, reach /= half) {
        const double centre = turn == 0 ? 0.0 : best_shift;
        for (int i = -half; i <= half; ++i) try_shift(centre + reach * i / half);
    }
}

}  // namespace breakfit
