#include "programme/lattice.hpp"

namespace breakfit {
namespace {

// Visits the entries of a factor on and above its diagonal. The others stay zero.
template <class Size, class Visit> void for_each_entry(Size size, const Visit& visit) {
    for_each_index(0, size.width, [&](Index r) {
        for_each_index(r, size.width, [&](Index c) { visit(r * size.width + c); });
    });
}

// Pieces that need not join all end at 0, so that joining them costs nothing.
Piece loose_piece(double error) { return {error, 0.0, 0.0, 1.0, 0.0, 1.0, 1.0}; }

}  // namespace

Lattice::Lattice(const Problem& problem, Chain candidates)
    : problem_(&problem), knots_(std::move(candidates)),
      cells_(size() - 1, problem.rows().dimensions().entries()) {
    PlainRow<> row{};
    for (Index s = 0; s + 1 < size(); ++s) {
        problem.tree().summarise(knots_[s], knots_[s + 1], cells_[s], row.data());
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
      nears_(lattice.size() + most_lanes), errors_(lattice.size() + most_lanes),
      blocks_(lattice.size() / most_lanes + 1, lattice.problem().rows().dimensions().entries()),
      pieces_(blocks_.rows()), ends_(blocks_.rows(), -1) {
    starts_.reserve(lattice.size());
    allowances_.reserve(lattice.size());
}

void OpenPieces::open(double allowance) {
    const Index slot = std::ssize(starts_);
    slots_[end_] = slot;
    starts_.push_back(end_);
    allowances_.push_back(allowance);
    origins_[slot] = lattice_->origin(end_);
    nears_[slot] = lattice_->place(end_) - origins_[slot];
    for (Index entry = 0; entry < blocks_.columns(); ++entry)
        blocks_[slot / most_lanes][entry][slot % most_lanes] = 0.0;
}

template <class Lanes, class Size, class Rows> void OpenPieces::add_cell(Size size, Rows rows) {
    using Terms = decltype(size.terms);
    constexpr Index width = width_of<Lanes>;
    PlainFactor<Terms, Lanes> cell;  // NOLINT(*-member-init): the entries that count are filled next
    for_each_entry(size, [&](Index entry) { broadcast(cell[entry], lattice_->cell(end_)[entry]); });
    const double origin = lattice_->origin(end_);
    const Index stop = opened();
    Pack* const blocks = blocks_[0];
    double* const errors = errors_.data();
    const double* const origins = origins_.data();
    PlainFactor<Terms, Lanes> factor;  // NOLINT(*-member-init): likewise
    PlainRow<Terms, Lanes> row{};
    Lanes own_origins{};
    for (Index slot = first_ / width * width; slot < stop; slot += width) {
        Pack* block = blocks + slot / most_lanes * size.entries();
        const Index lane = slot % most_lanes;
        for_each_entry(size, [&](Index entry) { load(factor[entry], &block[entry][lane]); });
        load(own_origins, origins + slot);
        add_factor(factor.data(), cell.data(), origin - own_origins, row.data(), size, rows);
        for_each_entry(size, [&](Index entry) { store(factor[entry], &block[entry][lane]); });
        store(factor[size.entries() - 1], errors + slot);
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
    if (first_ == 0 && count > 0 && starts_[0] == 0) errors_[0] = blocks_[0][blocks_.columns() - 1][0];
    while (first_ < count && errors_[first_] > allowances_[first_]) ++first_;

    // The first piece has a least size of its own.
    for (stop_ = count;
         stop_ > first_ && starts_[stop_ - 1] > 0 && !lattice_->allows(starts_[stop_ - 1], end_);)
        --stop_;
    for (Index slot = first_; slot < stop_ && is_flat(slot); ++slot) errors_[slot] = piece(slot).least;
    if (first_ < stop_ && starts_[first_] == 0 && !lattice_->allows(0, end_)) errors_[first_] = infinity;
}

template <class Lanes> void OpenPieces::keep(Index slot, PieceOf<Lanes>& pieces) {
    for_each_member(pieces, pieces_[slot / most_lanes],
                    [&](const Lanes& lanes, Pack& pack) { store(lanes, &pack[slot % most_lanes]); });
}

template <class Lanes, class Terms> void OpenPieces::work_out_joined(Index block, Terms terms) {
    PlainFactor<Terms, Lanes> factor;  // NOLINT(*-member-init): the entries that count are filled next
    Lanes origins{};
    Lanes nears{};
    for (Index lane = 0; lane < most_lanes; lane += width_of<Lanes>) {
        const Index slot = block * most_lanes + lane;
        for_each_entry(plain(terms), [&](Index entry) { load(factor[entry], &blocks_[block][entry][lane]); });
        load(origins, &origins_[slot]);
        load(nears, &nears_[slot]);
        PieceOf<Lanes> pieces = piece_of(factor.data(), nears, lattice_->place(end_) - origins, terms);
        keep(slot, pieces);
    }
}

Piece OpenPieces::flat_piece(Index slot) const {
    const Index terms = lattice_->problem().terms();
    PlainFactor<> factor;  // NOLINT(*-member-init): it is filled next
    for (Index entry = 0; entry < plain(terms).entries(); ++entry)
        factor[entry] = blocks_[slot / most_lanes][entry][slot % most_lanes];
    flatten(factor.data(), plain(terms));
    if (!lattice_->is_joined()) return loose_piece(error_of(factor.data(), plain(terms)));
    return piece_of(factor.data(), nears_[slot], lattice_->place(end_) - origins_[slot], terms);
}

void OpenPieces::work_out(Index block) {
    ends_[block] = end_;
    const Index first = block * most_lanes;
    if (lattice_->is_joined()) {
        with_terms(lattice_->problem().terms(), [&](auto terms) {
            with_lanes([&]<class Lanes>(std::type_identity<Lanes>) { work_out_joined<Lanes>(block, terms); });
        });
    } else {
        for (Index lane = 0; lane < most_lanes; ++lane) {
            Piece piece = loose_piece(blocks_[block][blocks_.columns() - 1][lane]);
            keep(first + lane, piece);
        }
    }
    // Either the first piece is flat, or all are that reach the end of the data.
    for (Index slot = first; slot < std::min(first + most_lanes, opened()) && is_flat(slot); ++slot) {
        Piece piece = flat_piece(slot);
        keep(slot, piece);
    }
}

}  // namespace breakfit
