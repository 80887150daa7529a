// The lower envelope of parabolas in the value at a breakpoint, under a flat cap.
//
// Few of the parabolas on offer lower the envelope. So they are collected in a batch, which is first sifted
// in a loop without branches.
#pragma once

#include <array>
#include <vector>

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
        curvatures_[count_] = parabola.spread;  // until it is absorbed
        parents_[count_] = parent;
        if (++count_ == batch) absorb();
    }

    // Takes in what has been offered.
    void absorb();

    const std::vector<Span>& spans() const { return spans_; }

private:
    static constexpr Index batch = 64;

    void take_in();
    void sift();
    void insert(Index entry);
    void move(Index entry, Index to);

    std::vector<Span> spans_;
    std::vector<Span> fresh_;  // where the next spans are put together
    double cap_ = 0.0;
    double tolerance_ = 0.0;
    Index count_ = 0;
    std::array<double, batch> leasts_{};
    std::array<double, batch> centres_{};
    std::array<double, batch> curvatures_{};
    std::array<Index, batch> parents_{};
    std::array<double, batch> dips_{};  // 1 for those that get below the envelope
};

}  // namespace breakfit
