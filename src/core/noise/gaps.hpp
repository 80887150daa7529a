// The distances between neighbouring rows, of which most series have only a few.
#pragma once

#include <cstdint>
#include <iterator>
#include <span>

#include "basics.hpp"

namespace breakfit {

struct Gaps {
    std::span<const std::int64_t> kinds;  // which of the sizes follows each row but the last
    std::span<const double> sizes;        // in steps

    Index n_rows() const { return std::ssize(kinds) + 1; }
};

}  // namespace breakfit
