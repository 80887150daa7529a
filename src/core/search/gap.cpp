#include "search/gap.hpp"

#include <cmath>
#include <optional>

namespace breakfit {
namespace {

struct Sample {
    double place;
    double value;
};

double place_of(Gap gap, Index part, Index parts) {
    return part == parts
               ? gap.high
               : gap.low + (gap.high - gap.low) * static_cast<double>(part) / static_cast<double>(parts);
}

// The Illinois method, between two places at which the parted pieces miss each other on opposite sides.
double crossing_between(const CrossingPieces& pieces, Index terms, Sample other, Sample last) {
    const double enough = 1e-9 * std::min(std::abs(other.value), std::abs(last.value));
    for (int turn = 0; turn < 30; ++turn) {
        const double place =
            last.place - (last.place - other.place) * (last.value / (last.value - other.value));
        if (terms == 2 || place == last.place) return place;
        const double miss = pieces.miss(place);
        if (std::abs(miss) <= enough) return place;
        if (miss * last.value < 0.0) {
            other = last;
        } else {
            other.value *= 0.5;
        }
        last = {place, miss};
    }
    return last.place;
}

std::optional<double> crossing_in(const CrossingPieces& pieces, Index terms, Gap gap, Index parts) {
    Sample before{gap.low, pieces.miss(gap.low)};
    for (Index part = 1; part <= parts; ++part) {
        const double place = place_of(gap, part, parts);
        const Sample next{place, pieces.miss(place)};
        if (next.value * before.value < 0.0)
            return std::clamp(crossing_between(pieces, terms, before, next), gap.low, gap.high);
        before = next;
    }
    return std::nullopt;
}

// Golden section, within one step of a sample. From an end of the gap, only if the error falls on the way in.
Sample refined(PartedPieces& pieces, Sample best, Gap gap, double step) {
    double start = std::max(best.place - step, gap.low);
    double stop = std::min(best.place + step, gap.high);
    const bool is_at_end = best.place == gap.low || best.place == gap.high;
    const int turns = static_cast<int>(-std::log(gap.tolerance)) + 2;
    for (int turn = 0; turn < turns; ++turn) {
        const double far = best.place - start > stop - best.place ? start : stop;
        const bool is_probe = is_at_end && turn == 0;
        double place = best.place + (is_probe ? 1e-4 : 1 - golden) * (far - best.place);
        if (const double error = pieces.rejoined(place, best.value); error < best.value) {
            best.value = error;
            std::swap(place, best.place);
        } else if (is_probe) {
            break;
        }
        (place < best.place ? start : stop) = place;
    }
    return best;
}

}  // namespace

// Where the parted pieces cross is the best place there is. Two lines that do not cross are best joined at an
// end of the gap (Hudson, 1966). Curves may also come closest inside it, so for them it is sampled.
double place_in_gap(Solver& solver, Chain& chain, Index j, Gap gap, double bound) {
    const Parting parting = solver.part(chain, j, bound);
    if (!(parting.error < bound)) return infinity;
    PartedPieces& pieces = *parting.pieces;
    const bool may_cross = parting.crossing != nullptr;
    const Index terms = solver.objective().terms();
    const Index crossing_parts = terms == 2 ? 1 : 2 * (terms - 1);
    const Index parts = may_cross ? crossing_parts : 2 * terms;
    if (const auto crossing = may_cross ? crossing_in(*parting.crossing, terms, gap, parts) : std::nullopt) {
        if (const double error = pieces.rejoined(*crossing, bound); error < infinity) {
            chain[j].place = *crossing;
            return error;
        }
    }
    Sample best{gap.low, infinity};
    for (Index part = 0; part <= parts; ++part) {
        const double place = place_of(gap, part, parts);
        if (const double error = pieces.rejoined(place, best.value); error < best.value)
            best = {place, error};
    }
    if (parts > 1) best = refined(pieces, best, gap, (gap.high - gap.low) / static_cast<double>(parts));
    chain[j].place = best.place;
    return best.value;
}

}  // namespace breakfit
