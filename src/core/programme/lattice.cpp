#include "programme/lattice.hpp"

#include <cstring>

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
    : lattice_(&lattice), slots_(lattice.size(), -1), origins_(lattice.size() + most_lanes),
      errors_(lattice.size() + most_lanes),
      blocks_(lattice.size() / most_lanes + 1, lattice.problem().dimensions().entries() * most_lanes),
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
    for (Index entry = slot % most_lanes; entry < blocks_.columns(); entry += most_lanes)
        blocks_[slot / most_lanes][entry] = 0.0;
}

template <class Lanes, class Size, class Rows> void OpenPieces::add_cell(Size size, Rows rows) {
    using Terms = decltype(size.terms);
    constexpr Index width = sizeof(Lanes) / sizeof(double);
    PlainFactor<Terms> cell{};
    std::copy_n(lattice_->cell(end_), size.entries(), cell.data());
    const double origin = lattice_->origin(end_);
    const Index stop = opened();
    double* const blocks = blocks_[0];
    double* const errors = errors_.data();
    const double* const origins = origins_.data();
    std::array<Lanes, std::tuple_size_v<PlainFactor<Terms>>> factor{};
    std::array<Lanes, std::tuple_size_v<PlainRow<Terms>>> row{};
    Lanes own_origins{};
    const auto for_each_entry = [&](const auto& visit) {  // the others stay zero
        for (Index r = 0; r <= size.terms; ++r) {
            for (Index c = r; c < size.width; ++c) visit(r * size.width + c);
        }
    };
    for (Index slot = first_ / width * width; slot < stop; slot += width) {
        double* block = blocks + slot / most_lanes * most_lanes * size.entries() + slot % most_lanes;
        for_each_entry(
            [&](Index entry) { std::memcpy(&factor[entry], block + entry * most_lanes, sizeof(Lanes)); });
        std::memcpy(&own_origins, origins + slot, sizeof(Lanes));
        add_factor(factor.data(), cell.data(), origin - own_origins, row.data(), size, rows);
        for_each_entry(
            [&](Index entry) { std::memcpy(block + entry * most_lanes, &factor[entry], sizeof(Lanes)); });
        std::memcpy(errors + slot, &factor[size.entries() - 1], sizeof(Lanes));
    }
}

void OpenPieces::advance() {
    const Index terms = lattice_->problem().terms();
    const bool is_one_point = terms == 1 || lattice_->cell(end_)[terms + 2] == 0.0;
    if (lattice_->cell(end_)[0] > 0.0) {
        with_terms(terms, [&](auto fixed_terms) {
            with_lanes([&]<class Lanes>(std::type_identity<Lanes>) {
                if (is_one_point)
                    return add_cell<Lanes>(plain(fixed_terms), std::integral_constant<Index, 1>{});
                add_cell<Lanes>(plain(fixed_terms), fixed_terms);
            });
        });
    } else if (!starts_.empty() && starts_.back() == end_) {
        errors_[starts_.size() - 1] = 0.0;
    }
    ++end_;
    const Index count = std::ssize(starts_);
    if (first_ == 0 && count > 0 && starts_[0] == 0) errors_[0] = blocks_[0][blocks_.columns() - most_lanes];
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
        const double* source = blocks_[slot / most_lanes] + slot % most_lanes;
        for (Index entry = 0; entry < plain(terms).entries(); ++entry)
            factor[entry] = source[entry * most_lanes];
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
