#include "noise/filter.hpp"

#include <algorithm>
#include <iterator>

namespace breakfit {
namespace {

Index width_among(std::span<const double> table, Index n_rows) {
    return std::ssize(table) / std::max<Index>(n_rows, 1);
}

void scale_rows(std::span<double> values, std::span<const double> scale) {
    const Index width = width_among(values, std::ssize(scale));
    if (width == 1) {  // the usual case, and far faster without the inner loop
        for (Index row = 0; row < std::ssize(scale); ++row) values[row] *= scale[row];
        return;
    }
    for (Index row = 0; row < std::ssize(scale); ++row) {
        for (double& value : values.subspan(row * width, width)) value *= scale[row];
    }
}

}  // namespace

std::vector<double> carried(std::span<const double> carry, std::span<const double> values) {
    constexpr double least = 1e-290;
    const Index n = std::ssize(carry) / 2;
    const Index width = width_among(values, n);
    std::vector<double> memories(values.size());
    if (width == 1) {
        double memory = 0.0;
        for (Index row = 0; row < n; ++row) {
            memories[row] = memory;
            memory = carry[2 * row] * memory + carry[2 * row + 1] * values[row];
            if (row % 8 == 7) memory = flushed(memory, least);  // at every row, it would double the time
        }
        return memories;
    }
    for (Index row = 0; row + 1 < n; ++row) {
        for (Index at = row * width; at < (row + 1) * width; ++at)
            memories[at + width] =
                flushed(carry[2 * row] * memories[at] + carry[2 * row + 1] * values[at], least);
    }
    return memories;
}

std::vector<double> whitened_by_carry(std::span<const double> scale, std::span<const double> carry,
                                      std::span<const double> values) {
    std::vector<double> white = carried(carry, values);
    for (Index i = 0; i < std::ssize(white); ++i) white[i] = values[i] - white[i];
    scale_rows(white, scale);
    return white;
}

std::vector<double> whitened_by_lags(std::span<const double> scale, std::span<const double> lags,
                                     std::span<const double> values) {
    const Index n = std::ssize(scale);
    const Index order = width_among(lags, n);
    const Index width = width_among(values, n);
    std::vector<double> white(values.begin(), values.end());
    for (Index lag = 1; lag <= order; ++lag) {
        if (width == 1) {
            for (Index row = lag; row < n; ++row)
                white[row] -= values[row - lag] * lags[row * order + lag - 1];
            continue;
        }
        for (Index row = lag; row < n; ++row) {
            const double share = lags[row * order + lag - 1];
            for (Index at = row * width; at < (row + 1) * width; ++at)
                white[at] -= values[at - lag * width] * share;
        }
    }
    scale_rows(white, scale);
    return white;
}

std::vector<double> with_lags(std::span<const double> lags, Index n_rows, std::span<const double> values) {
    const Index order = width_among(lags, n_rows);
    const Index width = width_among(values, n_rows);
    std::vector<double> errors(values.begin(), values.end());
    for (Index row = 1; row < n_rows; ++row) {
        for (Index lag = 1; lag <= std::min(order, row); ++lag) {
            const double share = lags[row * order + lag - 1];
            for (Index at = row * width; at < (row + 1) * width; ++at)
                errors[at] += errors[at - lag * width] * share;
        }
    }
    return errors;
}

}  // namespace breakfit
