// One least-squares problem, ready for any chain: its scaled rows, and the tree of their factors.
#pragma once

#include "model/objective.hpp"
#include "model/rows.hpp"
#include "model/tree.hpp"

namespace breakfit {

class Problem final : public Objective {
public:
    explicit Problem(ScaledRows rows);

    const ScaledRows& rows() const { return *rows_; }
    const FactorTree& tree() const { return tree_; }

    // Among correlated rows a jump shows in one row alone. These are the points to which y leaps most.
    const std::vector<Index>& leaps() const { return leaps_; }

    std::vector<const Problem*> parts() const override { return {this}; }
    const Problem* single() const override { return this; }

private:
    std::unique_ptr<const ScaledRows> rows_;  // the tree refers to them, so they stay where they are
    FactorTree tree_;
    std::vector<Index> leaps_;
};

// Refuses a sum.
const Problem& single_problem(const Objective& objective);

// Whether one value at most ties each piece to the next: the envelope programme solves those.
bool is_chainlike(const Objective& objective);

// Whether the error is the sum of the pieces' own.
bool is_separable(const Objective& objective);

// Whether the envelope programme can see the breakpoints in the curve alone.
bool has_relaxation(const Objective& objective);

}  // namespace breakfit
