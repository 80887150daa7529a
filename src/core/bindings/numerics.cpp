// Small sums and integrals that Python would take too long over.
#include "bindings/bindings.hpp"
#include "numerics/beta.hpp"

namespace breakfit::bindings {
namespace {

using namespace nb::literals;

constexpr Index most_positions = 10'000;

Array<double> sums_by_position(const Floats& table, const Ints& steps, const std::vector<Index>& periods) {
    if (table.ndim() != 2 || table.shape(1) == 0 || table.shape(0) != steps.size())
        throw std::invalid_argument("each row of the table needs its step");
    const auto width = static_cast<Index>(table.shape(1));
    const std::span<const std::int64_t> own(steps.data(), steps.size());
    if (!std::ranges::is_sorted(own) || (!own.empty() && own[0] < 0))
        throw std::invalid_argument("the steps must ascend from 0 or more");
    std::vector<double> sums;
    for (const Index period : periods) {
        if (period < 1 || period > most_positions) throw std::invalid_argument("a period is out of range");
        sums.resize(sums.size() + period * width);
        double* first = sums.data() + (std::ssize(sums) - period * width);
        Index position = 0;
        for (Index row = 0; row < std::ssize(own); ++row) {
            position += own[row] - (row > 0 ? own[row - 1] : 0);
            if (position >= period) position %= period;  // seldom, as it is slow
            double* target = first + position * width;
            for (Index c = 0; c < width; ++c) target[c] += table.data()[row * width + c];
        }
    }
    return array_of(std::move(sums), width);
}

}  // namespace

void bind_numerics(nb::module_& module) {
    module.def("log_beta_integral", &log_beta_integral, "a"_a, "b"_a, "x"_a);
    module.def("sums_by_position", &sums_by_position, "table"_a, "steps"_a, "periods"_a);
}

}  // namespace breakfit::bindings
