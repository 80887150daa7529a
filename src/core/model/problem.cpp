#include "model/problem.hpp"

#include <cmath>

namespace breakfit {
namespace {

// The points whose rise differs most from those of their neighbours, the largest first.
std::vector<Index> largest_leaps(const ScaledRows& rows) {
    constexpr Index most = 40;
    const auto value = [&](Index point) { return rows.response(rows.first_row(point)); };
    const auto rise = [&](Index to) { return to > 0 && to < rows.size() ? value(to) - value(to - 1) : 0.0; };
    std::vector<std::pair<double, Index>> largest;  // a heap, of the sizes negated
    for (Index point = 1; point < rows.size(); ++point) {
        const double leap = -std::abs(rise(point) - 0.5 * (rise(point - 1) + rise(point + 1)));
        if (std::ssize(largest) == most) {
            if (leap >= largest.front().first) continue;
            std::ranges::pop_heap(largest);
            largest.pop_back();
        }
        largest.emplace_back(leap, point);
        std::ranges::push_heap(largest);
    }
    std::ranges::sort(largest);
    std::vector<Index> points;
    points.reserve(largest.size());
    for (const auto& entry : largest) points.push_back(entry.second);
    return points;
}

}  // namespace

Problem::Problem(ScaledRows rows)
    : Objective(rows.layout(), rows.units(), rows.rounding()),
      rows_(std::make_unique<ScaledRows>(std::move(rows))), tree_(*rows_) {
    if (rows_->are_correlated() && shape().offers_jumps()) leaps_ = largest_leaps(*rows_);
}

const Problem& single_problem(const Objective& objective) {
    const Problem* problem = objective.single();
    if (problem == nullptr) throw std::invalid_argument("a sum of problems has no curve of its own");
    return *problem;
}

bool is_chainlike(const Objective& objective) {
    const Problem* problem = objective.single();
    return problem != nullptr && problem->rows().are_plain() && problem->shape().is_chainlike();
}

bool is_separable(const Objective& objective) {
    const auto is_plain = [](const Problem* part) { return part->rows().are_plain(); };
    return objective.shape().is_loose() && std::ranges::all_of(objective.parts(), is_plain);
}

bool has_relaxation(const Objective& objective) {
    return objective.single() != nullptr && objective.shape().breaking == 0;
}

}  // namespace breakfit
