#include "search/exchange.hpp"

#include <array>
#include <cmath>

#include "search/combinations.hpp"

namespace breakfit {
namespace {

// Places to try, by how many breakpoints are put in together.
constexpr std::array<Index, 4> whole_grids{0, 160, 30, 17};
constexpr std::array<Index, 3> local_grids{0, 48, 16};
constexpr Index places_to_a_gap = 3;  // for one breakpoint, which a descent then places within its gap

constexpr Index quick_grid = 32;  // and a few more for each piece
constexpr Index quick_places_to_a_piece = 4;
constexpr Index sites_to_a_quick_place = 20;  // in a long series, where all else costs more than the grid
constexpr Index quick_local_grid = 8;

// Errors, in variances of a row.
constexpr double plain_jump = 100;  // what a chain cannot do without
constexpr double faint_gain = 5;

constexpr Index few = 4;  // breakpoints, up to which each is tried over the whole range
constexpr Index tiny =
    40;  // sites, up to which more valleys are looked into: one point is a notable share of the error
constexpr Index most_rounds = 8;

struct Way {
    double cost;
    std::array<Index, Exchange::most_together> places;  // on the grid

    // The C++ library of Xcode 15 has no <=> for arrays.
    bool operator<(const Way& other) const {
        return cost != other.cost ? cost < other.cost : places < other.places;
    }
};

// The best ways that have no better neighbour on the grid, and if those are too few, some of the next best.
std::vector<Way> valleys_among(std::vector<Way> ways, Index most) {
    const Index kept = std::min(16 * most, std::ssize(ways));
    std::partial_sort(ways.begin(), ways.begin() + kept, ways.end());
    std::vector<Way> bottoms;
    std::vector<Way> slopes;
    for (Index i = 0; i < kept && std::ssize(bottoms) < most; ++i) {
        const bool has_better = std::any_of(ways.begin(), ways.begin() + i, [&](const Way& other) {
            return std::ranges::equal(ways[i].places, other.places,
                                      [](Index a, Index b) { return std::abs(a - b) <= 1; });
        });
        (has_better ? slopes : bottoms).push_back(ways[i]);
    }
    for (Index i = 2; i < std::min(std::ssize(slopes), most) && std::ssize(bottoms) < most; i += 3)
        bottoms.push_back(slopes[i]);
    return bottoms;
}

// How far across a gap to put one of this many knots.
double share_of(Index knot, Index many) {
    if (many == 1) return 0.5;
    const double share = static_cast<double>(knot) / static_cast<double>(many - 1);
    return many == 2 ? 0.2 + 0.6 * share : share;
}

std::vector<Index> searched_knots(const Chain& chain) {
    std::vector<Index> knots;
    for (Index j = 0; j < std::ssize(chain); ++j) {
        if (!chain[j].is_fixed) knots.push_back(j);
    }
    return knots;
}

}  // namespace

Exchange::Exchange(Descent& descent, Pace pace)
    : descent_(&descent), is_quick_(pace == Pace::quick), is_tiny_(descent.layout().n_sites() <= tiny) {}

Trial Exchange::descended(Chain chain, std::span<const Index> changed, Index stride) {
    if (descent_->objective().shape().min_length > 0 && is_tiny_)
        return descent_->settled(std::move(chain), 1e-5);
    std::vector<Index> strides(chain.size(), static_cast<Index>(changed.empty()));
    for (const Index j : changed)
        strides[std::max<Index>(j - 1, 0)] = strides[std::min(j + 1, std::ssize(chain) - 1)] = 1;
    for (const Index j : changed) strides[j] = stride;
    Index sweeps = 4;
    if (is_quick_) sweeps = changed.empty() ? 1 : 2;
    const double tolerance = 0.01 / static_cast<double>(descent_->layout().size());
    return descent_->descend(std::move(chain), strides, {sweeps, tolerance});
}

std::vector<Trial> Exchange::grown(const Chain& chain, Index more, Index valleys) {
    Index places = whole_grids[more];
    const Index n_sites = descent_->layout().n_sites();
    if (more == 1) places = std::min(places, places_to_a_gap * n_sites);
    if (is_quick_) {
        const Index wanted = std::max(quick_grid, n_sites / sites_to_a_quick_place);
        places = std::min(places, wanted + quick_places_to_a_piece * breakpoints_in(chain));
    }
    return put_in(chain, more, {0, n_sites, places}, is_quick_ ? 1 : valleys);
}

std::vector<Trial> Exchange::pruned(const Chain& chain, Index kept) {
    const std::vector<double> errors = errors_without_each(descent_->solver(), chain);
    std::vector<std::pair<double, Index>> removals;
    for (const Index j : searched_knots(chain)) {
        if (j != kept) removals.emplace_back(errors[j - 1] - descent_->price_of(chain[j].join), j);
    }
    std::ranges::sort(removals);
    removals.resize(std::min<std::size_t>(removals.size(), is_quick_ ? 1 : 2));
    std::vector<Trial> trials;
    trials.reserve(removals.size());
    for (const auto& [cost, j] : removals)
        trials.push_back(descended(without(chain, j), std::array{j - 1, j}));
    return ranked(std::move(trials));
}

std::vector<Trial> Exchange::extensions(const Chain& chain) {
    const Layout& layout = descent_->layout();
    const Index places = std::max(2 * quick_grid / (breakpoints_in(chain) + 1), quick_local_grid);
    std::vector<Trial> trials;
    for (Index piece = 0; piece <= breakpoints_in(chain); ++piece) {
        const Window window{layout.site_of(chain[piece]), layout.site_of(chain[piece + 1]) + 1, places};
        std::vector<Start> starts = starts_in(chain, 1, window, 1, layout.shape().joins);
        if (starts.empty()) continue;
        // A descent may end at another kind of join, so only the best start takes one.
        trials.push_back(descended_from(chain, starts[0], window));
        const Join taken = trials.back().chain[starts[0].added[0]].join;
        for (Start& start : starts) {
            if (start.trial.chain[start.added[0]].join != taken) trials.push_back(std::move(start.trial));
        }
    }
    return trials;
}

std::vector<Trial> Exchange::reductions(const Chain& chain) {
    std::vector<Trial> trials;
    const std::vector<double> errors = errors_without_each(descent_->solver(), chain);
    const double error = descent_->solver().error(chain);
    const double variance = variance_at(error);
    for (const Index j : searched_knots(chain)) {
        // The neighbours of a kink can move far to make up for it, but only beside one can those of a jump.
        const auto is_kink = [](const Knot& knot) { return knot.join.is_continuous(); };
        const bool is_among_jumps = std::none_of(&chain[j - 1], &chain[j + 1] + 1, is_kink);
        if (is_among_jumps && errors[j - 1] - error > plain_jump * variance) continue;
        trials.push_back(descended(without(chain, j), std::array{j - 1, j}));
    }
    return trials;
}

// Few gaps are subdivided, and many are sampled.
std::vector<Knot> Exchange::grid_in(Window window, Join join) {
    const Layout& layout = descent_->layout();
    const Index n_sites = window.stop - window.first;
    if (is_quick_ && join.is_continuous()) window.places /= 2;  // a kink's valley is wide
    const Index each =
        layout.is_free() && join.is_continuous() ? std::clamp<Index>(window.places / n_sites, 1, 6) : 1;
    std::vector<Knot> knots;
    if (n_sites <= window.places + window.places / 3) {
        for (Index site = window.first; site < window.stop; ++site) {
            for (Index i = 0; i < each; ++i) knots.push_back(layout.knot_in(site, join, share_of(i, each)));
        }
        return knots;
    }
    const double shift = std::fmod(static_cast<double>(++grids_) * golden, 1.0);
    const double spacing = static_cast<double>(n_sites) / static_cast<double>(window.places);
    std::vector<Index> sites;
    sites.reserve(2 * window.places);
    for (Index i = 0; i < window.places; ++i) {
        sites.push_back(std::min(
            window.first + static_cast<Index>((static_cast<double>(i) + shift) * spacing), window.stop - 1));
    }
    if (!join.is_continuous()) add_leaps(sites, window);
    knots.reserve(sites.size());
    for (const Index site : sites) knots.push_back(layout.knot_in(site, join));
    return knots;
}

// A jump's valley may be one site wide. The sites stay in order.
void Exchange::add_leaps(std::vector<Index>& sites, Window window) const {
    const Problem* problem = descent_->objective().single();
    if (problem == nullptr) return;
    const Layout& layout = descent_->layout();
    const Index most = window.places + window.places / (is_quick_ ? 2 : 4);
    for (const Index point : problem->leaps()) {
        if (std::ssize(sites) >= most) return;
        const Index site = layout.site_near(layout.x()[point]);
        const auto next = std::ranges::lower_bound(sites, site);
        const bool is_new = next == sites.end() || *next != site;
        if (is_new && window.first <= site && site < window.stop) sites.insert(next, site);
    }
}

// Tries every way to put the knots on a grid. Each kind of join has its own valleys, and the best come first.
std::vector<Exchange::Start> Exchange::starts_in(const Chain& chain, Index more, Window window, Index valleys,
                                                 std::span<const Join> joins) {
    if (window.first >= window.stop) return {};
    std::vector<Start> starts;
    Chain merged;
    std::vector<Index> added;
    for (const Join join : joins) {
        const std::vector<Knot> grid = grid_in(window, join);
        std::vector<Way> ways;
        for_each_combination(std::ssize(grid), more, [&](const std::vector<Index>& chosen) {
            merge_into(merged, added, chain, grid, chosen);
            Way way{descent_->cost(merged), {}};
            std::ranges::copy(chosen, way.places.begin());
            if (way.cost < infinity) ways.push_back(way);
        });
        for (const Way& way : valleys_among(std::move(ways), valleys)) {
            merge_into(merged, added, chain, grid, {way.places.begin(), way.places.begin() + more});
            starts.push_back({{way.cost, merged}, added});
        }
    }
    std::ranges::stable_sort(starts, {}, [](const Start& start) { return start.trial.cost; });
    return starts;
}

Index Exchange::stride_in(Window window) {
    return std::max<Index>((window.stop - window.first) / (2 * window.places), 1);
}

// In a quick search, the neighbours of a new knot that gains little would hardly move, and are left in place.
Trial Exchange::descended_from(const Chain& before, Start start, Window window) {
    const Index stride = stride_in(window);
    if (!is_quick_) return descended(std::move(start.trial.chain), start.added, stride);
    const double error = descent_->solver().error(start.trial.chain);
    if (descent_->solver().error(before) - error > faint_gain * variance_at(error))
        return descended(std::move(start.trial.chain), start.added, stride);
    std::vector<Index> strides(start.trial.chain.size(), 0);
    for (const Index j : start.added) strides[j] = stride;
    return descent_->descend(std::move(start.trial.chain), strides, {1, 1e-4});
}

double Exchange::variance_at(double error) const {
    const auto n_rows = static_cast<double>(descent_->layout().points().n_rows);
    return (error + descent_->objective().units().scatter) / n_rows;
}

std::vector<Trial> Exchange::put_in(const Chain& chain, Index more, Window window, Index valleys) {
    std::span<const Join> joins = descent_->objective().shape().joins;
    // A free jump shows as a kink or as a step too, and the descent tries all kinds.
    if (is_quick_ && joins.size() > 2) joins = joins.first(2);
    std::vector<Start> starts = starts_in(chain, more, window, valleys, joins);
    if (is_quick_) {
        starts.resize(std::min(std::ssize(starts), valleys));
    } else if (!is_tiny_) {
        starts.resize(std::min(std::ssize(starts), valleys + 1));
    }
    std::vector<Trial> trials;
    trials.reserve(starts.size());
    for (Start& start : starts) trials.push_back(descended_from(chain, std::move(start), window));
    return ranked(std::move(trials));
}

// Which of the searched breakpoints to take out together.
std::vector<std::vector<Index>> Exchange::moves(Index searched) const {
    std::vector<std::vector<Index>> all;
    for (Index size = 1; size <= (searched <= few ? most_together : 2); ++size) {
        if (searched <= few && is_tiny_) {
            for_each_combination(searched, size,
                                 [&](const std::vector<Index>& chosen) { all.push_back(chosen); });
            continue;
        }
        for (Index first = 0; first + size <= searched; ++first) {
            std::vector<Index>& run = all.emplace_back(size);
            std::iota(run.begin(), run.end(), first);
        }
    }
    return all;
}

std::vector<Trial> Exchange::moved(const Chain& chain, const std::vector<Index>& move) {
    const std::vector<Index> searched = searched_knots(chain);
    const Index more = std::ssize(move);
    Chain rest = chain;
    for (Index i = more - 1; i >= 0; --i) rest.erase(rest.begin() + searched[move[i]]);
    const bool is_local = std::ssize(searched) > few;
    const Knot& left = chain[searched[move.front()] - 1];
    const Knot& right = chain[searched[move.back()] + 1];

    // A move is worth another try only once the knots that bear on it have moved.
    std::vector<Index> key{more};
    for (const Knot& knot : is_local ? Chain{left, right} : rest) key.push_back(knot.cut + knot.stop());
    if (!tried_.insert(std::move(key)).second) return {};
    if (!is_local) return grown(rest, more, is_tiny_ ? 6 : 3);
    const Layout& layout = descent_->layout();
    return put_in(rest, more, {layout.site_of(left), layout.site_of(right) + 1, local_grids[more]}, 1);
}

// With one breakpoint added anywhere, and then another taken out.
std::vector<Trial> Exchange::swapped(const Chain& chain) {
    const auto distance = [&](const Knot& knot) {
        double least = infinity;
        for (const Knot& old : chain) least = std::min(least, std::abs(old.place - knot.place));
        return least;
    };
    std::vector<Trial> trials;
    for (const Trial& larger : grown(chain, 1, 3)) {
        const Index newest = std::ranges::max_element(larger.chain, {}, distance) - larger.chain.begin();
        trials = ranked(std::move(trials), pruned(larger.chain, newest));
    }
    return trials;
}

std::vector<Trial> Exchange::rivals(Chain start) {
    const Index searched = std::ssize(searched_knots(start));
    const Index most_kept = is_tiny_ ? 6 : 3;
    std::vector<Trial> pool{descent_->settled(std::move(start), 1e-7)};
    const auto improve = [&](const auto& find) {
        if (pool[0].cost <= descent_->objective().rounding()) return;
        std::vector<Trial> found = find(pool[0].chain);
        if (!found.empty()) pool = ranked(std::move(pool), std::move(found));
        pool.resize(std::min(std::ssize(pool), most_kept));
    };
    tried_.clear();
    for (Index round = 0; round < most_rounds; ++round) {
        const Trial before{pool[0].cost, {}};
        if (searched > few) improve([&](const Chain& chain) { return swapped(chain); });
        for (const auto& move : moves(searched))
            improve([&](const Chain& chain) { return moved(chain, move); });
        if (!descent_->beats(pool[0], before, 1e-6)) break;
    }
    const double error = pool[0].cost + descent_->objective().units().scatter;
    const double reach =
        pool[0].cost + 3 * std::abs(error) / static_cast<double>(descent_->layout().points().n_rows);
    std::erase_if(pool, [&](const Trial& trial) { return trial.cost > reach; });
    for (Trial& trial : pool) trial = descent_->settled(std::move(trial.chain));
    return ranked(std::move(pool));
}

}  // namespace breakfit
