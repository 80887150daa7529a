// What every part of the core uses.
#pragma once

#include <cstddef>
#include <functional>
#include <limits>
#include <numbers>
#include <stdexcept>
#include <type_traits>
#include <utility>
#include <vector>

namespace breakfit {

using Index = std::ptrdiff_t;

inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr Index max_degree = 10;
inline constexpr Index max_terms = max_degree + 1;

// Its multiples, modulo 1, fall where the earlier ones have been least.
inline constexpr double golden = std::numbers::phi - 1;

constexpr double square(double value) { return value * value; }

// Numbers that fade for ever would become subnormal, and slow.
constexpr double flushed(double value, double least = 1e-30) {
    return -least < value && value < least ? 0.0 : value;
}

// Calls `work` with the number of a polynomial's terms: a constant, which unrolls the loops, if it is low.
template <class Work> decltype(auto) with_terms(Index terms, const Work& work) {
    switch (terms) {
    case 1: return work(std::integral_constant<Index, 1>{});
    case 2: return work(std::integral_constant<Index, 2>{});
    case 3: return work(std::integral_constant<Index, 3>{});
    case 4: return work(std::integral_constant<Index, 4>{});
    default: return work(terms);
    }
}

// Calls `visit` with each index from `first` to before `stop`.
template <class Visit> inline void for_each_index(Index first, Index stop, const Visit& visit) {
    for (Index i = first; i < stop; ++i) visit(i);
}

// Up to a constant there is no loop, so that a small array which it indexes can live in registers. Compilers
// unroll nested loops too late for that.
template <Index N, class Visit>
inline void for_each_index(Index first, std::integral_constant<Index, N> /*stop*/, const Visit& visit) {
    if constexpr (N > 0) {
        for_each_index(first, std::integral_constant<Index, N - 1>{}, visit);
        if (first < N) visit(N - 1);
    }
}

// A dense table, row after row.
template <class Value> class Table {
public:
    Table() = default;
    Table(Index rows, Index columns, const Value& fill = {})
        : rows_(rows), columns_(columns), values_(rows * columns, fill) {}

    Index rows() const { return rows_; }
    Index columns() const { return columns_; }
    Value* operator[](Index row) { return values_.data() + row * columns_; }
    const Value* operator[](Index row) const { return values_.data() + row * columns_; }

private:
    Index rows_ = 0;
    Index columns_ = 0;
    std::vector<Value> values_;
};

// Rounding has spoilt a result that must exist.
struct LostPrecision : std::runtime_error {
    LostPrecision() : std::runtime_error("floating point cannot hold this fit") {}
};

// Long loops call this often. Now and then it calls the host's check, which throws to end the work.
void allow_interrupt();
void set_interrupt_check(void (*check)());

// Tells a listener which share of some work is done.
class Progress {
public:
    Progress() = default;
    explicit Progress(const std::function<void(double)>* listener) : listener_(listener) {}

    // For a stage that takes the whole from `start` to `stop`.
    Progress part(double start, double stop) const {
        Progress stage = *this;
        stage.start_ += width_ * start;
        stage.width_ *= stop - start;
        return stage;
    }

    void operator()(double share) const {
        if (listener_ != nullptr) (*listener_)(start_ + width_ * share);
    }

private:
    const std::function<void(double)>* listener_ = nullptr;
    double start_ = 0.0;
    double width_ = 1.0;
};

}  // namespace breakfit
