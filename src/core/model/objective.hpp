// What a search minimises: an error for each chain of a layout. It is that of one `Problem`, or of a `Sum`.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "model/layout.hpp"

namespace breakfit {

class Problem;

// Errors and values are scaled, by powers of two. By default they are the user's own.
struct Units {
    double y_centre = 0.0;
    double y_scale = 1.0;
    double weight_scale = 1.0;
    double scatter = 0.0;  // of y within tied x. No curve can lower it, so errors leave it out

    double error_scale() const { return y_scale * y_scale * weight_scale; }
    double sse(double error) const { return (error + scatter) / weight_scale / y_scale / y_scale; }
    double error_for(double sse) const { return sse * weight_scale * y_scale * y_scale - scatter; }
};

class Objective {
public:
    Objective(const Objective&) = delete;
    Objective& operator=(const Objective&) = delete;
    Objective& operator=(Objective&&) = delete;
    virtual ~Objective() = default;

    const Layout& layout() const { return *layout_; }
    const Shape& shape() const { return layout_->shape(); }
    const std::vector<double>& x() const { return layout_->x(); }
    Index size() const { return layout_->size(); }
    Index terms() const { return shape().terms; }
    const Units& units() const { return units_; }

    // Below this, an error is zero but for rounding.
    double rounding() const { return rounding_; }

    // The problems whose errors add up to this one.
    virtual std::vector<const Problem*> parts() const = 0;

    // The problem that this is, or null for a sum.
    virtual const Problem* single() const = 0;

protected:
    Objective(std::shared_ptr<const Layout> layout, const Units& units, double rounding)
        : layout_(std::move(layout)), units_(units), rounding_(rounding) {}
    Objective(Objective&&) = default;

private:
    std::shared_ptr<const Layout> layout_;
    Units units_;
    double rounding_;
};

}  // namespace breakfit
