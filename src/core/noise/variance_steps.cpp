#include "noise/variance_steps.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <map>
#include <numeric>
#include <optional>

#include "noise/elementary.hpp"

namespace breakfit {
namespace {

constexpr double tiny = 1e-300;       // keeps the logarithm of a perfect stretch finite
constexpr double negligible = -60.0;  // a log weight that changes no sum
constexpr double tail = 0.025;
constexpr int patience = 2;  // splits in turn that may fail to pay, as one step can hide another

constexpr Index most_in_full = 400;         // cuts of a stretch
constexpr Index least_samples = 48;         // of a longer one
constexpr Index samples_to_a_doubling = 4;  // of the distance from an end, where a short stretch may hide

// Cuts from `first` to before `end`: all that lie near the centre, and else ever fewer away from the ends.
std::vector<Index> sample_about(Index centre, Index first, Index end) {
    const Index widest = (end - first) / least_samples;
    const Index reach = centre == first ? 0 : 2 * widest;
    std::vector<Index> cuts;
    for (Index cut = first; cut < end;) {
        cuts.push_back(cut);
        const Index from_an_end = std::min(cut - first, end - 1 - cut);
        const Index from_centre = std::abs(cut - centre) - reach;
        cut += std::clamp<Index>(std::min(from_an_end, from_centre) / samples_to_a_doubling, 1, widest);
    }
    return cuts;
}

class Segmentation {
public:
    Segmentation(std::span<const double> squares, std::span<const std::int64_t> first_rows,
                 const StepPrior& prior)
        : rows_(first_rows.begin(), first_rows.end()), prior_(prior), cuts_{0, std::ssize(first_rows)} {
        const auto n = static_cast<double>(squares.size());
        const double least = std::max(sum_of(squares) / n, tiny) * std::exp(-prior.widest_log);
        rows_.push_back(n);
        sums_.resize(rows_.size());
        double sum = 0.0;
        for (Index cut = 1, row = 0; cut < std::ssize(rows_); ++cut) {
            for (; row < static_cast<Index>(rows_[cut]); ++row) sum += squares[row] + least;
            sums_[cut] = sum;
        }
    }

    void split_while_it_pays() {
        int misses = 0;
        while (count() < prior_.most_steps && misses < patience) {
            std::optional<VarianceStep> best;
            for (Index j = 0; j <= count(); ++j) {
                const std::optional<VarianceStep>& step = best_between(cuts_[j], cuts_[j + 1]);
                if (step && (!best || step->log_factor > best->log_factor)) best = step;
            }
            if (!best) return;
            misses = log_odds(*best, count() + 1) > 0 ? 0 : misses + 1;
            cuts_.insert(std::ranges::upper_bound(cuts_, best->cut), best->cut);
        }
    }

    std::vector<VarianceStep> moved_and_pruned() {
        while (true) {
            std::vector<VarianceStep> steps = moved();
            if (steps.size() < 2) return steps;
            const auto weakest = std::ranges::min_element(steps, {}, &VarianceStep::log_factor);
            if (weakest->log_odds > 0) return steps;
            cuts_.erase(std::ranges::find(cuts_, weakest->cut));
        }
    }

    std::vector<double> log_variances() const {
        std::vector<double> logs;
        for (Index j = 0; j <= count(); ++j) logs.push_back(std::log(mean_square(cuts_[j], cuts_[j + 1])));
        const double least = std::ranges::max(logs) - prior_.widest_log;
        double total = 0.0;
        for (Index j = 0; j <= count(); ++j) {
            logs[j] = std::max(logs[j], least);
            total += logs[j] * rows_in(cuts_[j], cuts_[j + 1]);
        }
        for (double& each : logs) each -= total / rows_.back();
        return logs;
    }

private:
    Index count() const { return std::ssize(cuts_) - 2; }

    // Beside the same model without it. All counts are as likely, and so are all choices of their places.
    double log_odds(const VarianceStep& step, Index n_steps) const {
        const auto choices = static_cast<double>(cuts_.back() - n_steps + 1) / static_cast<double>(n_steps);
        return step.log_factor - std::log(choices) - prior_.charge;
    }

    std::vector<VarianceStep> moved() {
        std::vector<VarianceStep> steps;
        for (Index j = 1; j <= count(); ++j) {
            // Its neighbours leave it room, since it lies between them.
            VarianceStep step = best_between(cuts_[j - 1], cuts_[j + 1]).value_or(VarianceStep{cuts_[j]});
            step.log_odds = log_odds(step, count());
            cuts_[j] = step.cut;
            steps.push_back(step);
        }
        return steps;
    }

    const std::optional<VarianceStep>& best_between(Index start, Index stop) {
        const auto [entry, is_new] = known_.try_emplace({start, stop});
        if (is_new) entry->second = scan(start, stop);
        return entry->second;
    }

    double rows_in(Index start, Index stop) const { return rows_[stop] - rows_[start]; }

    double mean_square(Index start, Index stop) const {
        return (sums_[stop] - sums_[start]) / rows_in(start, stop) + tiny;
    }

    // What a step gains in log likelihood, at each of these cuts.
    std::vector<double> gains_at(const std::vector<Index>& cuts, Index start, Index stop) const {
        const Index size = std::ssize(cuts);
        std::vector<double> logs(2 * size);
        for (Index i = 0; i < size; ++i) {
            logs[i] = mean_square(start, cuts[i]);
            logs[size + i] = mean_square(cuts[i], stop);
        }
        take_logs(logs);

        const double whole = rows_in(start, stop) * std::log(mean_square(start, stop));
        std::vector<double> gains(size);
        for (Index i = 0; i < size; ++i) {
            const double parted = rows_in(start, cuts[i]) * logs[i] + rows_in(cuts[i], stop) * logs[size + i];
            gains[i] = (whole - parted) / 2;
        }
        return gains;
    }

    // The log Bayes factor of a step at each of these cuts, with its size integrated out.
    std::vector<double> log_factors_of(const std::vector<double>& gains, const std::vector<Index>& cuts,
                                       Index start, Index stop) const {
        const double information = square(prior_.usual_step) / 2 / rows_in(start, stop);
        std::vector<double> factors(gains.size());
        for (Index i = 0; i < std::ssize(gains); ++i)
            factors[i] = 1 + rows_in(start, cuts[i]) * rows_in(cuts[i], stop) * information;
        take_logs(factors);
        for (Index i = 0; i < std::ssize(gains); ++i) factors[i] = gains[i] - factors[i] / 2;
        return factors;
    }

    // All cuts from `first` to before `end`, or among many a sample that is dense about the best of a first
    // look.
    std::vector<Index> cuts_to_try(Index first, Index end, Index start, Index stop) const {
        std::vector<Index> cuts;
        if (end - first <= most_in_full) {
            cuts.resize(end - first);
            std::iota(cuts.begin(), cuts.end(), first);
            return cuts;
        }
        cuts = sample_about(first, first, end);
        const std::vector<double> gains = gains_at(cuts, start, stop);
        return sample_about(cuts[std::ranges::max_element(gains) - gains.begin()], first, end);
    }

    std::optional<VarianceStep> scan(Index start, Index stop) const {
        allow_interrupt();
        const auto least_rows = static_cast<double>(prior_.least_rows);
        const Index first = std::ranges::lower_bound(rows_, rows_[start] + least_rows) - rows_.begin();
        const Index end = std::ranges::upper_bound(rows_, rows_[stop] - least_rows) - rows_.begin();
        if (end <= first) return std::nullopt;

        const std::vector<Index> cuts = cuts_to_try(first, end, start, stop);
        const std::vector<double> gains = gains_at(cuts, start, stop);
        const auto largest = std::ranges::max_element(gains);
        VarianceStep best{.cut = cuts[largest - gains.begin()], .gain = *largest};

        // The factors become their running sums, beside the largest. Each stands for the cuts up to the next.
        std::vector<double> factors = log_factors_of(gains, cuts, start, stop);
        const double top = std::ranges::max(factors);
        for (double& each : factors) each = std::max(negligible, each - top);
        take_exps(factors);
        for (Index i = 0; i + 1 < std::ssize(cuts); ++i)
            factors[i] *= static_cast<double>(cuts[i + 1] - cuts[i]);
        std::partial_sum(factors.begin(), factors.end(), factors.begin());
        const double total = factors.back();
        const auto cut_at = [&](double share) {
            return cuts[std::min(std::ranges::lower_bound(factors, share * total) - factors.begin(),
                                 std::ssize(cuts) - 1)];
        };
        best.first = std::min(cut_at(tail), best.cut);
        best.last = std::max(cut_at(1 - tail), best.cut);
        best.log_factor = top + std::log(total);
        return best;
    }

    std::vector<double> rows_;  // before each cut
    std::vector<double> sums_;  // of their squares
    StepPrior prior_;
    std::vector<Index> cuts_;  // with both ends
    std::map<std::pair<Index, Index>, std::optional<VarianceStep>> known_;
};

}  // namespace

SteppedVariance variance_steps(std::span<const double> squares, std::span<const std::int64_t> first_rows,
                               const StepPrior& prior) {
    Segmentation segmentation(squares, first_rows, prior);
    segmentation.split_while_it_pays();
    std::vector<VarianceStep> steps = segmentation.moved_and_pruned();
    return {std::move(steps), segmentation.log_variances()};
}

std::vector<double> stepwise(std::span<const double> x, std::span<const double> places,
                             std::span<const double> values) {
    std::vector<double> at_rows;
    at_rows.reserve(x.size());
    for (Index j = 0; j < std::ssize(places); ++j)
        at_rows.resize(std::ranges::lower_bound(x, places[j]) - x.begin(), values[j]);
    at_rows.resize(x.size(), values.back());
    return at_rows;
}

std::vector<double> capped_squares(std::span<const double> squares, Index reach, Index rank, double most) {
    std::vector<double> capped(squares.begin(), squares.end());
    std::vector<double> window;
    const Index n = std::ssize(squares);
    for (Index row = 0; row < n; ++row) {
        const Index first = std::max<Index>(row - reach, 0);
        const auto nearby = squares.subspan(first, std::min(row + reach + 1, n) - first);
        const auto vouches = [&](double other) { return most * other >= squares[row]; };
        if (std::ssize(nearby) < rank || std::ranges::count_if(nearby, vouches) >= rank) continue;
        window.assign(nearby.begin(), nearby.end());
        std::ranges::nth_element(window, window.end() - rank);
        capped[row] = most * *(window.end() - rank);
    }
    return capped;
}

}  // namespace breakfit
