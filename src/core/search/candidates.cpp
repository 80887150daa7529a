#include "search/candidates.hpp"

#include <cmath>

namespace breakfit {
namespace {

Index rounded(double value) { return static_cast<Index>(std::nearbyint(value)); }

}  // namespace

Candidates::Candidates(const Problem& problem, Index count, Index rounds, Index least_grid)
    : problem_(&problem), grid_size_(std::min(least_grid + 3 * count, problem.layout().n_sites() + 1)),
      spacing_(static_cast<double>(problem.layout().n_sites() + 1) / static_cast<double>(grid_size_)),
      batch_(count + 8) {
    find_features(batch_ * rounds);
}

void Candidates::find_features(Index most) {
    const auto& levels = problem_->tree().levels();
    const auto error_at = [&](Index level, Index node) {
        return error_of(levels[level][node], problem_->rows().dimensions());
    };
    const auto order = [](const Feature& feature) {
        return std::tuple(-feature.gain, feature.width, feature.first_point);
    };
    const auto keep_largest = [&] {  // the least of them comes last
        const Index kept = std::min(most, std::ssize(features_));
        if (kept > 0) std::ranges::nth_element(features_, features_.begin() + kept - 1, {}, order);
        features_.resize(kept);
    };
    double threshold = 0.0;
    Index width = problem_->tree().leaf_size();
    for (Index level = 0; level < std::ssize(levels) && width * grid_size_ <= 2 * problem_->size();
         ++level, width *= 2) {
        // A leaf has no halves, so its whole error is scaled down toward one split's.
        const double share = std::sqrt(static_cast<double>(problem_->terms()) /
                                       static_cast<double>(width - problem_->terms()));
        for (Index node = 0; node < levels[level].rows(); ++node) {
            const double whole = error_at(level, node);
            const double gain =
                level == 0 ? whole * share
                           : whole - error_at(level - 1, 2 * node) - error_at(level - 1, 2 * node + 1);
            if (gain > threshold) features_.push_back({gain, node * width, width});
            if (std::ssize(features_) < 4 * most) continue;
            keep_largest();
            threshold = features_.back().gain;
        }
    }
    keep_largest();
    std::ranges::sort(features_, {}, order);
}

void Candidates::add_site(Index site, double share) {
    const Layout& layout = problem_->layout();
    if (site >= 0 && site < layout.n_sites())
        knots_.push_back(layout.knot_in(site, problem_->shape().joins[0], share));
}

void Candidates::start_round(Index round) {
    round_ = round;
    shift_ = std::fmod(0.5 + static_cast<double>(round) * golden, 1.0);
    knots_.clear();
    if (spacing_ == 1.0) {
        add_evenly(grid_size_);
        return;
    }
    const std::vector<double>& x = problem_->x();
    Index before = 0;
    for (Index i = 0; i < grid_size_; ++i) {
        const double steps = static_cast<double>(i) + shift_;
        add_site(rounded(steps * spacing_) - 1);
        // With uneven x, wide gaps hold few sites but much of the curve.
        const Index site = problem_->layout().site_near(x.front() + steps / static_cast<double>(grid_size_) *
                                                                        (x.back() - x.front()));
        if (i > 0 && static_cast<double>(site - before) < spacing_ / 2) add_site(site);
        before = site;
    }
}

void Candidates::add(const Chain& chain) {
    for (const Knot& knot : chain) {
        if (!knot.is_fixed) knots_.push_back(knot);
    }
}

// At distances that shrink geometrically, from two grid steps down. Between points, descent takes the last
// steps.
void Candidates::add_near(const Chain& chain) {
    std::vector<Index> distances;
    if (problem_->layout().has_candidates()) {
        for (Index distance = 1; static_cast<double>(distance) < 2 * spacing_; distance *= 2)
            distances.push_back(distance);
    } else {
        for (int i = 0; i < 3; ++i) distances.push_back(rounded(2 * spacing_ / std::pow(2.5, i + shift_)));
    }
    for (Index j = 1; j <= breakpoints_in(chain); ++j) {
        const Index site = problem_->layout().site_of(chain[j]);
        for (const Index distance : distances) {
            add_site(site - distance);
            add_site(site + distance);
        }
    }
}

void Candidates::add_evenly(Index many) {
    const Index steps = problem_->layout().n_sites() + 1;
    many = std::min(many, steps);
    for (Index i = 1; i < many; ++i) add_site(i * steps / many - 1);
}

void Candidates::subdivide(Index most) {
    const Layout& layout = problem_->layout();
    const Index each = std::min<Index>(most / (layout.n_sites() + 1), 5);
    if (each < 2 || !layout.is_free() || !problem_->shape().joins[0].is_continuous()) return;
    for (Index site = 0; site < layout.n_sites(); ++site) {
        add_site(site, 0.0);
        add_site(site, 1.0);
        for (Index i = 0; i < each - 2; ++i)
            add_site(site, (static_cast<double>(i) + shift_) / static_cast<double>(each - 2));
    }
}

double Candidates::largest_gain(Index round) const {
    const Index first = (round - 1) * batch_;
    return round > 0 && first < std::ssize(features_) ? features_[first].gain : -infinity;
}

void Candidates::add_features(double least_gain) {
    for (Index i = (round_ - 1) * batch_; round_ > 0 && i < std::min(round_ * batch_, std::ssize(features_));
         ++i) {
        const auto [gain, first_point, width] = features_[i];
        for (Index quarter = -1; gain > least_gain && quarter <= 5; ++quarter) {
            const Index point = std::clamp<Index>(first_point + width * quarter / 4, 0, problem_->size() - 1);
            add_site(problem_->layout().site_near(problem_->x()[point]));
        }
    }
}

}  // namespace breakfit
