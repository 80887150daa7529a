#include "programme/lattice.hpp"

namespace breakfit {

Lattice::Lattice(const Problem& problem, Chain candidates)
    : problem_(&problem), knots_(std::move(candidates)), cells_(size() - 1, problem.dimensions().entries()) {
    PlainRow<> row{};
    for (Index s = 0; s + 1 < size(); ++s) {
        problem.summarise(knots_[s], knots_[s + 1], cells_[s], row.data());
        origins_.push_back(problem.x()[std::min(knots_[s].cut, problem.size() - 1)]);
        allow_interrupt();
    }
}

Lattice Lattice::mirrored() const {
    Lattice mirror = *this;
    mirror.is_mirrored_ = !is_mirrored_;
    std::ranges::reverse(mirror.knots_);
    const Index terms = problem_->terms();
    for (Index s = 0; s + 1 < size(); ++s) {
        const Index twin = size() - 2 - s;
        mirror.origins_[s] = -origins_[twin];
        for (Index r = 0, entry = 0; r <= terms; ++r) {
            for (Index c = 0; c <= terms; ++c, ++entry) {
                const bool is_odd = ((r < terms ? r : 0) + (c < terms ? c : 0)) % 2 == 1;
                mirror.cells_[s][entry] = is_odd ? -cells_[twin][entry] : cells_[twin][entry];
            }
        }
    }
    return mirror;
}

OpenPieces::OpenPieces(const Lattice& lattice)
    : lattice_(&lattice), slots_(lattice.size(), -1), origins_(lattice.size() + lanes),
      errors_(lattice.size() + lanes),
      blocks_(lattice.size() / lanes + 1, lattice.problem().dimensions().entries() * lanes),
      pieces_(lattice.size()), ends_(lattice.size(), -1) {
    starts_.reserve(lattice.size());
    allowances_.reserve(lattice.size());
}

void OpenPieces::open(double allowance) {
    const Index slot = std::ssize(starts_);
    slots_[end_] = slot;
    starts_.push_back(end_);
    allowances_.push_back(allowance);
    origins_[slot] = lattice_->origin(end_);
    for (Index entry = slot % lanes; entry < blocks_.columns(); entry += lanes)
        blocks_[slot / lanes][entry] = 0.0;
}

template <class Size, class Rows> void OpenPieces::add_cell(Size size, Rows rows) {
    using Terms = decltype(size.terms);
    PlainFactor<Terms> cell{};
    std::copy_n(lattice_->cell(end_), size.entries(), cell.data());
    for (Index first = first_ / lanes * lanes; first < std::ssize(starts_); first += lanes) {
        double* block = blocks_[first / lanes];
        std::array<double, lanes> shifts{};
        for (Index lane = 0; lane < lanes; ++lane)
            shifts[lane] = lattice_->origin(end_) - origins_[first + lane];
        BREAKFIT_LOOP_OVER_LANES
        for (Index lane = 0; lane < lanes; ++lane) {
            PlainRow<Terms> row;  // NOLINT(*-member-init): it is room to work in
            add_factor(Strided<lanes>{block + lane}, cell.data(), shifts[lane], row.data(), size, rows);
        }
        std::copy_n(block + (size.entries() - 1) * lanes, lanes, errors_.data() + first);
    }
}

void OpenPieces::advance() {
    const Index terms = lattice_->problem().terms();
    const bool is_one_point = terms == 1 || lattice_->cell(end_)[terms + 2] == 0.0;
    if (lattice_->cell(end_)[0] > 0.0) {
        with_terms(terms, [&](auto fixed_terms) {
            if (is_one_point) return add_cell(plain(fixed_terms), std::integral_constant<Index, 1>{});
            return add_cell(plain(fixed_terms), fixed_terms);
        });
    } else if (!starts_.empty() && starts_.back() == end_) {
        errors_[starts_.size() - 1] = 0.0;
    }
    ++end_;
    const Index count = std::ssize(starts_);
    if (first_ == 0 && count > 0 && starts_[0] == 0) errors_[0] = blocks_[0][blocks_.columns() - lanes];
    while (first_ < count && errors_[first_] > allowances_[first_]) ++first_;

    // The first piece has a least size of its own.
    for (stop_ = count;
         stop_ > first_ && starts_[stop_ - 1] > 0 && !lattice_->allows(starts_[stop_ - 1], end_);)
        --stop_;
    for (Index slot = first_; slot < stop_ && is_flat(slot); ++slot) errors_[slot] = piece(slot).least;
    if (first_ < stop_ && starts_[first_] == 0 && !lattice_->allows(0, end_)) errors_[first_] = infinity;
}

void OpenPieces::work_out(Index slot) {
    ends_[slot] = end_;
    with_terms(lattice_->problem().terms(), [&]<class Terms>(Terms terms) {
        PlainFactor<Terms> factor;  // NOLINT(*-member-init): it is filled next
        const Strided<lanes> source{blocks_[slot / lanes] + slot % lanes};
        for (Index entry = 0; entry < plain(terms).entries(); ++entry) factor[entry] = source[entry];
        if (is_flat(slot)) flatten(factor.data(), plain(terms));
        const double origin = origins_[slot];
        // Pieces that need not join all end at 0, so that joining them costs nothing.
        pieces_[slot] = lattice_->is_joined()
                            ? piece_of(factor.data(), lattice_->place(starts_[slot]) - origin,
                                       lattice_->place(end_) - origin, terms)
                            : Piece{error_of(factor.data(), plain(terms)), 0.0, 0.0, 1.0, 0.0, 1.0, 1.0};
    });
}

}  // namespace breakfit
