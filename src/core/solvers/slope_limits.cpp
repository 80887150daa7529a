#include "solvers/slope_limits.hpp"

#include <cmath>

namespace breakfit {

// Newton's method, toward an extreme of the slope.
double SlopeLimits::steepest_near(Probe probe) const {
    const double start = solver_->chain()[probe.piece].place;
    const double end = solver_->chain()[probe.piece + 1].place;
    for (int turn = 0; turn < 4; ++turn) {
        probe.x -= solver_->derivative(solver_->unknowns_, probe, 2) /
                   solver_->derivative(solver_->unknowns_, probe, 3);
        probe.x = std::isfinite(probe.x) ? std::min(std::max(probe.x, start), end) : start;
    }
    return probe.x;
}

// Its excess is 0 if none is broken.
SlopeLimits::Limit SlopeLimits::worst_broken() const {
    const Shape& shape = solver_->problem().shape();
    const double lowest = shape.lowest_slope * solver_->problem().units().y_scale;
    const double highest = shape.highest_slope * solver_->problem().units().y_scale;
    const Index samples = shape.terms <= 3 ? shape.terms - 1 : 4 * shape.terms;
    double worst = 1e-10;  // of a piece's rise, where y is of size 1
    Limit limit;
    for (Index piece = 0; piece < solver_->n_pieces(); ++piece) {
        const double start = solver_->chain()[piece].place;
        const double width = solver_->chain()[piece + 1].place - start;
        for (Index i = 0; i < samples && !solver_->is_flat(piece); ++i) {
            Probe probe{piece, start + width * static_cast<double>(i) /
                                           static_cast<double>(std::max<Index>(samples - 1, 1))};
            if (i > 0 && i + 1 < samples) probe.x = steepest_near(probe);
            const double slope = solver_->derivative(solver_->unknowns_, probe, 1);
            const double excess = std::max(lowest - slope, slope - highest);
            if (excess * width > worst) {
                worst = excess * width;
                limit.probe = probe;
                limit.sign = slope < lowest ? 1.0 : -1.0;
                limit.excess = excess;
            }
        }
    }
    return limit;
}

// How far the added limit moves for a unit of its force, while the others go on holding.
double SlopeLimits::stiffness_of(const Limit& added) {
    const auto product = [&](const Limit& a, const Limit& b) {
        return a.sign * solver_->derivative(b.response, a.probe, 1);
    };
    products_.factorise(
        std::ssize(held_), [&](Index r, Index c) { return product(held_[r], held_[c]); },
        [&](Index r) { return product(held_[r], held_[r]); });
    shares_.clear();
    for (const Limit& limit : held_) shares_.push_back(product(added, limit));
    const double alone = product(added, added);
    const double stiffness = alone - products_.forward(shares_.data());
    products_.backward(shares_.data());
    return stiffness > 1e-11 * alone ? stiffness : 0.0;
}

void SlopeLimits::find_response(Limit& limit) const {
    limit.response.assign(solver_->unknowns_.size(), 0.0);
    solver_->add_gradient(limit.response.data() + limit.probe.piece * solver_->block_, limit.probe, 1,
                          limit.sign);
    solver_->forward(0, limit.response);
    solver_->backward(0, limit.response);
}

// The force that can be added before a held limit has none left, and that limit, or -1.
std::pair<double, Index> SlopeLimits::step_up_to(double step) const {
    Index freed = -1;
    for (Index i = 0; i < std::ssize(held_); ++i) {
        if (shares_[i] > 0.0 && held_[i].force < step * shares_[i]) {
            step = held_[i].force / shares_[i];
            freed = i;
        }
    }
    return {step, freed};
}

double SlopeLimits::enforce() {
    constexpr double impossible = 1e12;  // rounding can make the impossible look merely costly
    std::vector<double>& unknowns = solver_->unknowns_;
    const Index most_held = solver_->n_pieces() * solver_->terms_;
    const auto push = [&](Limit& limit, double force) {
        limit.force += force;
        for (Index c = 0; c < std::ssize(unknowns); ++c) unknowns[c] += force * limit.response[c];
    };
    double cost = 0.0;
    Limit added;
    for (Index turn = 0; turn < 50 * most_held; ++turn) {
        if (added.excess == 0.0) {
            added = worst_broken();
            if (added.excess == 0.0) return cost < impossible ? cost : infinity;
            find_response(added);
        }
        const double stiffness = stiffness_of(added);
        const auto [step, freed] = step_up_to(added.excess / stiffness);
        if (!(step < infinity) || (freed < 0 && std::ssize(held_) == most_held)) break;
        cost += step * stiffness * (step + 2.0 * added.force);
        for (Index i = 0; i < std::ssize(held_); ++i) push(held_[i], -step * shares_[i]);
        push(added, step);
        if (freed < 0) {
            held_.push_back(std::exchange(added, {}));
        } else {
            held_.erase(held_.begin() + freed);
            added.excess = std::max(added.excess - step * stiffness, std::numeric_limits<double>::min());
        }
        allow_interrupt();
    }
    return infinity;
}

}  // namespace breakfit
