#include "noise/student.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <vector>

#include "noise/elementary.hpp"

namespace breakfit {
namespace {

constexpr int scoring_steps = 3;
constexpr double longest_step = 0.7;  // in the logarithm of the degrees of freedom

struct Polygamma {
    double digamma = 0.0;
    double trigamma = 0.0;
};

// By the recurrence up to where Stirling's series has 12 digits (Abramowitz and Stegun, 6.3.18 and 6.4.12).
Polygamma polygamma_of(double x) {
    constexpr double large = 12.0;
    Polygamma sums;
    while (x < large) {
        sums.digamma -= 1 / x;
        sums.trigamma += 1 / square(x);
        x += 1;
    }
    const double s = 1 / square(x);
    sums.digamma += std::log(x) - 0.5 / x - s * (1.0 / 12 - s * (1.0 / 120 - s * (1.0 / 252 - s / 240)));
    sums.trigamma += 1 / x + 0.5 * s + s / x * (1.0 / 6 - s * (1.0 / 30 - s * (1.0 / 42 - s / 30)));
    return sums;
}

// Over the rows, with r = innovation² / (df scale²): the means of r / (1 + r) and of log(1 + r).
struct Means {
    double share = 0.0;
    double log = 0.0;
};

Means means_of(std::span<const double> innovations, Student model) {
    const auto n = static_cast<double>(innovations.size());
    const double unit = 1 / (std::sqrt(model.df) * model.scale);
    std::vector<double> shares(innovations.size());
    std::vector<double> factors(innovations.size());
    for (Index row = 0; row < std::ssize(factors); ++row) {
        const double ratio = square(innovations[row] * unit);
        shares[row] = ratio / (1 + ratio);
        factors[row] = 1 + ratio;
    }
    return {sum_of(shares) / n, sum_of_logs(factors) / n};
}

// The Fisher information is that of Lange, Little and Taylor (1989).
Student stepped(std::span<const double> innovations, Student model, const StudentLimits& limits) {
    const double df = model.df;
    const Means means = means_of(innovations, model);
    const Polygamma lower = polygamma_of(df / 2);
    const Polygamma upper = polygamma_of((df + 1) / 2);

    // The score of one row, by each of the two logarithms.
    const double by_scale = (df + 1) * means.share - 1;
    const double by_df = (df * (upper.digamma - lower.digamma - means.log) + by_scale) / 2;

    // The three entries of its information matrix.
    const double scale_scale = 2 * df / (df + 3);
    const double scale_df = -2 * df / ((df + 1) * (df + 3));
    const double df_df =
        square(df) * (lower.trigamma - upper.trigamma) / 4 - df * (df + 5) / (2 * (df + 1) * (df + 3));

    // The step in df is limited first, and the scale's is the best given that.
    const double df_step =
        (by_df - scale_df * by_scale / scale_scale) / (df_df - square(scale_df) / scale_scale);
    const double factor = std::exp(std::clamp(df_step, -longest_step, longest_step));
    const double new_df = std::clamp(df * factor, limits.least_df, limits.most_df);
    const double scale_step = (by_scale - scale_df * std::log(new_df / df)) / scale_scale;
    return {std::max(model.scale * std::exp(std::min(scale_step, 1.0)), limits.least_scale), new_df};
}

}  // namespace

Student improved_student(std::span<const double> innovations, Student start, const StudentLimits& limits) {
    Student model = start;
    for (int step = 0; step < scoring_steps; ++step) model = stepped(innovations, model, limits);
    return model;
}

}  // namespace breakfit
