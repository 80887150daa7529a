// NumPy arrays on their way in and out.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "basics.hpp"

namespace breakfit::bindings {

namespace nb = nanobind;

using Floats = nb::ndarray<const double, nb::c_contig, nb::device::cpu>;
using Ints = nb::ndarray<const std::int64_t, nb::c_contig, nb::device::cpu>;
template <class Value> using Array = nb::ndarray<nb::numpy, Value>;

inline std::span<const double> view_of(const Floats& array) { return {array.data(), array.size()}; }

inline std::span<const double> view_of(const std::optional<Floats>& array) {
    return array ? view_of(*array) : std::span<const double>{};
}

// One-dimensional, or with this many columns.
template <class Value> Array<Value> array_of(std::vector<Value> values, Index columns = 0) {
    values.reserve(1);  // an empty array needs an address too
    auto owned = std::make_unique<std::vector<Value>>(std::move(values));
    const nb::capsule owner(owned.get(), [](void* vector) noexcept {
        std::default_delete<std::vector<Value>>()(static_cast<std::vector<Value>*>(vector));
    });
    std::vector<Value>& kept = *owned.release();
    if (columns == 0) return Array<Value>(kept.data(), {kept.size()}, owner);
    return Array<Value>(kept.data(), {kept.size() / columns, static_cast<std::size_t>(columns)}, owner);
}

}  // namespace breakfit::bindings
