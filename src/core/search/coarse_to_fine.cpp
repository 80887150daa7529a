#include "search/coarse_to_fine.hpp"

#include "programme/rivals.hpp"
#include "search/candidates.hpp"

namespace breakfit {
namespace {

constexpr Index most_rounds = 14;
constexpr Index fine_round = 1;
constexpr Index fine_grid = 1024;       // candidates
constexpr Index most_subdivided = 400;  // candidates, when the gaps of a short series are subdivided
constexpr Index few = 4;                // breakpoints, with which envelopes are cheap even on the fine grid
constexpr double feature_share =
    0.2;  // of the weakest breakpoint's gain; a feature that promises less cannot replace it

// What the breakpoint that is missed least takes off the error.
double weakest_gain(Solver& solver, const Trial& trial) {
    const std::vector<double> errors = errors_without_each(solver, trial.chain);
    return std::ranges::min(errors) - trial.cost;
}

Lattice lattice_for(Candidates& candidates, Index round, const std::vector<Trial>& pool, double weakest,
                    const Problem& problem) {
    candidates.start_round(round);
    candidates.add_features(feature_share * weakest);
    candidates.subdivide(most_subdivided);
    for (const Trial& trial : pool) candidates.add(trial.chain);
    if (round > 0) candidates.add_near(pool[0].chain);
    // Curves and crowded breakpoints make many narrow valleys, as do features that rival a breakpoint; and in
    // a short series one point is a notable share of the error.
    const bool is_rugged = problem.terms() > 2 || breakpoints_in(pool[0].chain) >= 10 ||
                           problem.layout().n_sites() < fine_grid || candidates.largest_gain(1) > weakest;
    if (round == fine_round && is_rugged) candidates.add_evenly(fine_grid);
    return candidates.lattice();
}

// A knot that the best chain has too, with both its neighbours, is as far down as it will get.
Trial descended(Descent& descent, Chain chain, const Chain& best, Index stride) {
    const auto is_known = [&](Index j) { return std::ranges::binary_search(best, chain[j], precedes); };
    std::vector<Index> strides(chain.size());
    for (Index j = 1; j <= breakpoints_in(chain); ++j) {
        strides[j] = !is_known(j) ? stride : static_cast<Index>(!is_known(j - 1) || !is_known(j + 1));
    }
    return descent.descend(std::move(chain), strides, {2, 1e-6});
}

}  // namespace

std::vector<Trial> coarse_to_fine(Descent& descent, Chain start, Progress progress) {
    const Problem& problem = descent.problem();
    const Index count = breakpoints_in(start);
    const auto points = static_cast<double>(problem.size());
    if (count == problem.layout().n_fixed()) return ranked({descent.settled(std::move(start))});

    Candidates candidates(problem, count, most_rounds);
    const Index stride = std::max<Index>(static_cast<Index>(candidates.spacing() / 4), 1);
    std::vector<Trial> pool = ranked({descended(descent, std::move(start), {}, stride)});
    if (pool.empty()) throw LostPrecision();

    const Index patience = 2 + count / 10 + static_cast<Index>(problem.terms() > 2);
    double grid_loss = 0.0;
    for (Index round = 0, idle = 0; round < most_rounds && pool[0].cost > problem.rounding(); ++round) {
        const double least = pool[0].cost;
        const double weakest = weakest_gain(descent.solver(), pool[0]);
        if (idle >= patience && !(candidates.largest_gain(round) > feature_share * weakest)) break;
        // A rival may trail by what the grid costs it, or by a few points' noise, and still win after
        // descent.
        const double slack = std::max(grid_loss, 4 * least / points);
        const bool is_thorough =
            round == fine_round ? count <= few : idle == 1;  // envelopes confirm the result
        Rivals rivals = rivals_among(lattice_for(candidates, round, pool, weakest, problem), count,
                                     least + slack, is_thorough);
        pool.resize(1);
        for (Chain& chain : rivals.chains)
            pool.push_back(descended(descent, std::move(chain), pool[0].chain, stride));
        if (round == 0 && pool.size() > 1 && rivals.least < infinity) grid_loss = rivals.least - pool[1].cost;
        pool = ranked(std::move(pool));
        idle = round == 0 || pool[0].cost < least * (1 - 1e-6) ? 0 : idle + 1;
        progress(static_cast<double>(round + 1) / most_rounds);
    }
    // Valleys of nearly equal depth can only be told apart at their very bottom.
    const double reach = pool[0].cost * (1 + 1 / points);
    std::erase_if(pool, [&](const Trial& trial) { return trial.cost > reach; });
    for (Trial& trial : pool) trial = descent.settled(std::move(trial.chain), 1e-12);
    return ranked(std::move(pool));
}

}  // namespace breakfit
