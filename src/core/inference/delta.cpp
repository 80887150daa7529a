#include "inference/delta.hpp"

#include <cmath>

namespace breakfit {
namespace {

constexpr std::int64_t smooth = 0b11;  // the join of pieces that share their value and their slope

}  // namespace

Gradient& Gradient::add(const Gradient& other, double factor) {
    if (other.entries.empty()) return *this;
    if (entries.empty()) first = other.first;
    if (other.first < first) {
        entries.insert(entries.begin(), first - other.first, 0.0);
        first = other.first;
    }
    entries.resize(std::max(stop(), other.stop()) - first);
    for (Index i = other.first; i < other.stop(); ++i)
        entries[i - first] += factor * other.entries[i - other.first];
    return *this;
}

Gradient& Gradient::scale(double factor) {
    for (double& entry : entries) entry *= factor;
    return *this;
}

DeltaMethod::DeltaMethod(const FittedCurve& curve, const Covariance& covariance,
                         std::span<const Index> moving, double least_bend)
    : curve_(curve), covariance_(covariance),
      shared_order_(static_cast<Index>(std::ranges::find(curve.joins, smooth) != curve.joins.end())),
      places_(curve.knots.size()) {
    for (const Index knot : moving) move_kink(knot, least_bend);
    slopes_.reserve(curve_.n_pieces());
    for (Index piece = 0; piece < curve_.n_pieces(); ++piece) slopes_.push_back(mean_slope(piece));
}

// The gradient of a piece's derivative on the scaled x.
Gradient DeltaMethod::derivative(Index piece, double place, Index order) const {
    const double z = (place - covariance_.origins[piece]) * covariance_.x_scale;
    Gradient gradient{piece * curve_.terms, std::vector<double>(curve_.terms)};
    double power_of_z = 1.0;
    for (Index power = order; power < curve_.terms; ++power) {
        double entry = power_of_z;
        for (Index done = 0; done < order; ++done) entry *= static_cast<double>(power - done);
        gradient.entries[power] = entry;
        power_of_z *= z;
    }
    return gradient;
}

// That of the later piece at a knot, less that of the earlier one.
Gradient DeltaMethod::leap(Index knot, double place, Index order) const {
    Gradient gradient = derivative(knot, place, order);
    gradient.add(derivative(knot - 1, place, order), -1.0);
    return gradient;
}

// A kink moves by the parting of its pieces over its bend: the change in the first derivative that they do
// not share.
void DeltaMethod::move_kink(Index knot, double least_bend) {
    const double place = curve_.knots[knot];
    const Index order = shared_order_ + 1;
    const auto power = static_cast<double>(order);
    const double bend = curve_.about(knot, place)[order] - curve_.about(knot - 1, place)[order];
    const double width = curve_.knots[knot + 1] - curve_.knots[knot - 1];
    if (!(std::abs(bend) * std::pow(width, power) > least_bend)) {
        undetermined_.push_back(knot);
        return;
    }
    const double error = error_of(leap(knot, place, order)) * std::pow(covariance_.x_scale, power) / power;
    faintness_[knot] = square(error / bend);
    places_[knot] = leap(knot, place, shared_order_);
    places_[knot].scale(-std::pow(covariance_.x_scale, power - 1) / (power * bend));
}

// Both its rise and its width change as the ends move.
Gradient DeltaMethod::mean_slope(Index piece) const {
    if (curve_.terms == 1) return {};
    const double start = curve_.knots[piece];
    const double end = curve_.knots[piece + 1];
    const double width = end - start;
    const auto at_start = curve_.about(piece, start);
    double mean = 0.0;
    for (Index power = curve_.terms - 1; power > 0; --power) mean = mean * width + at_start[power];
    Gradient gradient = derivative(piece, end, 0);
    gradient.add(derivative(piece, start, 0), -1.0);
    gradient.add(places_[piece + 1], curve_.about(piece, end)[1] - mean);
    gradient.add(places_[piece], mean - at_start[1]);
    if (width > 0.0) gradient.scale(1 / width);  // a flat last piece may hold the last x alone
    return gradient;
}

double DeltaMethod::covariance_of(const Gradient& one, const Gradient& other) const {
    double total = 0.0;
    for (Index r = one.first; r < one.stop(); ++r) {
        const double* row = covariance_.entries + r * covariance_.width;
        double product = 0.0;
        for (Index c = other.first; c < other.stop(); ++c) product += row[c] * other.entries[c - other.first];
        total += one.entries[r - one.first] * product;
    }
    return total;
}

double DeltaMethod::error_of(const Gradient& gradient) const {
    return std::sqrt(std::max(covariance_of(gradient, gradient), 0.0));
}

StandardErrors DeltaMethod::errors() const {
    StandardErrors errors;
    for (const Gradient& slope : slopes_) errors.slopes.push_back(error_of(slope));
    for (Index knot = 1; knot < curve_.n_pieces(); ++knot) {
        errors.places.push_back(error_of(places_[knot]));
        Gradient change = slopes_[knot];
        errors.changes.push_back(error_of(change.add(slopes_[knot - 1], -1.0)));
        if (curve_.jumps_at(knot)) errors.jumps.push_back(error_of(leap(knot, curve_.knots[knot], 0)));
    }
    return errors;
}

double DeltaMethod::error_of_average(std::optional<std::pair<double, double>> span) const {
    const auto place_of = [&](Index knot) {
        return span ? std::min(std::max(curve_.knots[knot], span->first), span->second) : curve_.knots[knot];
    };
    const auto is_outside = [&](Index piece) { return span && !(place_of(piece) < place_of(piece + 1)); };
    Index first = 0;
    Index last = curve_.n_pieces() - 1;
    while (first < last && is_outside(first)) ++first;
    while (first < last && is_outside(last)) --last;
    Gradient rise = derivative(last, place_of(last + 1), 0);
    rise.add(derivative(first, place_of(first), 0), -1.0);
    for (Index knot = first + 1; knot <= last; ++knot) {
        if (curve_.jumps_at(knot)) rise.add(leap(knot, place_of(knot), 0), -1.0);
    }
    const double length = place_of(curve_.n_pieces()) - place_of(0);
    if (length > 0.0) rise.scale(1 / length);
    return error_of(rise);
}

std::vector<double> DeltaMethod::slope_correlations() const {
    std::vector<double> correlations;
    for (Index piece = 1; piece < curve_.n_pieces(); ++piece) {
        const double scale = error_of(slopes_[piece]) * error_of(slopes_[piece - 1]);
        correlations.push_back(scale > 0.0 ? covariance_of(slopes_[piece], slopes_[piece - 1]) / scale : 0.0);
    }
    return correlations;
}

}  // namespace breakfit
