#include "solvers/band_solver.hpp"

#include "solvers/slope_limits.hpp"

namespace breakfit {
namespace {

// How many pieces before its own a row can involve.
Index reach_of(const Problem& problem) {
    const Index own_points = std::max<Index>(problem.shape().least_inner - 1, 1);
    return std::max<Index>((problem.n_lags() + own_points - 1) / own_points, 1);
}

}  // namespace

BandSolver::BandSolver(const Problem& problem)
    : Solver(problem, reach_of(problem)), terms_(problem.terms()), own_(problem.own_unknowns()),
      block_(problem.unknowns()), span_(reach_of(problem) + 1), middle_(span_ * block_, problem.n_columns()),
      half_solved_(problem.n_columns()), row_(middle_.width()) {
    if (!problem.parts().empty()) throw std::invalid_argument("a sum of problems has no curve of its own");
    lefts_.push_back(middle_);
    rights_.push_back(middle_);
    std::ranges::copy(problem.tied_products(), lefts_[0].products());
}

void BandSolver::add_gradient(double* coefficients, Probe probe, Index order, double factor) const {
    const double z = probe.x - origin_of(probe.piece);
    for (Index r = 2; r <= order; ++r) factor *= static_cast<double>(r);
    for (Index r = order; r < (is_flat(probe.piece) ? 1 : terms_); ++r) {
        coefficients[r] += factor;
        factor *= order == 0 ? z : z * static_cast<double>(r + 1) / static_cast<double>(r + 1 - order);
    }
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
void BandSolver::add_piece(Front& front, Index piece, Order order) {
    const auto size = problem().dimensions();
    const Index border = size.width - block_;
    const Index used = is_flat(piece) ? 1 : terms_;
    const double* factor = factor_of(piece);
    for (Index r = 0; r < block_; ++r) {
        const double* source = factor + r * size.width;
        std::fill_n(row_.data(), front.band(), 0.0);
        for (Index c = r; c < block_; ++c) {
            if (c < used || c >= terms_) block_for(0, order)[c] = c == r ? 1.0 : source[c];
        }
        for (Index c = 0; c < border; ++c) row_[front.band() + c] = source[block_ + c];
        front.insert(row_.data(), source[r]);
    }
    for (Index c = 0; c < border; ++c) front.products()[c] += factor[block_ * size.width + block_ + c];
    add_ties(front, piece, order);
    if (piece > 0) add_straddling_rows(front, piece, order);
    if (problem().carries()) add_carry(front, piece, order);
}

void BandSolver::add_ties(Front& front, Index piece, Order order) {
    const Knot& knot = chain()[piece];
    for (Index r = 0; piece > 0 && r < terms_; ++r) {
        if (!knot.join.shares(r)) continue;
        std::ranges::fill(row_, 0.0);
        add_gradient(block_for(0, order), {piece, knot.place}, r, 1.0);
        add_gradient(block_for(1, order), {piece - 1, knot.place}, r, -1.0);
        front.insert(row_.data(), infinity);
    }
    for (const Point& point : problem().shape().through) {
        if ((piece > 0 && point.x < knot.place) ||
            (piece + 1 < n_pieces() && point.x >= chain()[piece + 1].place))
            continue;
        std::ranges::fill(row_, 0.0);
        add_gradient(block_for(0, order), {piece, point.x}, 0, 1.0);
        row_.back() = (point.y - problem().y_centre()) * problem().y_scale();
        front.insert(row_.data(), infinity);
    }
}

// The first rows of a piece are whitened by rows of earlier pieces.
void BandSolver::add_straddling_rows(Front& front, Index piece, Order order) {
    const Problem& data = problem();
    const Index start = chain()[piece].cut;
    for (Index point = start; point < std::min(start + data.n_lags(), chain()[piece + 1].cut); ++point) {
        std::fill_n(row_.data(), front.band(), 0.0);
        Index owner = piece;
        for (Index back = 0; back <= std::min(data.n_lags(), point); ++back) {
            while (chain()[owner].cut > point - back) --owner;
            double* block = block_for(piece - owner, order);
            const double share = back == 0 ? 1.0 : -data.lag(point, back);
            add_gradient(block, {owner, data.x()[point - back]}, 0, share);
            for (Index c = terms_; c < own_; ++c)
                block[c] += share * data.breaking_of(point - back)[c - terms_];
        }
        data.write_border(point, row_.data() + front.band());
        front.insert(row_.data(), data.weight(point));
    }
}

// The first piece is brought nothing, and any other what the one before hands on.
void BandSolver::add_carry(Front& front, Index piece, Order order) {
    constexpr double negligible = 1e-9;  // a constraint that led with less would cost all the digits
    std::ranges::fill(row_, 0.0);
    block_for(0, order)[own_] = -1.0;
    if (piece > 0) {
        const double* handed_on = factor_of(piece - 1) + block_ * problem().dimensions().width;
        for (Index c = 0; c < block_; ++c) {
            const bool counts = std::abs(handed_on[c == own_ ? c : 0]) > negligible;
            if (is_used(piece - 1, c) && counts) block_for(1, order)[c] = handed_on[c];
        }
    }
    front.insert(row_.data(), infinity);
}

void BandSolver::pass_rightward(Index piece) {
    if (std::ssize(lefts_) == piece + 1) lefts_.push_back(middle_);
    Front& front = lefts_[piece + 1];
    front.follow(lefts_[piece], block_);
    add_piece(front, piece, Order::rising);
    front.finish(block_);
}

void BandSolver::pass_leftward(Index piece) {
    const Index passed = n_pieces() - piece;
    if (std::ssize(rights_) == passed) rights_.push_back(middle_);
    Front& front = rights_[passed];
    front.follow(rights_[passed - 1], block_);
    add_piece(front, piece, Order::falling);
    front.finish(block_);
}

double BandSolver::meet_at(Index piece) {
    reach_knots(piece, piece + 1);
    middle_piece_ = piece;
    middle_.follow(lefts_[piece], block_);
    add_piece(middle_, piece, Order::rising);
    const Front& right = rights_[n_pieces() - 1 - piece];
    for (Index r = block_; r < right.band(); ++r) {
        const double* source = right.row(r);
        std::fill_n(row_.data(), right.band(), 0.0);
        for (Index block = r / block_, c = r; block < span_; ++block) {
            double* target = block_for(block - 1, Order::rising) - block * block_;
            for (; c < (block + 1) * block_; ++c) target[c] = c == r ? 1.0 : source[c];
        }
        for (Index c = right.band(); c < right.width(); ++c) row_[c] = source[c];
        middle_.insert(row_.data(), source[r]);
    }
    middle_.add_border_of(right);

    const Index n_columns = problem().n_columns();
    if (n_columns == 0) return middle_.products()[0];
    middle_.finish(middle_.band());
    const Table<double>& totals = problem().column_products();
    effects_.factorise(
        n_columns, [&](Index r, Index c) { return totals[r][c] - middle_.explained(r, c); },
        [&](Index r) { return totals[r][r]; });
    std::copy_n(middle_.products(), n_columns, half_solved_.data());
    allow_interrupt();
    return std::max(middle_.products()[n_columns] - effects_.forward(half_solved_.data()),
                    -problem().scatter());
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
            unknowns_[piece * block_ + r] = factor_row(piece, r).border[problem().n_columns()];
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
            for (Index c = 0; c < problem().n_columns(); ++c) effects[c] -= border[c] * value;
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
            for (Index c = 0; c < problem().n_columns(); ++c) *own -= border[c] * effects[c];
        }
    }
}

bool BandSolver::is_determined(Index first) const {
    for (Index piece = first; piece <= middle_piece_; ++piece) {
        for (Index r = 0; r < own_; ++r) {
            if (is_used(piece, r) && factor_row(piece, r).weight == 0.0) return false;
        }
    }
    for (Index c = 0; c < problem().n_columns(); ++c) {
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
    for (Index c = problem().n_columns() - 1; c >= 0; --c) {
        if (effects_.inverse_pivot(c) == 0.0) {
            curve.first_repeated = c;
        } else {
            ++curve.rank;
        }
    }
    return curve;
}

Parting BandSolver::part(const Chain& chain, Index j, double bound) {
    const Shape& shape = problem().shape();
    parted_ = chain;
    parted_knot_ = j;
    parted_join_ = std::exchange(parted_[j].join, jump);
    can_rejoin_ = false;

    // The place also says which piece has a forced point in the gap, and how far a curve's slope is limited.
    const double low = problem().x()[chain[j].cut - 1];
    const double high = problem().x()[chain[j].cut];
    if (std::ranges::any_of(shape.through,
                            [&](const Point& point) { return low < point.x && point.x < high; })) {
        return {-infinity, false};
    }
    parted_[j].place = 0.5 * (low + high);
    adopt(parted_);
    if (parted_join_ != kink || (shape.limits_slope() && terms_ > 2)) return {meet_at(j), false};
    parted_error_ = solve_about(j, bound);
    const bool may_cross = parted_error_ <= bound && parted_error_ < infinity;
    can_rejoin_ = may_cross && !shape.limits_slope() && is_determined(j - 1);
    return {parted_error_, may_cross};
}

double BandSolver::miss(double place) {
    return derivative(unknowns_, {parted_knot_, place}, 0) -
           derivative(unknowns_, {parted_knot_ - 1, place}, 0);
}

double BandSolver::rejoined(double place, double bound) {
    if (can_rejoin_) {
        const double variance = variance_of({parted_knot_, place}, {parted_knot_ - 1, place});
        if (variance > 0.0) return parted_error_ + square(miss(place)) / variance;
        can_rejoin_ = false;
    }
    parted_[parted_knot_].join = parted_join_;
    parted_[parted_knot_].place = place;
    return error(parted_, bound);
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
    const std::vector<double>& means = problem().column_means();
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
