// Candidate breakpoints with the factors between them, and the pieces that they allow.
#pragma once

#include <vector>

#include "lanes.hpp"
#include "model/piece.hpp"
#include "model/problem.hpp"

namespace breakfit {

// Candidates are numbered in the order in which a pass meets them. The first and the last are the data's
// ends.
class Lattice {
public:
    // The problem must be chainlike, and the candidates must include its fixed knots.
    Lattice(const Problem& problem, Chain candidates);

    // With x negated, so that a pass runs from right to left.
    Lattice mirrored() const;

    const Problem& problem() const { return *problem_; }
    Index size() const { return std::ssize(knots_); }
    const Knot& knot(Index t) const { return knots_[t]; }
    bool is_joined() const { return problem_->shape().joins[0].is_continuous(); }
    bool starts_flat() const {
        return is_mirrored_ ? problem_->shape().flat_last : problem_->shape().flat_first;
    }
    bool ends_flat() const {
        return is_mirrored_ ? problem_->shape().flat_first : problem_->shape().flat_last;
    }
    bool allows(Index s, Index t) const {
        return is_mirrored_ ? problem_->layout().allows(knots_[t], knots_[s])
                            : problem_->layout().allows(knots_[s], knots_[t]);
    }
    double place(Index t) const { return is_mirrored_ ? -knots_[t].place : knots_[t].place; }

    // The factor of the points between candidate s and the next, and its origin.
    const double* cell(Index s) const { return cells_[s]; }
    double origin(Index s) const { return origins_[s]; }

private:
    const Problem* problem_;
    Chain knots_;
    Table<double> cells_;
    std::vector<double> origins_;
    bool is_mirrored_ = false;
};

// The pieces that end at the candidate which a pass has reached. Each has a slot, in the order of their
// starts.
class OpenPieces {
public:
    explicit OpenPieces(const Lattice& lattice);

    // Starts a piece at the present candidate. It is closed once its error is above the allowance.
    void open(double allowance);
    void close_all() { first_ = std::ssize(starts_); }

    // Goes on to the next candidate.
    void advance();

    // The slots from `first` to before `stop` hold pieces that are long enough.
    Index first() const { return first_; }
    Index stop() const { return stop_; }
    Index opened() const { return std::ssize(starts_); }
    bool has_piece_from(Index start) const { return first_ <= slots_[start] && slots_[start] < stop_; }
    Index slot_of(Index start) const { return slots_[start]; }
    Index start(Index slot) const { return starts_[slot]; }

    // Infinite for a piece that the shape forbids.
    const double* errors() const { return errors_.data(); }

    // The pieces from this slot on, one in each lane. Those that are not open are meaningless.
    template <class Lanes> PieceOf<Lanes> pieces_from(Index slot) {
        const Index block = slot / most_lanes;
        if (ends_[block] != end_) work_out(block);
        PieceOf<Lanes> pieces;
        for_each_member(pieces, pieces_[block],
                        [&](Lanes& lanes, const Pack& pack) { load(lanes, &pack[slot % most_lanes]); });
        return pieces;
    }

    Piece piece(Index slot) { return pieces_from<double>(slot); }

private:
    template <class Lanes, class Visit>
    static void for_each_member(PieceOf<Lanes>& pieces, PieceOf<Pack>& packs, const Visit& visit) {
        visit(pieces.least, packs.least);
        visit(pieces.near, packs.near);
        visit(pieces.far, packs.far);
        visit(pieces.s_near, packs.s_near);
        visit(pieces.s_cross, packs.s_cross);
        visit(pieces.s_far, packs.s_far);
        visit(pieces.determinant, packs.determinant);
    }

    template <class Lanes, class Size, class Rows> void add_cell(Size size, Rows rows);
    template <class Lanes> void keep(Index slot, PieceOf<Lanes>& pieces);
    template <class Lanes, class Terms> void work_out_joined(Index block, Terms terms);
    Piece flat_piece(Index slot) const;
    void work_out(Index block);
    bool is_flat(Index slot) const {
        return (starts_[slot] == 0 && lattice_->starts_flat()) ||
               (end_ == lattice_->size() - 1 && lattice_->ends_flat());
    }

    const Lattice* lattice_;
    Index end_ = 0;
    Index first_ = 0;
    Index stop_ = 0;
    std::vector<Index> slots_;  // by candidate
    std::vector<Index> starts_;
    std::vector<double> allowances_;
    std::vector<double> origins_;
    std::vector<double> nears_;  // where each piece starts, from its origin
    std::vector<double> errors_;
    Table<Pack> blocks_;                 // of factors, interleaved so that they can be updated together
    std::vector<PieceOf<Pack>> pieces_;  // of each block
    std::vector<Index> ends_;            // for which each of those was worked out
};

}  // namespace breakfit
