#include "search/relaxation.hpp"

namespace breakfit {

void for_each_relaxation(Descent& descent, std::span<const double> effects,
                         const std::function<void(Descent&)>& visit) {
    const Problem& problem = descent.problem();
    if (is_chainlike(problem)) {
        visit(descent);
        return;
    }
    for (const Join join : {kink, jump}) {
        const auto is_alike = [&](Join other) { return other.is_continuous() == join.is_continuous(); };
        if (std::ranges::none_of(problem.shape().joins, is_alike)) continue;
        const Problem relaxed(problem.rows().curve_alone(join, effects));
        Descent within(relaxed);
        visit(within);
    }
}

Chain rejoined(const Layout& layout, Chain chain) {
    const std::vector<Join>& joins = layout.shape().joins;
    for (Index j = 1; j <= breakpoints_in(chain); ++j) {
        Knot& knot = chain[j];
        const Join join = std::ranges::find(joins, knot.join) != joins.end() ? knot.join : joins[0];
        const bool moves = !knot.is_fixed && !join.is_continuous();  // a jump has its one place in a site
        knot = moves ? layout.knot_in(layout.site_of(knot), join) : layout.rejoined(knot, join);
    }
    return chain;
}

std::vector<Trial> mended(Descent& descent, Exchange& exchange, Chain chain) {
    const Index count = breakpoints_in(chain);
    chain = rejoined(descent.layout(), std::move(chain));
    while (descent.cost(chain) == infinity && breakpoints_in(chain) > descent.layout().n_fixed()) {
        std::pair<double, Index> shortest{infinity, 0};
        for (Index j = 1; j <= breakpoints_in(chain); ++j) {
            const double length =
                std::min(chain[j].place - chain[j - 1].place, chain[j + 1].place - chain[j].place);
            if (!chain[j].is_fixed) shortest = std::min(shortest, {length, j});
        }
        chain = without(std::move(chain), shortest.second);
    }
    std::vector<Trial> trials{exchange.descended(std::move(chain))};
    while (!trials.empty() && breakpoints_in(trials[0].chain) < count)
        trials = exchange.grown(trials[0].chain);
    return ranked(std::move(trials));
}

}  // namespace breakfit
