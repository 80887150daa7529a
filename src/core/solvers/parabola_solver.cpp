#include "solvers/parabola_solver.hpp"

#include "model/piece.hpp"

namespace breakfit {
namespace {

// A polynomial that is fitted to a piece's points, and to what lies beyond some of its ends.
template <class Terms> struct Polynomial {
    PlainFactor<Terms> factor{};
    double origin = 0.0;
    double beyond = 0.0;  // the least error out there
    Terms terms{};

    // What lies beyond an end acts on the piece as one more point.
    void tie(double place, const Parabola& outside) {
        beyond += outside.least;
        if (outside.spread == infinity) return;
        PlainRow<Terms> row{};
        write_powers(row.data(), place - origin, terms);
        row[terms] = outside.centre;
        rotate_in(factor.data(), row.data(), 1.0 / outside.spread, 0, plain(terms));
    }

    double error() const { return beyond + error_of(factor.data(), plain(terms)); }

    Parabola at(double place) const {
        PlainRow<Terms> basis{};
        write_orthogonal(factor.data(), place - origin, basis.data(), plain(terms));
        Parabola parabola{error(), 0.0, 0.0};
        for (Index c = 0; c < terms; ++c) {
            const double* row = factor.data() + c * (terms + 1);
            parabola.centre += basis[c] * row[terms];
            parabola.spread += basis[c] * basis[c] / row[c];
        }
        return parabola;
    }

    void write_coefficients(double* coefficients) const {
        for (Index r = terms - 1; r >= 0; --r) {
            const double* row = factor.data() + r * (terms + 1);
            coefficients[r] = row[terms];
            for (Index c = r + 1; c < terms; ++c) coefficients[r] -= row[c] * coefficients[c];
        }
    }
};

template <class Terms> struct PartedPolynomials final : CrossingPieces {
    Polynomial<Terms> earlier;
    Polynomial<Terms> later;

    double miss(double place) const override { return later.at(place).centre - earlier.at(place).centre; }
    double rejoined(double place, double /*bound*/) override {
        return meet(earlier.at(place), later.at(place));
    }
};

template <class Terms> class ParabolaSolver final : public SweepSolver {
public:
    ParabolaSolver(const Problem& problem, FactorStore factors, Terms terms)
        : SweepSolver(problem, 0, std::move(factors)), terms_(terms) {}

    Curve solve(const Chain& chain) override {
        adopt(chain);
        return piecewise_regression();
    }

    Parting part(const Chain& chain, Index j, double /*bound*/) override {
        adopt(chain);
        reach_knots(j - 1, j + 1);
        fit(parted_.earlier, j - 1, left_of(j - 1), {});
        fit(parted_.later, j, {}, right_of(j + 1));
        return {parted_.earlier.error() + parted_.later.error(), &parted_, &parted_};
    }

private:
    // The paper's Algorithm 1. Given what lies beyond both ends of each segment, its KKT system splits into
    // one small least-squares problem for each.
    Curve piecewise_regression() {
        reach_knots(n_pieces(), 0);
        Curve curve;
        curve.error = right_of(0).least;
        curve.coefficients = Table<double>(n_pieces(), terms_);
        Polynomial<Terms> polynomial;
        for (Index j = 0; j < n_pieces(); ++j) {
            fit(polynomial, j, left_of(j), right_of(j + 1));
            polynomial.write_coefficients(curve.coefficients[j]);
            curve.rank += (is_flat(j) ? 1 : Index{terms_}) - chain()[j].join.ties();
        }
        return curve;
    }

    [[gnu::flatten]] void fit(Polynomial<Terms>& polynomial, Index piece, const Parabola& left,
                              const Parabola& right) {
        const double* factor = factor_of(piece);
        for (Index entry = 0; entry < plain(terms_).entries(); ++entry)
            polynomial.factor[entry] = factor[entry];
        polynomial.origin = origin_of(piece);
        polynomial.beyond = 0.0;
        polynomial.terms = terms_;
        // Nothing can be rotated into a flat factor, but a constant is itself a parabola.
        if (is_flat(piece)) return fit_flat(polynomial, left, right);
        polynomial.tie(chain()[piece].place, left);
        polynomial.tie(chain()[piece + 1].place, right);
    }

    void fit_flat(Polynomial<Terms>& polynomial, const Parabola& left, const Parabola& right) const {
        double* factor = polynomial.factor.data();
        flatten(factor, plain(terms_));
        Parabola level{error_of(factor, plain(terms_)), factor[terms_], 1.0 / factor[0]};
        for (const Parabola& outside : {left, right}) {
            level = extend(outside, Piece{level.least, level.centre, level.centre, level.spread, level.spread,
                                          level.spread, 0.0});
        }
        factor[0] = 1.0 / level.spread;
        factor[terms_] = level.centre;
        factor[plain(terms_).entries() - 1] = level.least;
    }

    // From one knot across a piece to the other.
    [[gnu::flatten]] Parabola across(const Parabola& before, Index piece, const Knot& near, const Knot& far) {
        const double* factor = factor_of(piece);
        if (is_flat(piece)) {
            std::copy_n(factor, plain(terms_).entries(), spare_.data());
            flatten(spare_.data(), plain(terms_));
            factor = spare_.data();
        }
        const double origin = origin_of(piece);
        const Parabola after =
            extend(before, piece_of(factor, near.place - origin, far.place - origin, terms_));
        return far.join.is_continuous() ? after : Parabola{.least = after.least};
    }

    void pass_rightward(Index piece) override {
        lefts_.resize(piece + 1);
        lefts_.push_back(across(left_of(piece), piece, chain()[piece], chain()[piece + 1]));
    }

    void pass_leftward(Index piece) override {
        rights_.resize(n_pieces() - piece);
        rights_.push_back(across(right_of(piece + 1), piece, chain()[piece + 1], chain()[piece]));
    }

    double error_about(Index knot, double /*bound*/) override {
        reach_knots(knot, knot);
        return meet(left_of(knot), right_of(knot));
    }

    const Parabola& left_of(Index knot) const { return lefts_[knot]; }
    const Parabola& right_of(Index knot) const { return rights_[n_pieces() - knot]; }

    Terms terms_;
    std::vector<Parabola> lefts_{Parabola{}};
    std::vector<Parabola> rights_{Parabola{}};  // from the last knot back
    PartedPolynomials<Terms> parted_;
    PlainFactor<Terms> spare_{};
};

}  // namespace

std::unique_ptr<Solver> parabola_solver(const Problem& problem, FactorStore factors) {
    return with_terms(problem.terms(), [&]<class Terms>(Terms terms) -> std::unique_ptr<Solver> {
        return std::make_unique<ParabolaSolver<Terms>>(problem, std::move(factors), terms);
    });
}

}  // namespace breakfit
