#include "programme/rivals.hpp"

#include "programme/passes.hpp"

namespace breakfit {
namespace {

constexpr Index most_rivals = 8;

// Envelopes leave out gains below this share of what joining costs a breakpoint. On simulated series, half of
// it finds a better fit no more often than a worse one, and twice it begins to lose.
constexpr double tolerance_share = 0.3;

struct Valley {
    double error;
    Index stage;
    Index candidate;

    auto operator<=>(const Valley&) const = default;
};

// Where the best chain through a candidate beats those through its neighbours, the deepest first.
std::vector<Valley> valleys_of(const Pass& left, const Pass& right) {
    std::vector<Valley> valleys;
    std::vector<double> errors(left.lowest.rows());
    for (Index j = 1; j < left.last_stage(); ++j) {
        for (Index t = 0; t < std::ssize(errors); ++t) {
            const auto beyond = right.states_facing(t, j);
            errors[t] = beyond.empty() ? infinity
                                       : best_meeting(left.states_at(t, j), beyond.front().parabola).second;
        }
        for (Index t = 1; t + 1 < std::ssize(errors); ++t) {
            if (errors[t] < infinity && errors[t] <= std::min(errors[t - 1], errors[t + 1]))
                valleys.push_back({errors[t], j, t});
        }
    }
    std::ranges::sort(valleys, std::less{});
    return valleys;
}

}  // namespace

Rivals rivals_among(const Lattice& lattice, Index count, double bound, bool is_thorough) {
    const Lattice mirror = lattice.mirrored();
    bound = bound_above(lattice.problem(), bound);
    const Pass unjoined = unjoined_pass(mirror, {count, bound});
    if (unjoined.total() == infinity) return {};
    const double tolerance =
        std::max(tolerance_share * (bound - unjoined.total()) / static_cast<double>(count),
                 lattice.problem().rounding());
    const Pass left = is_thorough && lattice.is_joined()
                          ? envelope_pass(lattice, {count, bound, &unjoined}, tolerance)
                          : quick_pass(lattice, {count, bound, &unjoined});
    const Pass right = quick_pass(mirror, {count, bound, &left});

    Rivals rivals{left.total(), {}};
    std::vector<bool> is_used(lattice.size());
    for (const auto& [error, j, t] : valleys_of(left, right)) {
        if (is_used[t]) continue;
        const State& beyond = right.states_facing(t, j).front();
        const State* before = best_meeting(left.states_at(t, j), beyond.parabola).first;
        if (before == nullptr) continue;
        std::vector<Index> path = path_from(left, *before);
        std::ranges::reverse(path);
        path.pop_back();
        for (const Index mirrored : path_from(right, beyond)) path.push_back(lattice.size() - 1 - mirrored);
        for (const Index used : path) is_used[used] = true;
        rivals.chains.push_back(chain_of(lattice, path));
        if (std::ssize(rivals.chains) == most_rivals) break;
    }
    return rivals;
}

std::vector<Chain> one_for_each_count(const Lattice& lattice, Index most, double bound) {
    const Pass pass = quick_pass(lattice, {most, bound_above(lattice.problem(), bound)});
    std::vector<Chain> chains;
    for (Index j = 1; j <= pass.last_stage(); ++j) {
        for (const State& state : pass.states_at(lattice.size() - 1, j))
            chains.push_back(chain_of(lattice, path_from(pass, state)));
    }
    return chains;
}

}  // namespace breakfit
