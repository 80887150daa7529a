# The extension breakfit._core. Every flag stands in this file, since the core's digest covers no other.
cmake_minimum_required(VERSION 3.26...4.1)

# tools/compiler.py names Zig where the machine has no compiler. It may then have no binutils either.
if(DEFINED ENV{BREAKFIT_ZIG})
    set(CMAKE_CXX_COMPILER "$ENV{BREAKFIT_ZIG}" c++)
    set(CMAKE_CXX_FLAGS_INIT "-mcpu=baseline -g0")  # Zig would tune for this very processor
    set(CMAKE_CXX_CREATE_STATIC_LIBRARY "\"$ENV{BREAKFIT_ZIG}\" ar qcs <TARGET> <OBJECTS>")
    set(CMAKE_LINK_DEPENDS_USE_LINKER OFF)
    # For each new kind of link, Zig spends minutes on its C++ library. So CMake's trials link nothing.
    set(CMAKE_CXX_COMPILER_TARGET native CACHE STRING "The platform that Zig compiles for")
    set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
    set(CMAKE_TRY_COMPILE_PLATFORM_VARIABLES CMAKE_CXX_CREATE_STATIC_LIBRARY)
endif()

project(breakfit LANGUAGES CXX)

option(BREAKFIT_LINT "Run clang-tidy, warn widely, and treat warnings as errors" OFF)
option(BREAKFIT_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)

try_compile(has_cxx20 SOURCES "${PROJECT_SOURCE_DIR}/tools/cxx20.cpp" NO_CACHE)
if(NOT has_cxx20)
    message(FATAL_ERROR "${CMAKE_CXX_COMPILER} lacks C++20. Name a newer compiler in CXX, or unset CXX "
                        "and the install will find or fetch one.")
endif()

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind 3.1 CONFIG REQUIRED)

if(BREAKFIT_SANITIZE)
    # For nanobind's files too.
    set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
    add_compile_options(${sanitizers} -O1 -g -fno-omit-frame-pointer)
    add_compile_definitions(_GLIBCXX_ASSERTIONS)
    add_link_options(${sanitizers})
endif()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/core/*.cpp src/core/*.hpp)
nanobind_add_module(_core NOMINSIZE NB_SUPPRESS_WARNINGS ${sources})
target_include_directories(_core PRIVATE src/core)

if(APPLE AND DEFINED ENV{BREAKFIT_ZIG})
    # Zig makes no bundles, and refuses nanobind's list of Python's symbols. Python loads a shared library as
    # well, and that may look the symbols up then.
    set(CMAKE_SHARED_MODULE_CREATE_CXX_FLAGS -shared)
    set_property(TARGET nanobind-static PROPERTY INTERFACE_LINK_OPTIONS "")
    set_property(TARGET _core PROPERTY LINK_OPTIONS -Wl,-undefined,dynamic_lookup)
endif()

# No contraction into fused multiply-adds, so that results do not depend on the processor.
if(MSVC)
    target_compile_options(_core PRIVATE /fp:precise /utf-8)
else()
    # Giving up errno and traps changes no result, and lets loops vectorise.
    target_compile_options(_core PRIVATE -ffp-contract=off -fno-math-errno -fno-trapping-math)
endif()

if(BREAKFIT_LINT)
    target_compile_options(_core PRIVATE -Wall -Wextra -Wpedantic -Wshadow -Werror)
    set_target_properties(_core PROPERTIES CXX_CLANG_TIDY "clang-tidy;--quiet")
    set_property(SOURCE ${sources} PROPERTY OBJECT_DEPENDS "${PROJECT_SOURCE_DIR}/.clang-tidy")
endif()

# The pipeline compares this digest with the checkout's files.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${sources})
execute_process(
    COMMAND "${Python_EXECUTABLE}" -I experiments/core_digest.py
    WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
    OUTPUT_VARIABLE digest OUTPUT_STRIP_TRAILING_WHITESPACE
    COMMAND_ERROR_IS_FATAL ANY
)
set_property(SOURCE src/core/bindings/module.cpp PROPERTY COMPILE_DEFINITIONS BREAKFIT_SOURCE_DIGEST="${digest}")

if(SKBUILD_STATE STREQUAL "editable")
    # Plain entries on the search path, with the core beside the Python files. scikit-build-core's import hook
    # would come before the files of a second clone, and would not notice a module that has moved.
    install(TARGETS _core LIBRARY DESTINATION "${PROJECT_SOURCE_DIR}/src/breakfit")
    include(tools/search_path.cmake)
    write_search_path("${SKBUILD_PLATLIB_DIR}/breakfit.pth" "${PROJECT_SOURCE_DIR}/src" breakfit-editable)
    file(WRITE "${SKBUILD_PLATLIB_DIR}/breakfit-editable/breakfit_experiments.py"
         "__path__ = [\"${PROJECT_SOURCE_DIR}/experiments\", \"${PROJECT_SOURCE_DIR}\"]\n")
else()
    install(TARGETS _core LIBRARY DESTINATION breakfit)
    # scikit-build-core copies the library's files, but cannot rename a package.
    set(modules DESTINATION breakfit_experiments FILES_MATCHING PATTERN *.py PATTERN __pycache__ EXCLUDE)
    install(DIRECTORY experiments/ ${modules})
    install(DIRECTORY conf ${modules} PATTERN *.yaml)
    install(DIRECTORY data ${modules} PATTERN *.md PATTERN paper_tables.csv PATTERN sp500.csv)
endif()
