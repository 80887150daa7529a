#include "search/counts.hpp"

#include "programme/partition.hpp"
#include "programme/rivals.hpp"
#include "search/candidates.hpp"
#include "search/exchange.hpp"
#include "search/relaxation.hpp"
#include "search/search.hpp"

namespace breakfit {
namespace {

constexpr Index most_subdivided = 64;  // candidates

constexpr Index further_counts = 2;  // beyond the likeliest, up to which a sketch chooses its kinds of join
constexpr Index least_sketch_grid = 32;
constexpr Index sites_to_a_candidate = 12;  // of a sketch, up to the usual grid

// How hard the programme looks.
struct Care {
    Index least_grid = Candidates::usual_grid;
    Index sweeps = 2;  // of the descent from each chain
    bool looks_for_features = true;
    std::span<const Index> counts{};  // those that are wanted, ascending; by default all
};

void keep_best(std::vector<Trial>& best, std::vector<Trial> trials) {
    for (Trial& trial : trials) {
        Trial& held = best[breakpoints_in(trial.chain)];
        if (trial.cost < held.cost) held = std::move(trial);
    }
}

// One pass of the programme serves all counts. A second has the first's breakpoints, and narrow features.
std::vector<Trial> by_programme(Descent& descent, Index most, Care care = {}) {
    const Problem& problem = descent.problem();
    Candidates candidates(problem, most, 1, care.least_grid);
    const std::vector<Index> strides(most + 2,
                                     std::max<Index>(static_cast<Index>(candidates.spacing() / 4), 1));
    std::vector<Trial> best(most + 1);
    const Index rounds = care.looks_for_features && candidates.spacing() > 1 ? 2 : 1;
    for (Index round = 0; round < rounds; ++round) {
        candidates.start_round(round);
        candidates.add_features(0.0);
        candidates.subdivide(most_subdivided);
        for (const Trial& trial : best) candidates.add(trial.chain);
        for (Chain& chain :
             one_for_each_count(candidates.lattice(), most, descent.cost(problem.layout().fixed()))) {
            const Index count = breakpoints_in(chain);
            const bool is_wanted = care.counts.empty() || std::ranges::binary_search(care.counts, count);
            if (is_wanted && chain != best[count].chain)
                keep_best(best, {descent.descend(std::move(chain), strides, {care.sweeps, 1e-4})});
        }
    }
    std::erase_if(best, [](const Trial& trial) { return trial.cost == infinity; });
    return best;
}

void propose_each_count(Descent& descent, Exchange& exchange, Index most, std::vector<Trial>& best) {
    const Objective& objective = descent.objective();
    if (!has_relaxation(objective)) {
        for (Chain& chain : best_partitions(objective, most, affordable_sites(objective))) {
            if (!chain.empty()) keep_best(best, mended(descent, exchange, std::move(chain)));
        }
        return;
    }
    for_each_relaxation(descent, {}, [&](Descent& relaxed) {
        for (Trial& trial : by_programme(relaxed, most)) {
            keep_best(best, &relaxed == &descent ? std::vector{std::move(trial)}
                                                 : mended(descent, exchange, std::move(trial.chain)));
        }
    });
}

// The count with the least error, if each breakpoint has the price of the cheapest kind.
Index likeliest_count(const std::vector<Trial>& trials, const Descent& descent) {
    const double price = descent.price_of(descent.objective().shape().joins[0]);
    const auto priced = [&](const Trial& trial) {
        return trial.cost + 2 * price * static_cast<double>(breakpoints_in(trial.chain));  // and its place
    };
    return trials.empty() ? 0 : breakpoints_in(std::ranges::min_element(trials, {}, priced)->chain);
}

// Whether a chain of a relaxed problem keeps all the rules of the whole one.
bool is_allowed(const Chain& chain, Descent& descent) {
    const std::vector<Join>& joins = descent.objective().shape().joins;
    const auto is_offered = [&](const Knot& knot) {
        return std::ranges::find(joins, knot.join) != joins.end();
    };
    return std::all_of(chain.begin() + 1, chain.end() - 1, is_offered) && descent.cost(chain) < infinity;
}

}  // namespace

std::vector<Trial> best_of_each_count(Descent& descent, Index most, Progress progress) {
    const Index least = descent.layout().n_fixed();
    std::vector<Trial> best(std::max(most, least) + 1);
    Exchange exchange(descent);
    keep_best(best, starts_for(descent, least));
    if (most <= least) return best;
    const Objective& objective = descent.objective();
    propose_each_count(descent, exchange, most, best);
    if (!has_relaxation(objective) && is_partitioned_whole(objective)) return best;
    // Neighbouring counts lend each other their breakpoints.
    for (Index count = least + 1; count <= most; ++count) {
        progress(0.5 + 0.5 * static_cast<double>(count) / static_cast<double>(most));
        if (best[count - 1].cost < infinity) keep_best(best, exchange.grown(best[count - 1].chain));
        if (best[count].cost == infinity) keep_best(best, starts_for(descent, count));
    }
    for (Index count = most; count > least; --count) {
        if (best[count].cost == infinity) continue;
        best[count] = descent.settled(std::move(best[count].chain),
                                      0.01 / static_cast<double>(descent.layout().size()));
        if (count > least + 1) keep_best(best, exchange.pruned(best[count].chain));
    }
    return best;
}

std::vector<Trial> sketches_of(Descent& descent, std::span<const Index> counts) {
    const Index least = descent.layout().n_fixed();
    const Index most = counts.back();
    if (most <= least || !has_relaxation(descent.objective())) return best_of_each_count(descent, most);
    std::vector<Trial> sketches;
    if (counts.front() <= least) sketches = starts_for(descent, least);
    Exchange exchange(descent, Pace::quick);
    const Index grid = std::clamp(descent.layout().n_sites() / sites_to_a_candidate, least_sketch_grid,
                                  Candidates::usual_grid);
    const bool offers_jumps = descent.objective().shape().offers_jumps();
    for_each_relaxation(descent, {}, [&](Descent& relaxed) {
        // Narrow features are left to the jumps, and they alone may become other kinds.
        const bool is_beside_jumps = offers_jumps && !relaxed.objective().shape().offers_jumps();
        std::vector<Trial> trials = by_programme(relaxed, most, {grid, 1, !is_beside_jumps, counts});
        const Index most_mended = likeliest_count(trials, descent) + further_counts;
        for (Trial& trial : trials) {
            const Index count = breakpoints_in(trial.chain);
            if (count == least) continue;
            const bool may_stay = is_beside_jumps || count > most_mended;
            const bool is_ready = &relaxed == &descent || (may_stay && is_allowed(trial.chain, descent));
            if (is_ready) {
                sketches.push_back(std::move(trial));
                continue;
            }
            std::vector<Trial> found = mended(descent, exchange, std::move(trial.chain));
            if (!found.empty()) sketches.push_back(std::move(found[0]));
        }
    });
    return sketches;
}

}  // namespace breakfit
