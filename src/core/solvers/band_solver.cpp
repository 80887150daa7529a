#include "solvers/band_solver.hpp"

#include <array>

#include "solvers/slope_limits.hpp"

namespace breakfit {
namespace {

// How many pieces before its own a row can involve.
Index reach_of(const Problem& problem) {
    const Index own_points = std::max<Index>(problem.shape().least_inner - 1, 1);
    return std::max<Index>((problem.rows().n_lags() + own_points - 1) / own_points, 1);
}

template <Index N> using Constant = std::integral_constant<Index, N>;

}  // namespace

BandSolver::BandSolver(const Problem& problem, FactorStore factors)
    : SweepSolver(problem, reach_of(problem), std::move(factors)), terms_(problem.terms()),
      own_(problem.rows().own_unknowns()), block_(problem.rows().unknowns()), span_(reach_of(problem) + 1),
      middle_(span_ * block_, problem.rows().n_columns()), half_solved_(problem.rows().n_columns()),
      row_(middle_.width()) {
    lefts_.push_back(middle_);
    rights_.push_back(middle_);
    std::ranges::copy(problem.rows().tied_products(), lefts_[0].products());
}

// The common sizes are those of lines and levels whose rows reach one piece back, with or without one more
// unknown.
template <class Work> inline void BandSolver::with_size(const Work& work) {
    const Index n_columns = rows().n_columns();
    const bool is_common = terms_ == 2 && span_ == 2;
    const bool are_bare_levels = terms_ == 1 && span_ == 2 && n_columns == 0;
    if (is_common && block_ == 2 && n_columns == 0) {
        work(FrontSize<Constant<2>, Constant<2>, Constant<4>, Constant<0>>{});
    } else if (is_common && block_ == 2) {
        work(FrontSize<Constant<2>, Constant<2>, Constant<4>, Index>{{}, {}, {}, n_columns});
    } else if (is_common && block_ == 3 && n_columns == 0) {
        work(FrontSize<Constant<2>, Constant<3>, Constant<6>, Constant<0>>{});
    } else if (are_bare_levels && block_ == 1) {
        work(FrontSize<Constant<1>, Constant<1>, Constant<2>, Constant<0>>{});
    } else if (are_bare_levels && block_ == 2) {
        work(FrontSize<Constant<1>, Constant<2>, Constant<4>, Constant<0>>{});
    } else {
        work(FrontSize<Index, Index, Index, Index>{terms_, block_, span_ * block_, n_columns});
    }
}

// A row of zeros. One of a constant width can live in registers, and any other lasts until the next call.
template <class Size> inline auto BandSolver::blank_row(Size size) {
    if constexpr (std::is_same_v<decltype(size.n_columns), Index>) {
        std::ranges::fill(row_, 0.0);
        return std::span(row_);
    } else {
        return std::array<double, Size{}.width()>{};
    }
}

template <class Terms>
inline void BandSolver::add_gradient(double* coefficients, Probe probe, Index order, double factor,
                                     Terms terms) const {
    const double z = probe.x - origin_of(probe.piece);
    const bool has_powers = !is_flat(probe.piece);
    for (Index r = 2; r <= order; ++r) factor *= static_cast<double>(r);
    for_each_index(order, terms, [&](Index r) {
        if (r == 0 || has_powers) coefficients[r] += factor;
        factor *= order == 0 ? z : z * static_cast<double>(r + 1) / static_cast<double>(r + 1 - order);
    });
}

void BandSolver::add_gradient(double* coefficients, Probe probe, Index order, double factor) const {
    add_gradient(coefficients, probe, order, factor, terms_);
}

double BandSolver::derivative(const std::vector<double>& unknowns, Probe probe, Index order) const {
    const double z = probe.x - origin_of(probe.piece);
    double total = 0.0;
    for (Index r = terms_ - 1; r >= order; --r) {
        double coefficient = unknowns[probe.piece * block_ + r];
        for (Index done = 0; done < order; ++done) coefficient *= static_cast<double>(r - done);
        total = total * z + coefficient;
    }
    return total;
}

// The piece's own rows, and all that tie it to earlier pieces.
template <class Size> inline void BandSolver::add_piece(Front& front, Index piece, Order order, Size size) {
    const Index border = size.n_columns + 1;
    const Index width = size.block + border;  // of the piece's factor
    const bool has_powers = !is_flat(piece);
    const double* factor = factor_of(piece);
    for_each_index(0, size.block, [&](Index r) {
        const double* source = factor + r * width;
        auto&& row = blank_row(size);
        double* block = row.data() + block_at(0, order, size);
        for_each_index(r, size.block, [&](Index c) {
            if (has_powers || c == 0 || c >= size.terms) block[c] = c == r ? 1.0 : source[c];
        });
        for (Index c = 0; c < border; ++c) row[size.band + c] = source[size.block + c];
        front.insert(row.data(), source[r], size);
    });
    for (Index c = 0; c < border; ++c) front.products()[c] += factor[size.block * width + size.block + c];
    if (piece > 0) add_ties(front, piece, order, size);
    add_forced_points(front, piece, order, size);
    if (piece > 0) add_straddling_rows(front, piece, order, size);
    if (rows().carries()) add_carry(front, piece, order, size);
}

template <class Size> inline void BandSolver::add_ties(Front& front, Index piece, Order order, Size size) {
    const Knot& knot = chain()[piece];
    for_each_index(0, size.terms, [&](Index r) {
        if (!knot.join.shares(r)) return;
        auto&& row = blank_row(size);
        add_gradient(row.data() + block_at(0, order, size), {piece, knot.place}, r, 1.0, size.terms);
        add_gradient(row.data() + block_at(1, order, size), {piece - 1, knot.place}, r, -1.0, size.terms);
        front.insert(row.data(), infinity, size);
    });
}

template <class Size>
inline void BandSolver::add_forced_points(Front& front, Index piece, Order order, Size size) {
    for (const Point& point : problem().shape().through) {
        const bool is_before = piece > 0 && point.x < chain()[piece].place;
        const bool is_after = piece + 1 < n_pieces() && point.x >= chain()[piece + 1].place;
        if (is_before || is_after) continue;
        auto&& row = blank_row(size);
        add_gradient(row.data() + block_at(0, order, size), {piece, point.x}, 0, 1.0, size.terms);
        row.back() = (point.y - problem().units().y_centre) * problem().units().y_scale;
        front.insert(row.data(), infinity, size);
    }
}

// The first rows of a piece are whitened by rows of earlier pieces.
template <class Size>
inline void BandSolver::add_straddling_rows(Front& front, Index piece, Order order, Size size) {
    const Problem& data = problem();
    const Index start = chain()[piece].cut;
    for (Index point = start; point < std::min(start + data.rows().n_lags(), chain()[piece + 1].cut);
         ++point) {
        auto&& row = blank_row(size);
        Index owner = piece;
        for (Index back = 0; back <= std::min(data.rows().n_lags(), point); ++back) {
            while (chain()[owner].cut > point - back) --owner;
            double* block = row.data() + block_at(piece - owner, order, size);
            const double share = back == 0 ? 1.0 : -data.rows().lag(point, back);
            add_gradient(block, {owner, data.x()[point - back]}, 0, share, size.terms);
            for (Index c = size.terms; c < std::min<Index>(own_, size.block); ++c)
                block[c] += share * data.rows().breaking_of(point - back)[c - size.terms];
        }
        data.rows().write_border(point, row.data() + size.band);
        front.insert(row.data(), data.rows().weight(point), size);
    }
}

// The first piece is brought nothing, and any other what the one before hands on.
template <class Size> inline void BandSolver::add_carry(Front& front, Index piece, Order order, Size size) {
    constexpr double negligible = 1e-9;    // a constraint that led with less would cost all the digits
    const Index carried = size.block - 1;  // the last of a piece's unknowns
    auto&& row = blank_row(size);
    row[block_at(0, order, size) + carried] = -1.0;
    if (piece > 0) {
        const double* handed_on = factor_of(piece - 1) + size.block * rows().dimensions().width;
        for_each_index(0, size.block, [&](Index c) {
            const bool counts = std::abs(handed_on[c == carried ? c : 0]) > negligible;
            if (is_used(piece - 1, c) && counts) row[block_at(1, order, size) + c] = handed_on[c];
        });
    }
    front.insert(row.data(), infinity, size);
}

// Adds to the middle what the later pieces say of the earlier ones, which their front has in falling order.
template <class Size> inline void BandSolver::add_right_side(const Front& right, Size size) {
    for_each_index(size.block, size.band, [&](Index r) {
        const double* source = right.row(r);
        auto&& row = blank_row(size);
        for_each_index(r, size.band, [&](Index c) {
            const Index back = c / size.block - 1;
            row[block_at(back, Order::rising, size) + c % size.block] = c == r ? 1.0 : source[c];
        });
        for (Index c = size.band; c < size.width(); ++c) row[c] = source[c];
        middle_.insert(row.data(), source[r], size);
    });
    middle_.add_border_of(right, size);
}

[[gnu::flatten]] void BandSolver::pass_rightward(Index piece) {
    if (std::ssize(lefts_) == piece + 1) lefts_.push_back(middle_);
    Front& front = lefts_[piece + 1];
    with_size([&](auto size) {
        front.follow(lefts_[piece], size);
        add_piece(front, piece, Order::rising, size);
    });
    front.finish(block_);
}

[[gnu::flatten]] void BandSolver::pass_leftward(Index piece) {
    const Index passed = n_pieces() - piece;
    if (std::ssize(rights_) == passed) rights_.push_back(middle_);
    Front& front = rights_[passed];
    with_size([&](auto size) {
        front.follow(rights_[passed - 1], size);
        add_piece(front, piece, Order::falling, size);
    });
    front.finish(block_);
}

[[gnu::flatten]] double BandSolver::meet_at(Index piece) {
    reach_knots(piece, piece + 1);
    middle_piece_ = piece;
    with_size([&](auto size) {
        middle_.follow(lefts_[piece], size);
        add_piece(middle_, piece, Order::rising, size);
        add_right_side(rights_[n_pieces() - 1 - piece], size);
    });

    const Index n_columns = rows().n_columns();
    if (n_columns == 0) return middle_.products()[0];
    middle_.finish(middle_.band());
    const Table<double>& totals = rows().column_products();
    effects_.factorise(
        n_columns, [&](Index r, Index c) { return totals[r][c] - middle_.explained(r, c); },
        [&](Index r) { return totals[r][r]; });
    std::copy_n(middle_.products(), n_columns, half_solved_.data());
    allow_interrupt();
    return std::max(middle_.products()[n_columns] - effects_.forward(half_solved_.data()),
                    -problem().units().scatter);
}

double BandSolver::error_about(Index knot, double bound) {
    const double error = meet_at(std::min(knot, n_pieces() - 1));
    return problem().shape().limits_slope() && error < bound ? solve_about(n_pieces() - 1, bound) : error;
}

BandSolver::FactorRow BandSolver::factor_row(Index piece, Index r) const {
    const Index block = piece - (middle_piece_ - span_ + 1);
    const Index at = std::max<Index>(block, 0) * block_ + r;
    const double* row = (block >= 0 ? middle_ : lefts_[piece + span_]).row(at);
    return {row[at], {row + at + 1, row + middle_.band()}, row + middle_.band()};
}

void BandSolver::find_unknowns(Index first) {
    unknowns_.resize(n_unknowns());
    for (Index piece = first; piece <= middle_piece_; ++piece) {
        for (Index r = 0; r < block_; ++r)
            unknowns_[piece * block_ + r] = factor_row(piece, r).border[rows().n_columns()];
    }
    std::ranges::copy(half_solved_, unknowns_.begin() + n_pieces() * block_);
    backward(first, unknowns_);
}

// Replaces g by D⁻¹ U'⁻¹ g, and returns its variance g' (U'DU)⁻¹ g.
double BandSolver::forward(Index first, std::vector<double>& gradient) const {
    double* effects = gradient.data() + n_pieces() * block_;
    double variance = 0.0;
    for (Index piece = first; piece <= middle_piece_; ++piece) {
        for (Index r = 0; r < block_; ++r) {
            const auto [weight, band, border] = factor_row(piece, r);
            double* own = gradient.data() + piece * block_ + r;
            const double value = *own;
            for (Index c = 0; c < std::ssize(band); ++c) own[c + 1] -= band[c] * value;
            for (Index c = 0; c < rows().n_columns(); ++c) effects[c] -= border[c] * value;
            *own = weight > 0.0 ? value / weight : 0.0;
            variance += value * *own;
        }
    }
    return variance + effects_.forward(effects);
}

void BandSolver::backward(Index first, std::vector<double>& vector) const {
    double* effects = vector.data() + n_pieces() * block_;
    effects_.backward(effects);
    for (Index piece = middle_piece_; piece >= first; --piece) {
        for (Index r = block_ - 1; r >= 0; --r) {
            const auto [weight, band, border] = factor_row(piece, r);
            double* own = vector.data() + piece * block_ + r;
            for (Index c = 0; c < std::ssize(band); ++c) *own -= band[c] * own[c + 1];
            for (Index c = 0; c < rows().n_columns(); ++c) *own -= border[c] * effects[c];
        }
    }
}

bool BandSolver::is_determined(Index first) const {
    for (Index piece = first; piece <= middle_piece_; ++piece) {
        for (Index r = 0; r < own_; ++r) {
            if (is_used(piece, r) && factor_row(piece, r).weight == 0.0) return false;
        }
    }
    for (Index c = 0; c < rows().n_columns(); ++c) {
        if (effects_.inverse_pivot(c) == 0.0) return false;
    }
    return true;
}

double BandSolver::solve_about(Index piece, double bound) {
    const bool has_limits = problem().shape().limits_slope();
    const double error = meet_at(has_limits ? n_pieces() - 1 : piece);
    if (!(error <= bound) || error == infinity) return error;
    find_unknowns(has_limits ? 0 : std::max<Index>(piece - 1, 0));
    return has_limits ? error + SlopeLimits(*this).enforce() : error;
}

double BandSolver::variance_of(Probe later, Probe earlier) {
    gradient_.assign(n_unknowns(), 0.0);
    add_gradient(gradient_.data() + later.piece * block_, later, 0, 1.0);
    add_gradient(gradient_.data() + earlier.piece * block_, earlier, 0, -1.0);
    return forward(earlier.piece, gradient_);
}

Curve BandSolver::solve(const Chain& chain) {
    adopt(chain);
    Curve curve;
    curve.error = meet_at(n_pieces() - 1);
    find_unknowns(0);
    if (problem().shape().limits_slope() && curve.error < infinity)
        curve.error += SlopeLimits(*this).enforce();
    curve.coefficients = Table<double>(n_pieces(), terms_);
    curve.effects.assign(unknowns_.begin() + n_pieces() * block_, unknowns_.end());
    for (Index piece = 0; piece < n_pieces(); ++piece) {
        std::copy_n(unknowns_.data() + piece * block_, terms_, curve.coefficients[piece]);
        for (Index r = terms_; r < own_; ++r) curve.effects.push_back(unknowns_[piece * block_ + r]);
        for (Index r = 0; r < block_; ++r) {
            const double weight = factor_row(piece, r).weight;
            curve.rank += static_cast<Index>(weight > 0.0 && weight < infinity);
        }
    }
    for (Index c = rows().n_columns() - 1; c >= 0; --c) {
        if (effects_.inverse_pivot(c) == 0.0) {
            curve.first_repeated = c;
        } else {
            ++curve.rank;
        }
    }
    return curve;
}

Parting BandSolver::part(const Chain& chain, Index j, double bound) { return parted_.at(chain, j, bound); }

Parting BandSolver::Parted::at(const Chain& chain, Index j, double bound) {
    const Problem& data = solver_->problem();
    const Shape& shape = data.shape();
    chain_ = chain;
    knot_ = j;
    join_ = std::exchange(chain_[j].join, jump);
    can_rejoin_ = false;

    // The place also says which piece has a forced point in the gap, and how far a curve's slope is limited.
    const double low = data.x()[chain[j].cut - 1];
    const double high = data.x()[chain[j].cut];
    const auto is_in_gap = [&](const Point& point) { return low < point.x && point.x < high; };
    if (std::ranges::any_of(shape.through, is_in_gap)) return {-infinity, this};
    chain_[j].place = 0.5 * (low + high);
    solver_->adopt(chain_);
    if (join_ != kink || (shape.limits_slope() && shape.terms > 2)) return {solver_->meet_at(j), this};
    error_ = solver_->solve_about(j, bound);
    if (!(error_ <= bound) || error_ == infinity) return {error_, this};
    can_rejoin_ = !shape.limits_slope() && solver_->is_determined(j - 1);
    return {error_, this, this};
}

double BandSolver::Parted::miss(double place) const {
    return solver_->derivative(solver_->unknowns_, {knot_, place}, 0) -
           solver_->derivative(solver_->unknowns_, {knot_ - 1, place}, 0);
}

double BandSolver::Parted::rejoined(double place, double bound) {
    if (can_rejoin_) {
        const double variance = solver_->variance_of({knot_, place}, {knot_ - 1, place});
        if (variance > 0.0) return error_ + square(miss(place)) / variance;
        can_rejoin_ = false;
    }
    chain_[knot_].join = join_;
    chain_[knot_].place = place;
    return solver_->error(chain_, bound);
}

Estimate BandSolver::difference(const Chain& chain, Probe later, Probe earlier, double bound) {
    if (!problem().layout().allows(chain)) return {};
    adopt(chain);
    const double error = solve_about(later.piece, bound);
    if (!(error <= bound) || error == infinity) return {};
    return {error, derivative(unknowns_, later, 0) - derivative(unknowns_, earlier, 0),
            variance_of(later, earlier)};
}

Table<double> BandSolver::covariance(const Chain& chain) {
    adopt(chain);
    meet_at(n_pieces() - 1);
    const Index first_effect = n_pieces() * block_;
    const std::vector<double>& means = rows().column_means();
    std::vector<Index> shown;
    for (Index i = 0; i < n_unknowns(); ++i) {
        if (i >= first_effect || i % block_ < terms_) shown.push_back(i);
    }
    for (Index i = 0; i < first_effect; ++i) {
        if (terms_ <= i % block_ && i % block_ < own_) shown.push_back(i);
    }
    Table<double> table(std::ssize(shown), std::ssize(shown));
    for (Index row = 0; row < table.rows(); ++row) {
        const Index i = shown[row];
        // The solver's levels are those at the means of the added columns.
        gradient_.assign(n_unknowns(), 0.0);
        gradient_[i] = 1.0;
        for (Index c = 0; i < first_effect && i % block_ == 0 && c < std::ssize(means); ++c)
            gradient_[first_effect + c] = -means[c];
        forward(0, gradient_);
        backward(0, gradient_);
        double at_means = 0.0;
        for (Index c = 0; c < std::ssize(means); ++c) at_means += means[c] * gradient_[first_effect + c];
        for (Index piece = 0; piece < n_pieces(); ++piece) gradient_[piece * block_] -= at_means;
        std::ranges::transform(shown, table[row], [&](Index unknown) { return gradient_[unknown]; });
        allow_interrupt();
    }
    return table;
}

}  // namespace breakfit
