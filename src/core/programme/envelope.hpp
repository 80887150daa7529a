// The lower envelope of parabolas in the value at a breakpoint, under a flat cap.
//
// Few of the parabolas on offer lower the envelope. So they are collected in a batch, which is sifted in
// lanes and taken in from its lowest on.
#pragma once

#include <array>
#include <vector>

#include "lanes.hpp"
#include "model/piece.hpp"

namespace breakfit {

class Envelope {
public:
    // Where one parabola is lowest. The cap is a parabola without curvature, whose parent is -1.
    struct Span {
        double end;
        double least;
        double centre;
        double curvature;
        Index parent;
    };

    // A parabola that would lower the envelope by less than the tolerance is left out.
    void reset(double cap, double tolerance);

    void offer(const Parabola& parabola, Index parent) {
        leasts_[count_] = parabola.least;
        centres_[count_] = parabola.centre;
        curvatures_[count_] = 1.0 / parabola.spread;
        parents_[count_] = parent;
        ++count_;
        pass_over(1);
    }

    // Counts parabolas as offered that are known not to dip. Under a tolerance it matters where batches end,
    // and this keeps that from depending on how many lanes were looked at together.
    void pass_over(Index many) {
        offered_ += many;
        if (offered_ < batch) return;
        const Index left_over = offered_ % batch;
        absorb();
        offered_ = left_over;
    }

    // Which of these parabolas get below the envelope by more than the tolerance.
    template <class Lanes> LaneSet dipping(const ParabolaOf<Lanes>& parabolas) const {
        return dipping(parabolas.least, parabolas.centre, 1.0 / parabolas.spread);
    }

    // Takes in what has been offered.
    void absorb();

    const std::vector<Span>& spans() const { return spans_; }

private:
    static constexpr Index batch = 64;

    template <class Lanes>
    LaneSet dipping(const Lanes& leasts, const Lanes& centres, const Lanes& curvatures) const;
    template <class Lanes> void take_in();
    template <class Lanes> Index sift();
    void insert(Index entry);
    void move(Index entry, Index to);

    std::vector<Span> spans_;
    std::vector<Span> fresh_;  // where the next spans are put together
    double cap_ = 0.0;
    double tolerance_ = 0.0;
    Index offered_ = 0;  // since the last batch
    Index count_ = 0;    // of those, the ones that are kept below
    std::array<double, batch> leasts_{};
    std::array<double, batch> centres_{};
    std::array<double, batch> curvatures_{};
    std::array<Index, batch> parents_{};
};

// A parabola can dip below a span's at its end, or inside it. Its start is another span's end.
template <class Lanes>
LaneSet Envelope::dipping(const Lanes& leasts, const Lanes& centres, const Lanes& curvatures) const {
    const Lanes raised = leasts + tolerance_;
    LaneSet lanes = 0;
    Lanes start = -infinity - centres;
    for (const Span& span : spans_) {
        const double at_end = span.least + span.curvature * square(span.end - span.centre);
        const Lanes end = span.end - centres;
        const Lanes gap = centres - span.centre;
        const Lanes excess = curvatures - span.curvature;
        const Lanes pull = span.curvature * gap;  // the difference is least at pull / excess
        const LaneSet inside = below(excess * start, pull) & below(pull, excess * end);
        lanes |= inside & below(excess * (raised - span.least), curvatures * pull * gap);
        lanes |= below(raised + curvatures * end * end, at_end);
        start = end;
    }
    return lanes;
}

}  // namespace breakfit
