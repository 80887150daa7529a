// The module breakfit._core. Its stub, _core.pyi, says what each name does.
#include "bindings/bindings.hpp"
#include "model/sum.hpp"

namespace breakfit::bindings {
namespace {

using namespace nb::literals;

void make_problem(OwnedProblem* self, const SharedLayout& shared, const Floats& y,
                  const std::optional<Floats>& weights, const std::optional<Floats>& lags,
                  const std::optional<Floats>& columns, const std::optional<Floats>& effects,
                  const std::optional<Floats>& carry) {
    Problem problem = [&] {
        const UnlockedIfMany released(y.size() + view_of(columns).size());
        return centred_problem(
            shared.layout, {view_of(y), view_of(weights), view_of(lags), view_of(columns), view_of(carry)},
            view_of(effects));
    }();
    new (self) OwnedProblem{lags, columns, carry, nb::none(), std::make_unique<Problem>(std::move(problem))};
}

OwnedProblem sum_of(const SharedLayout& shared, const nb::tuple& parts) {
    std::vector<const Problem*> problems;
    for (const nb::handle part : parts) problems.push_back(&nb::cast<const OwnedProblem&>(part).problem());
    return {{}, {}, {}, parts, std::make_unique<Sum>(shared.layout, std::move(problems))};
}

void bind(nb::module_& module) {
    set_interrupt_check(hear_signals);
    module.attr("SOURCE_DIGEST") = BREAKFIT_SOURCE_DIGEST;
    module.attr("MAX_DEGREE") = max_degree;
    bind_layout(module);
    bind_solution(module);
    nb::class_<OwnedProblem> problem(module, "Problem");
    problem.def("__init__", &make_problem, "layout"_a, "y"_a, "weights"_a = nb::none(), "lags"_a = nb::none(),
                "columns"_a = nb::none(), "effects"_a = nb::none(), "carry"_a = nb::none());
    problem.def_static("sum_of", &sum_of, "layout"_a, "parts"_a);
    problem.def_prop_ro("rounding", [](const OwnedProblem& self) {
        return self.objective().rounding() / self.objective().units().error_scale();
    });
    bind_searches(problem);
    bind_measures(problem);
    bind_explorer(module);
    bind_intervals(module);
    bind_curve(module);
    bind_numerics(module);
    bind_memory(module);
    bind_scatter(module);
}

}  // namespace
}  // namespace breakfit::bindings

NB_MODULE(_core, module) {
    nanobind::set_leak_warnings(false);  // a daemon thread may hold a problem when Python exits
    breakfit::bindings::bind(module);
}
