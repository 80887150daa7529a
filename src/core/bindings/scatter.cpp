// The loops of the noise models' variances and tails. Their priors and their meaning stay in Python.
#include <algorithm>
#include <iterator>

#include "bindings/bindings.hpp"
#include "noise/elementary.hpp"
#include "noise/running_median.hpp"
#include "noise/smooth_variance.hpp"
#include "noise/student.hpp"
#include "noise/variance_steps.hpp"

namespace breakfit::bindings {
namespace {

using namespace nb::literals;
using Pair = std::pair<double, double>;

auto steps_of(const Floats& squares, const Ints& first_rows, Index least_rows, Index most_steps,
              double usual_step, double charge, double widest_log) {
    const std::span<const std::int64_t> firsts(first_rows.data(), first_rows.size());
    const bool are_rows = !firsts.empty() && firsts.front() == 0 && std::ranges::is_sorted(firsts) &&
                          std::cmp_less(firsts.back(), squares.size());
    if (!are_rows || least_rows < 1)
        throw std::invalid_argument("the first rows must rise from 0, and a stretch needs a row");
    const UnlockedIfMany released(squares.size());
    auto [steps, logs] =
        variance_steps(view_of(squares), firsts, {least_rows, most_steps, usual_step, charge, widest_log});
    std::vector<std::tuple<Index, Index, Index, double, double, double>> table;
    table.reserve(steps.size());
    for (const VarianceStep& step : steps)
        table.emplace_back(step.cut, step.first, step.last, step.gain, step.log_factor, step.log_odds);
    return std::pair(std::move(table), std::move(logs));
}

Array<double> at_rows(const Floats& x, const std::vector<double>& places, const std::vector<double>& values) {
    if (values.size() != places.size() + 1) throw std::invalid_argument("each stretch needs a value");
    return array_of(stepwise(view_of(x), places, values));
}

Array<double> capped(const Floats& squares, Index reach, Index rank, double most) {
    if (reach < 0 || rank < 1) throw std::invalid_argument("the reach and the rank must be positive");
    return array_of(capped_squares(view_of(squares), reach, rank, most));
}

Quadratic quadratic_of(const std::vector<double>& coefficients, double largest) {
    constexpr double most_log = 100;
    const bool is_in_range = largest > 0 && largest < most_log;
    if (coefficients.empty() || coefficients.size() > 2 || !is_in_range)
        throw std::invalid_argument("a log variance has one or two coefficients, and a limit below 100");
    return {coefficients[0], coefficients.size() == 2 ? coefficients[1] : 0.0};
}

Array<double> variances_at(const Floats& driver, double centre, double width, Pair extent,
                           const std::vector<double>& coefficients, double largest, double power) {
    const SmoothVariance model{centre, width, extent.first, extent.second,
                               quadratic_of(coefficients, largest)};
    return array_of(smooth_variances(model, view_of(driver), largest, power));
}

std::optional<std::tuple<double, double, Pair, std::vector<double>, double>>
fitted_variance(const Floats& driver, const Floats& squares, const std::vector<double>& start,
                double largest) {
    if (driver.size() != squares.size() || driver.size() == 0)
        throw std::invalid_argument("each row needs a square");
    const auto fit = fit_smooth_variance(view_of(driver), view_of(squares), quadratic_of(start, largest),
                                         start.size() == 2, largest);
    if (!fit) return std::nullopt;
    const SmoothVariance& model = fit->model;
    std::vector<double> coefficients{model.log.slope, model.log.bend};
    coefficients.resize(start.size());
    return std::tuple(model.centre, model.width, Pair(model.least_u, model.most_u), coefficients, fit->total);
}

Pair student_of(const Floats& innovations, double scale, double df, double least_scale, Pair df_limits) {
    const auto [least_df, most_df] = df_limits;
    const bool limits_rise = least_df > 0 && least_df <= most_df;
    if (df <= 0 || !limits_rise)
        throw std::invalid_argument("the degrees of freedom must be positive, and their limits must rise");
    const Student model =
        improved_student(view_of(innovations), {scale, df}, {least_scale, least_df, most_df});
    return {model.scale, model.df};
}

Array<double> medians_of(const Floats& values, Index reach) {
    if (reach < 0) throw std::invalid_argument("the reach must not be negative");
    return array_of(running_median(view_of(values), reach));
}

}  // namespace

void bind_scatter(nb::module_& module) {
    module.def("variance_steps", &steps_of, "squares"_a, "first_rows"_a, "least_rows"_a, "most_steps"_a,
               "usual_step"_a, "charge"_a, "widest_log"_a);
    module.def("stepwise", &at_rows, "x"_a, "places"_a, "values"_a);
    module.def("capped_squares", &capped, "squares"_a, "reach"_a, "rank"_a, "most"_a);
    module.def("smooth_variances", &variances_at, "driver"_a, "centre"_a, "width"_a, "extent"_a,
               "coefficients"_a, "largest"_a, "power"_a);
    module.def("fit_smooth_variance", &fitted_variance, "driver"_a, "squares"_a, "start"_a, "largest"_a);
    module.def("improved_student", &student_of, "innovations"_a, "scale"_a, "df"_a, "least_scale"_a,
               "df_limits"_a);
    module.def("sum_of_logs", [](const Floats& values) { return sum_of_logs(view_of(values)); }, "values"_a);
    module.def("running_median", &medians_of, "values"_a, "reach"_a);
}

}  // namespace breakfit::bindings
