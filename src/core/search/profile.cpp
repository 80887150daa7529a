#include "search/profile.hpp"

#include <cmath>

namespace breakfit {
namespace {

constexpr double reach = 16;    // in variances: such a place has e^-8 of the best one's likelihood
constexpr double growth = 0.3;  // of a stride, as a share of the distance so far
constexpr Index patience = 3;   // samples beyond the reach; a jump's profile is rough

// A position counts sites, with a fraction for how far across its gap a kink lies.
class Walker {
public:
    Walker(Solver& solver, Chain chain, Index j) : solver_(&solver), chain_(std::move(chain)), j_(j) {}

    bool slides() const { return layout().is_free() && chain_[j_].join.is_continuous(); }

    double position() const {
        const Index site = layout().site_of(chain_[j_]);
        const auto [cut, low, high] = layout().site(site);
        return static_cast<double>(site) + (slides() ? (chain_[j_].place - low) / (high - low) : 0.0);
    }

    // The error is infinite beyond the data or a neighbour.
    Sample at(double position) {
        const auto site = static_cast<Index>(std::floor(position));
        if (site < 0 || site >= layout().n_sites()) return {0.0, 0, position, infinity};
        const double share = slides() ? position - static_cast<double>(site) : 0.5;
        chain_[j_] = layout().knot_in(site, chain_[j_].join, share);
        return {chain_[j_].place, chain_[j_].cut, position, solver_->error(chain_)};
    }

private:
    const Layout& layout() const { return solver_->objective().layout(); }

    Solver* solver_;
    Chain chain_;
    Index j_;
};

// A sharp kink is known to within a part of its gap.
double first_stride(Walker& walker, double start, double least, double variance) {
    double stride = 1.0;
    for (int turn = 0; turn < 4 && walker.slides(); ++turn) {
        const double rise =
            std::min(walker.at(start - stride).error, walker.at(start + stride).error) - least;
        if (!(rise > 2 * variance) || rise == infinity) break;
        stride = std::max(stride * std::sqrt(variance / rise), 1e-9);
    }
    return stride;
}

}  // namespace

std::vector<Sample> profile_of(Solver& solver, Chain chain, Index j, double variance) {
    const Sample centre{chain[j].place, chain[j].cut, 0.0, solver.error(chain)};
    Walker walker(solver, std::move(chain), j);
    const double start = walker.position();
    const double unit = first_stride(walker, start, centre.error, variance);

    // Until the end, `sites` holds each sample's position.
    std::vector<Sample> samples{{centre.place, centre.cut, start, centre.error}};
    for (const double direction : {-unit, unit}) {
        std::ranges::reverse(samples);
        double distance = 0.0;
        for (Index beyond = 0; beyond < patience;) {
            distance += std::max(std::floor(growth * distance), 1.0);
            const Sample sample = walker.at(start + direction * distance);
            if (sample.error == infinity) break;
            beyond = sample.error > centre.error + reach * variance ? beyond + 1 : 0;
            samples.push_back(sample);
        }
        allow_interrupt();
    }
    double before = samples.front().sites - unit;
    for (Index i = 0; i < std::ssize(samples); ++i) {
        const double after = i + 1 < std::ssize(samples) ? samples[i + 1].sites : samples[i].sites + unit;
        const double width = (after - before) / 2;
        before = std::exchange(samples[i].sites, width);
    }
    return samples;
}

}  // namespace breakfit
