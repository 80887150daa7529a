#include "programme/optimum.hpp"

#include "programme/passes.hpp"

namespace breakfit {
namespace {

constexpr double relaxation =
    0.1;  // the second lower bound falls short by at most this share of what the first does

Lattice all_sites_of(const Problem& problem) {
    const Layout& layout = problem.layout();
    std::vector<Knot> knots;
    knots.reserve(layout.n_sites());
    for (Index site = 0; site < layout.n_sites(); ++site)
        knots.push_back(layout.knot_in(site, problem.shape().joins[0]));
    return {problem, layout.with_fixed(std::move(knots))};
}

double tie_under(const Problem& problem, double bound) { return 1e-14 * bound + 0.01 * problem.rounding(); }

std::optional<Chain> best_of(const Lattice& lattice, const Pass& pass) {
    if (pass.total() == infinity) return std::nullopt;
    return chain_of(lattice, path_from(pass, pass.states_at(lattice.size() - 1, pass.last_stage()).front()));
}

}  // namespace

// Three passes, each pruned by the one before: unjoined pieces from the right; joined pieces from the left,
// with envelopes so coarse that they only bound the error from below; and the exact one from the right.
std::optional<Chain> best_within(const Problem& problem, Index count, double error, Progress progress) {
    const double bound = bound_above(problem, error);
    const Lattice lattice = all_sites_of(problem);
    const Lattice mirror = lattice.mirrored();
    Pass unjoined =
        unjoined_pass(mirror, {count, bound, nullptr, progress.part(0.0, lattice.is_joined() ? 0.1 : 0.9)});
    if (unjoined.total() == infinity) return std::nullopt;
    if (!lattice.is_joined()) {
        return best_of(lattice, quick_pass(lattice, {count, bound_above(problem, unjoined.total()), &unjoined,
                                                     progress.part(0.9, 1.0)}));
    }
    const double tolerance =
        std::max(relaxation * (error - unjoined.total()) / static_cast<double>(std::max<Index>(count, 1)),
                 problem.rounding());
    const Pass coarse =
        envelope_pass(lattice, {count, bound, &unjoined, progress.part(0.1, 0.8)}, tolerance, tolerance);
    unjoined = {};
    return best_of(mirror, envelope_pass(mirror, {count, bound, &coarse, progress.part(0.8, 1.0)},
                                         tie_under(problem, bound)));
}

// The best chain through a candidate joins a state from each direction, so no chain is ever listed.
std::vector<std::pair<double, double>> ranges_within(const Problem& problem, Index count, double error) {
    const double bound = bound_above(problem, error);
    const Lattice lattice = all_sites_of(problem);
    const Lattice mirror = lattice.mirrored();
    const Pass unjoined = unjoined_pass(mirror, {count, bound});
    const Pass left = envelope_pass(lattice, {count, bound, &unjoined}, tie_under(problem, bound));
    const Pass right = envelope_pass(mirror, {count, bound, &left}, tie_under(problem, bound));
    std::vector<std::pair<double, double>> ranges;
    for (Index j = 1; j <= count; ++j) {
        const auto is_within = [&](Index t) {
            allow_interrupt();
            return std::ranges::any_of(right.states_facing(t, j), [&](const State& state) {
                return best_meeting(left.states_at(t, j), state.parabola).second <= bound;
            });
        };
        Index first = 0;
        Index last = lattice.size() - 1;
        while (first <= last && !is_within(first)) ++first;
        if (first > last) throw LostPrecision();  // the best chain itself should be there
        while (!is_within(last)) --last;
        ranges.emplace_back(lattice.place(first), lattice.place(last));
    }
    return ranges;
}

}  // namespace breakfit
