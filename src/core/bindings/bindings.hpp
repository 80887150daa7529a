// What the parts of the module share. Python speaks in the user's units, and the core in scaled ones.
#pragma once

#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <string>

#include "bindings/arrays.hpp"
#include "bindings/lock.hpp"
#include "search/descent.hpp"

namespace breakfit::bindings {

struct SharedLayout {
    std::shared_ptr<const Layout> layout;
};

// With the arrays and the other problems that the problem has views of.
struct OwnedProblem {
    std::optional<Floats> lags;
    std::optional<Floats> columns;
    std::optional<Floats> carry;
    nb::object parts;
    std::unique_ptr<const Objective> held;

    const Objective& objective() const { return *held; }
    const Problem& problem() const { return single_problem(*held); }
};

// A chain and its curve.
struct Solution {
    Chain chain;
    double x_scale = 1.0;
    double sse = infinity;
    Index rank = 0;
    Index first_repeated = -1;
    std::vector<double> origins;
    std::vector<double> coefficients;
    std::vector<double> effects;
};

// None if the problem allows no curve with this chain.
std::optional<Solution> solution_of(Solver& solver, const Chain& chain);

// Those of the trials that are possible.
std::vector<Solution> solutions_of(Solver& solver, const std::vector<Trial>& trials);

std::optional<Solution> first_of(std::vector<Solution> solutions);

// Refuses one that was found for other x.
const Chain& chain_in(const Objective& objective, const Solution& solution);

Chain chain_at(const Objective& objective, std::span<const double> places,
               const std::vector<std::uint16_t>& joins);

// Runs without the interpreter's lock, so `work` must touch no Python object.
template <class Work> auto unlocked(const Objective& objective, const Work& work) {
    try {
        const Unlocked released;
        return work();
    } catch (const LostPrecision&) {
        throw std::invalid_argument(
            "floating point cannot hold a fit of degree " + std::to_string(objective.terms() - 1) +
            " to this data: the gaps in x, or the weights, span too many orders of magnitude. "
            "Lower the degree, or round or transform x");
    }
}

// Runs a search at a price in the user's units, and solves the chains that it returns.
template <class Search> std::vector<Solution> found_by(Descent& descent, double price, const Search& search) {
    return unlocked(descent.objective(), [&] {
        descent.set_price(price * descent.objective().units().error_scale());
        return solutions_of(descent.solver(), search(descent));
    });
}

void bind_layout(const nb::module_& module);
void bind_solution(const nb::module_& module);
void bind_searches(nb::class_<OwnedProblem>& problem);
void bind_measures(nb::class_<OwnedProblem>& problem);
void bind_explorer(const nb::module_& module);
void bind_intervals(const nb::module_& module);
void bind_curve(nb::module_& module);
void bind_numerics(nb::module_& module);
void bind_memory(nb::module_& module);
void bind_scatter(nb::module_& module);

}  // namespace breakfit::bindings
