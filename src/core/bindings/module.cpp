#include <nanobind/nanobind.h>

NB_MODULE(_core, module) {
    module.attr("SOURCE_DIGEST") = BREAKFIT_SOURCE_DIGEST;
}
