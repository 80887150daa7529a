#include "programme/partition.hpp"

#include <cmath>

namespace breakfit {
namespace {

Chain knots_on(const Layout& layout, Index sites) {
    sites = std::min(sites, layout.n_sites());
    std::vector<Knot> knots;
    knots.reserve(sites);
    for (Index i = 0; i < sites; ++i)
        knots.push_back(
            layout.knot_in((2 * i + 1) * layout.n_sites() / (2 * sites), layout.shape().joins[0]));
    return layout.with_fixed(std::move(knots));
}

struct Step {
    double error = infinity;
    Index from = 0;
};

}  // namespace

Index affordable_sites(const Objective& objective) {
    constexpr double work = 1e8;  // the sites squared, times the entries of all factors
    constexpr Index least = 64;
    Index entries = 0;
    for (const Problem* part : objective.parts()) entries += part->rows().dimensions().entries();
    const auto sites = static_cast<Index>(std::sqrt(work / static_cast<double>(entries)));
    // A step from one site to the next then takes many points, and a walk up the tree.
    return std::max(sites < objective.layout().n_sites() ? sites / 6 : sites, least);
}

std::vector<Chain> best_partitions(const Objective& objective, Index most, Index sites, Progress progress) {
    const Chain knots = knots_on(objective.layout(), sites);
    const Index last = std::ssize(knots) - 1;
    const std::vector<const Problem*> parts = objective.parts();
    std::vector<Chain> own(parts.size());
    for (Index p = 0; p < std::ssize(parts); ++p)
        parts[p]->layout().translate(objective.layout(), knots, own[p]);

    Table<Step> steps(most + 2, last + 1);  // to each knot, with each number of pieces
    steps[0][0].error = 0.0;
    std::vector<double> errors;
    for (Index left = 0; left < last; ++left) {
        Index reach = 1;  // no piece passes a fixed knot
        while (!knots[left + reach].is_fixed) ++reach;
        errors.assign(reach, 0.0);
        for (Index p = 0; p < std::ssize(parts); ++p) {
            parts[p]->tree().add_loose_errors(own[p][left], std::span(own[p]).subspan(left + 1, reach),
                                              errors);
            allow_interrupt();
        }
        for (Index pieces = 0; pieces <= most; ++pieces) {
            const double before = steps[pieces][left].error;
            Step* next = steps[pieces + 1] + left + 1;
            for (Index i = 0; i < reach && before < infinity; ++i) {
                if (before + errors[i] < next[i].error) next[i] = {before + errors[i], left};
            }
        }
        if (left % 64 == 63) progress(1 - square(1 - static_cast<double>(left) / static_cast<double>(last)));
    }

    std::vector<Chain> best(most + 1);
    for (Index count = 0; count <= most; ++count) {
        if (steps[count + 1][last].error == infinity) continue;
        best[count].resize(count + 2);
        for (Index j = count + 1, at = last; j >= 0; at = steps[j--][at].from) best[count][j] = knots[at];
    }
    return best;
}

}  // namespace breakfit
