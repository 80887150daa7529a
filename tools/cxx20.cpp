// Compiles only where the language and its library are new enough for the core.
#include <algorithm>
#include <bit>
#include <concepts>
#include <numbers>
#include <ranges>
#include <span>
#include <vector>

int main() {
    std::vector<double> values{std::numbers::phi};
    std::ranges::sort(values);
    return std::ssize(std::span(values) | std::views::reverse) == std::bit_width(1U) ? 0 : 1;
}
