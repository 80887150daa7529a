// Fitting Student's t to innovations.
#pragma once

#include <span>

#include "basics.hpp"

namespace breakfit {

struct Student {
    double scale = 1.0;
    double df = 4.0;  // the degrees of freedom
};

struct StudentLimits {
    double least_scale = 0.0;
    double least_df = 1.0;
    double most_df = infinity;
};

// The model after a few of Fisher's scoring steps, in the logarithms of its two parameters.
Student improved_student(std::span<const double> innovations, Student start, const StudentLimits& limits);

}  // namespace breakfit
