// The factors of runs of points that were lately asked for, for one problem or for each part of a sum.
//
// The parts are asked for much the same runs, one part after another. So their entries for a slot lie side by
// side, and a thousand parts are read in one sweep through memory.
#pragma once

#include <bit>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "model/problem.hpp"

namespace breakfit {

class FactorCache {
public:
    explicit FactorCache(std::span<const Problem* const> parts) : n_parts_(std::ssize(parts)) {
        Index entries = 1;
        Index points = 0;
        for (const Problem* part : parts) {
            entries = std::max(entries, part->rows().dimensions().entries());
            points += part->size();
        }
        const Index wanted = std::max<Index>(std::min((1 << 14) / entries, 16 * points / n_parts_), 16);
        n_slots_ = std::bit_floor(static_cast<std::uint64_t>(wanted));
        runs_.assign(n_slots_ * parts.size(), {-1, -1});
        factors_ = Table<double>(std::ssize(runs_), entries);
    }

    // If the factor is not at hand, `write` is given room for it. It lasts until the part's next call.
    template <class Write>
    const double* between(const Knot& left, const Knot& right, Index part, const Write& write) {
        const std::pair run{left.cut + left.stop(), right.cut + right.stop()};
        const auto hash =
            (static_cast<std::uint64_t>(run.first) << 32U) + static_cast<std::uint64_t>(run.second);
        const auto slot = static_cast<Index>((hash * 0x9E3779B97F4A7C15U >> 48U) & (n_slots_ - 1));
        const Index entry = slot * n_parts_ + part;
        if (runs_[entry] != run) {
            runs_[entry] = run;
            write(factors_[entry]);
        }
        return factors_[entry];
    }

private:
    Index n_parts_;
    std::uint64_t n_slots_ = 0;
    std::vector<std::pair<Index, Index>> runs_;
    Table<double> factors_;
};

}  // namespace breakfit
