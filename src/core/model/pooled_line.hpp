// The factor of a straight line over a run of points, pooled from the lines of its parts.
//
// Rotations take three divisions for each part, and this takes two in all. It sums about the pooled means, as
// an analysis of covariance does, so the spread and the error are sums of squares, and nothing cancels. Only
// weights that span many orders of magnitude still need the rotations.
#pragma once

#include <array>
#include <span>

#include "basics.hpp"

namespace breakfit {

// NOLINTNEXTLINE(*-member-init): the parts are room to work in
class PooledLine {
public:
    void add_point(double z, double y, double weight) { add({weight, z, y, 0.0, 0.0}); }

    // A plain factor of two terms, whose origin lies at z = shift.
    void add_factor(const double* factor, double shift) {
        add({factor[0], factor[1] + shift, factor[2], factor[4], factor[5]});
        error_ += factor[8];
    }

    void write_factor(double* factor) const {
        const std::span parts(parts_.data(), count_);
        const double mean_z = weight_ > 0.0 ? sum_z_ / weight_ : 0.0;
        const double mean_y = weight_ > 0.0 ? sum_y_ / weight_ : 0.0;
        double spread = 0.0;
        double product = 0.0;
        for (const Part& part : parts) {
            const double lever = part.weight * (part.z - mean_z);
            spread += part.spread + lever * (part.z - mean_z);
            product += part.spread * part.slope + lever * (part.y - mean_y);
        }
        const double slope = spread > 0.0 ? product / spread : 0.0;
        double error = error_;
        for (const Part& part : parts) {
            const double miss = (part.y - mean_y) - slope * (part.z - mean_z);
            error += part.weight * square(miss) + part.spread * square(part.slope - slope);
        }
        const std::array entries{weight_, mean_z, mean_y, 0.0, spread, slope, 0.0, 0.0, error};
        for (Index entry = 0; entry < std::ssize(entries); ++entry) factor[entry] = entries[entry];
    }

private:
    struct Part {
        double weight;
        double z;  // the means
        double y;
        double spread;  // the sum of squares of z about its mean
        double slope;
    };

    // The loose points of two leaves of 32 and two halved ones, and two nodes from each level of a tree.
    static constexpr std::size_t most_parts = 2 * 32 + 2 + 2 * 64;

    void add(const Part& part) {
        parts_[count_++] = part;
        weight_ += part.weight;
        sum_z_ += part.weight * part.z;
        sum_y_ += part.weight * part.y;
    }

    std::array<Part, most_parts> parts_;
    std::size_t count_ = 0;
    double weight_ = 0.0;
    double sum_z_ = 0.0;
    double sum_y_ = 0.0;
    double error_ = 0.0;  // within the parts
};

}  // namespace breakfit
