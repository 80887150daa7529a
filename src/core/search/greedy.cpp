#include "search/greedy.hpp"

#include "model/piece.hpp"

namespace breakfit {
namespace {

// By more than rounding, so that a tie falls the same way in any units.
bool is_lower(double error, double other, double rounding) {
    return error * (1.0 + 1e-12) + rounding < other;
}

// The error of two pieces that join at a knot and are free at their outer ends; infinite against (A4).
double local_error(const Problem& problem, const Knot& left, const Knot& knot, const Knot& right) {
    if (!problem.layout().allows(left, knot) || !problem.layout().allows(knot, right)) return infinity;
    return with_terms(problem.terms(), [&]<class Terms>(Terms terms) {
        const auto side = [&](const Knot& start, const Knot& end) {
            PlainFactor<Terms> factor{};
            PlainRow<Terms> row{};
            problem.tree().summarise(start, end, factor.data(), row.data());
            const double z = knot.place - problem.x()[start.cut];
            return extend({}, piece_of(factor.data(), z, z, terms));
        };
        return meet(side(left, knot), side(knot, right));
    });
}

// Algorithm 2: move one gap left, stay, or move one gap right.
Knot update_breakpoint(const Problem& problem, const Knot& left, const Knot& knot, const Knot& right) {
    const Layout& layout = problem.layout();
    const Index site = layout.site_of(knot);
    const Knot minus = layout.knot_in(std::max<Index>(site - 1, 0), kink);
    const Knot plus = layout.knot_in(std::min(site + 1, layout.n_sites() - 1), kink);
    const double r_minus = local_error(problem, left, minus, right);
    const double r = local_error(problem, left, knot, right);
    const double r_plus = local_error(problem, left, plus, right);
    if (is_lower(r_minus, std::min(r, r_plus), problem.rounding())) return minus;
    if (is_lower(r_plus, std::min(r, r_minus), problem.rounding())) return plus;
    return knot;
}

// Updates every breakpoint against its neighbours' old places. `older` is the chain before `old`, if any.
Chain swept(const Problem& problem, const Chain& old, const Chain& older) {
    Chain chain = old;
    for (Index j = 1; j <= breakpoints_in(old); ++j) {
        const bool has_stayed =
            !older.empty() && std::equal(old.begin() + j - 1, old.begin() + j + 2, older.begin() + j - 1);
        if (has_stayed) continue;  // between the same neighbours
        chain[j] = update_breakpoint(problem, old[j - 1], old[j], old[j + 1]);
        // Two neighbours may step toward each other and break (A4): the right one then stays.
        if (!problem.layout().allows(chain[j - 1], chain[j])) chain[j] = old[j];
        allow_interrupt();
    }
    return chain;
}

// Algorithm 3: sweep until a configuration recurs, and return the best one.
//
// Instead of the set of all visited configurations it keeps one, renewed after 1, 2, 4, ... sweeps (Brent's
// cycle detection). That may go round a cycle again, where it meets nothing new.
Chain find_breakpoints(const Problem& problem, Solver& solver, Chain chain) {
    Chain best = chain;
    Chain milestone = chain;
    Chain previous;
    double least = solver.error(chain);
    for (std::size_t sweeps = 1;; ++sweeps) {
        Chain next = swept(problem, chain, previous);
        previous = std::exchange(chain, std::move(next));
        if (chain == previous || chain == milestone) return best;
        if (std::has_single_bit(sweeps)) milestone = chain;
        if (const double error = solver.error(chain); is_lower(error, least, problem.rounding())) {
            least = error;
            best = chain;
        }
    }
}

}  // namespace

std::vector<Step> refine_breakpoints(const Problem& problem, Chain chain, double tau, Index p) {
    const auto solver = solver_for(problem);
    std::vector<Step> path;
    while (true) {
        chain = find_breakpoints(problem, *solver, std::move(chain));
        const double error = solver->error(chain) + problem.units().scatter;
        if (error == infinity) throw LostPrecision();
        // On noiseless data a ratio would be 0/0: it is 1 for a breakpoint that changes nothing.
        const double base = std::max(error, problem.rounding());
        std::vector<double> ratios = errors_without_each(*solver, chain);
        for (double& ratio : ratios) ratio = std::max(ratio + problem.units().scatter, base) / base;
        const double least = ratios.empty() ? infinity : std::ranges::min(ratios);
        path.push_back({chain, least});
        const bool changes_nothing = least == 1.0 && error <= problem.rounding();
        if (std::ssize(ratios) <= p || (least >= tau && !changes_nothing)) return path;
        Index j = std::ssize(ratios);
        while (is_lower(least, ratios[j - 1], 0.0)) --j;  // the last of those that tie
        chain = without(std::move(chain), j);
    }
}

}  // namespace breakfit
