// The standard errors of a curve's places, slopes and jumps, to first order. `_inference/delta.py` has the
// statistics.
//
// A quantity's gradient g is how it depends on the coefficients of the pieces. Its variance is g'Cg.
#pragma once

#include <map>
#include <optional>
#include <vector>

#include "model/fitted_curve.hpp"

namespace breakfit {

// Of the coefficients of parted pieces, in powers of (x - origin) * x_scale. Any effects come after them.
struct Covariance {
    const double* entries;
    Index width;
    std::span<const double> origins;
    double x_scale;
};

// Most involve a few neighbouring pieces, so only the entries from `first` on that may be non-zero are kept.
struct Gradient {
    Index first = 0;
    std::vector<double> entries;

    Index stop() const { return first + std::ssize(entries); }
    Gradient& add(const Gradient& other, double factor);
    Gradient& scale(double factor);
};

struct StandardErrors {
    std::vector<double> places;
    std::vector<double> slopes;  // the mean slope of each piece
    std::vector<double> changes;
    std::vector<double> jumps;
};

class DeltaMethod {
public:
    // `moving` are the numbers of the searched kinks. One whose bend moves the curve by no more than
    // `least_bend` is undetermined.
    DeltaMethod(const FittedCurve& curve, const Covariance& covariance, std::span<const Index> moving,
                double least_bend);

    const std::vector<Index>& undetermined() const { return undetermined_; }

    // For each other moving kink: (standard error / bend)².
    const std::map<Index, double>& faintness() const { return faintness_; }

    StandardErrors errors() const;

    // That of the rise over a span, less its jumps, over its length. By default the span is all of the curve.
    double error_of_average(std::optional<std::pair<double, double>> span) const;

    // Of each mean slope with the next. It is 0 without noise.
    std::vector<double> slope_correlations() const;

private:
    Gradient derivative(Index piece, double place, Index order) const;
    Gradient leap(Index knot, double place, Index order) const;
    void move_kink(Index knot, double least_bend);
    Gradient mean_slope(Index piece) const;
    double covariance_of(const Gradient& one, const Gradient& other) const;
    double error_of(const Gradient& gradient) const;

    FittedCurve curve_;
    Covariance covariance_;
    Index shared_order_;            // of the highest derivative that the pieces share at a kink
    std::vector<Gradient> places_;  // of each knot; empty for one that does not move
    std::vector<Gradient> slopes_;
    std::vector<Index> undetermined_;
    std::map<Index, double> faintness_;
};

}  // namespace breakfit
