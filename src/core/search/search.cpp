#include "search/search.hpp"

#include "programme/optimum.hpp"
#include "programme/partition.hpp"
#include "search/coarse_to_fine.hpp"
#include "search/combinations.hpp"
#include "search/exchange.hpp"
#include "search/relaxation.hpp"

namespace breakfit {
namespace {

// Work is the sites squared, times the breakpoints. Half a million takes about a millisecond.
double work_of(const Layout& layout, Index count) {
    return square(static_cast<double>(layout.n_sites())) * static_cast<double>(count);
}

// A proof is worth more where it leaves nothing to search.
double affordable_work(const Problem& problem) {
    if (problem.shape().offers_jumps()) return 5e6;
    return problem.layout().has_candidates() ? 2e7 : 5e5;
}

constexpr double slight_work = 2e4;  // less than it takes to find a tight bound
constexpr Index few_sites =
    500;  // up to here, a grid of all ways to place a few breakpoints beats the programme

constexpr Index scanned_sites = 1000;  // up to here, trying one breakpoint in them all beats a search

bool needs_no_programme(const Layout& layout, Index count) {
    return count - layout.n_fixed() <= Exchange::most_together && layout.n_sites() <= few_sites;
}

// In a sum, each part's are its own affair.
bool has_columns(const Objective& objective) {
    const Problem* problem = objective.single();
    return problem != nullptr && problem->rows().n_columns() > 0;
}

bool has_correlated_rows(const Objective& objective) {
    const Problem* problem = objective.single();
    return problem != nullptr && problem->rows().are_correlated();
}

std::vector<double> effects_at(Descent& descent, const Chain& chain) {
    if (!has_columns(descent.objective()) || descent.cost(chain) == infinity) return {};
    return effects_of(descent.problem(), descent.solver().solve(chain));
}

std::vector<Trial> proposals(Descent& descent, Index count, std::span<const double> effects) {
    const Objective& objective = descent.objective();
    Exchange exchange(descent);
    std::vector<Trial> trials;
    if (!has_relaxation(objective)) {
        Chain chain = best_partitions(objective, count, affordable_sites(objective)).back();
        return chain.empty() ? trials : mended(descent, exchange, std::move(chain));
    }
    for_each_relaxation(descent, effects, [&](Descent& relaxed) {
        auto start = relaxed.layout().spread(count);
        if (!start || relaxed.cost(*start) == infinity) return;
        for (Trial& trial : coarse_to_fine(relaxed, std::move(*start))) {
            trials = ranked(std::move(trials), mended(descent, exchange, std::move(trial.chain)));
            break;
        }
    });
    return trials;
}

// Whether the programme would see a problem that differs by more than the noise can show.
bool has_other_effects(Descent& descent, const Trial& trial) {
    if (!has_columns(descent.objective())) return false;
    const Problem& problem = descent.problem();
    const std::vector<double> changes = descent.solver().solve(trial.chain).effects;
    double moved = 0.0;
    for (Index r = 0; r < problem.rows().n_columns(); ++r) {
        for (Index c = 0; c <= r; ++c)
            moved += (c < r ? 2 : 1) * changes[r] * problem.rows().column_products()[r][c] * changes[c];
    }
    return moved > 1e-3 * (trial.cost + problem.units().scatter);
}

Found search_by_programme(Descent& descent, const Request& request) {
    const Problem& problem = descent.problem();
    const Layout& layout = problem.layout();
    auto start = request.start ? request.start : layout.spread(request.count);
    if (!start) return {};
    const bool is_cheap = work_of(layout, request.count) <= affordable_work(problem);
    const bool has_only_sites = !layout.is_free() || problem.shape().offers_jumps();
    if (request.count == layout.n_fixed() + 1 && layout.n_sites() <= scanned_sites && request.proves) {
        return {ranked({descent.best_single()}), true};
    }
    if (is_cheap && has_only_sites) {
        auto best = optimum(problem, request.count, request.progress);
        if (!best) return {};
        return {{{descent.cost(*best), std::move(*best)}}, true};
    }
    Found found{coarse_to_fine(descent, std::move(*start), request.progress)};
    if (found.rivals.empty()) throw LostPrecision();
    // Rules make valleys that a grid misses, and a working problem needs rivals for the real objective to
    // judge.
    const Shape& shape = problem.shape();
    if (shape.min_length > 0 || shape.offers_jumps() || shape.flat_first || shape.flat_last ||
        !request.proves) {
        found.rivals = ranked(Exchange(descent).rivals(found.rivals[0].chain), found.rivals);
    }
    const double least = found.rivals[0].cost;
    found.is_proven = least <= problem.rounding();
    if (found.is_proven || !is_cheap || !request.proves) return found;
    found.is_proven = true;
    if (auto rival = best_within(problem, request.count, least);
        rival && descent.cost(*rival) < least * (1 - 1e-12)) {
        found.rivals = coarse_to_fine(descent, std::move(*rival));
    }
    return found;
}

Found search_by_exchange(Descent& descent, const Request& request) {
    Exchange exchange(descent);
    std::vector<Trial> starts =
        request.start ? std::vector{exchange.descended(*request.start)} : starts_for(descent, request.count);
    if (starts.empty()) return {};
    starts.resize(1);
    const bool may_gain = request.start ? request.looks_afresh && !has_correlated_rows(descent.objective())
                                        : has_other_effects(descent, starts[0]);
    const bool needs_partition = !has_relaxation(descent.objective()) && request.looks_afresh;
    if (needs_partition || (may_gain && !needs_no_programme(descent.layout(), request.count))) {
        std::vector<Trial> fresh = proposals(descent, request.count, effects_at(descent, starts[0].chain));
        if (!fresh.empty() && descent.beats(fresh[0], starts[0], 1e-9)) starts.push_back(std::move(fresh[0]));
    }
    Found found;
    for (Trial& start : starts)
        found.rivals = ranked(std::move(found.rivals), exchange.rivals(std::move(start.chain)));
    return found;
}

std::optional<Chain> enumerated(Solver& solver, Index count, Progress progress) {
    const Layout& layout = solver.objective().layout();
    const Index more = count - layout.n_fixed();
    std::vector<Knot> knots;
    knots.reserve(layout.n_sites());
    for (Index site = 0; site < layout.n_sites(); ++site)
        knots.push_back(layout.knot_in(site, layout.shape().joins[0]));
    double ways = 1.0;
    for (Index i = 0; i < more; ++i)
        ways *= static_cast<double>(layout.n_sites() - i) / static_cast<double>(i + 1);
    std::optional<Chain> best;
    double least = infinity;
    Chain chain;
    std::vector<Index> added;
    Index done = 0;
    for_each_combination(layout.n_sites(), more, [&](const std::vector<Index>& chosen) {
        merge_into(chain, added, layout.fixed(), knots, chosen);
        if (const double error = solver.error(chain, least); error < least) {
            least = error;
            best = chain;
        }
        if (++done % 20'000 == 0) progress(static_cast<double>(done) / ways);
    });
    return best;
}

}  // namespace

std::vector<Trial> starts_for(Descent& descent, Index count) {
    const Layout& layout = descent.layout();
    Exchange exchange(descent);
    if (count == layout.n_fixed()) return ranked({exchange.descended(layout.fixed())});
    std::vector<Trial> trials = needs_no_programme(layout, count)
                                    ? exchange.grown(layout.fixed(), count - layout.n_fixed())
                                    : proposals(descent, count, {});
    if (trials.empty() && !has_relaxation(descent.objective())) trials = proposals(descent, count, {});
    if (!trials.empty()) return trials;
    Chain packed = layout.packed(count);
    return breakpoints_in(packed) == count ? exchange.rivals(std::move(packed)) : trials;
}

Found search(Descent& descent, const Request& request) {
    const Layout& layout = descent.layout();
    if (request.count < layout.n_fixed()) return {};
    if (request.count == layout.n_fixed()) {
        return {ranked({descent.settled(request.start.value_or(layout.fixed()))}),
                layout.shape().joins.size() == 1};
    }
    if (is_chainlike(descent.objective())) return search_by_programme(descent, request);
    if (!is_partitioned_whole(descent.objective())) return search_by_exchange(descent, request);
    auto best = optimum(descent.objective(), request.count, request.progress);
    if (!best) return {};
    return {{{descent.cost(*best), std::move(*best)}}, true};
}

std::optional<Chain> optimum(const Objective& objective, Index count, Progress progress) {
    Descent descent(objective);
    auto start = objective.layout().spread(count);
    if (!start) return std::nullopt;
    if (!is_chainlike(objective)) {
        if (!is_separable(objective)) return enumerated(descent.solver(), count, progress);
        Chain best = best_partitions(objective, count, objective.layout().n_sites(), progress).back();
        return best.empty() ? std::nullopt : std::optional(std::move(best));
    }
    const Problem& problem = descent.problem();
    const double work = work_of(problem.layout(), count);
    // Pieces that need not join are bounded well enough by their own first pass.
    const bool needs_tight_bound =
        work > (problem.shape().offers_jumps() ? affordable_work(problem) : slight_work);
    std::vector<Trial> known = needs_tight_bound ? coarse_to_fine(descent, std::move(*start))
                                                 : ranked({descent.settled(std::move(*start), 1e-3)});
    if (known.empty()) throw LostPrecision();
    if (count == problem.layout().n_fixed() || known[0].cost <= problem.rounding())
        return std::move(known[0].chain);
    auto best = best_within(problem, count, known[0].cost * (1 + 1e-6), progress);
    if (!best) throw LostPrecision();  // the programme should have met the known chain itself
    return best;
}

}  // namespace breakfit
