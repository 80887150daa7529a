// Several problems with one chain. Each has its own curve, and their errors add up, in the user's units.
#pragma once

#include "model/problem.hpp"

namespace breakfit {

class Sum final : public Objective {
public:
    // The layout has all the x of the parts, which must outlive the sum.
    Sum(std::shared_ptr<const Layout> layout, std::vector<const Problem*> parts)
        : Objective(std::move(layout), {}, rounding_of(parts)), parts_(std::move(parts)) {
        if (parts_.empty()) throw std::invalid_argument("a sum needs a problem");
        for (const Problem* part : parts_) {
            if (part->terms() != terms())
                throw std::invalid_argument("the parts of a sum must have one shape");
        }
    }

    std::vector<const Problem*> parts() const override { return parts_; }
    const Problem* single() const override { return nullptr; }

private:
    static double rounding_of(const std::vector<const Problem*>& parts) {
        double total = 0.0;
        for (const Problem* part : parts) total += part->rounding() / part->units().error_scale();
        return total;
    }

    std::vector<const Problem*> parts_;
};

}  // namespace breakfit
