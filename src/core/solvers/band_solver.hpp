// The solver for any shape, with added columns and correlated rows.
//
// The unknowns are each piece's, and then the effects of the added columns. Ties and correlated
// rows link only neighbouring pieces, so the triangular factor is a band with a border.
#pragma once

#include "solvers/front.hpp"
#include "solvers/ldl.hpp"
#include "solvers/sweep_solver.hpp"

namespace breakfit {

// One piece's polynomial at some x.
struct Probe {
    Index piece;
    double x;
};

struct Estimate {
    double error = infinity;  // of the fit
    double value = 0.0;
    double variance = 0.0;  // for rows of unit variance
};

class BandSolver final : public SweepSolver {
public:
    BandSolver(const Problem& problem, FactorStore factors);
    explicit BandSolver(const Problem& problem) : BandSolver(problem, FactorStore::own(problem)) {}

    Curve solve(const Chain& chain) override;
    Parting part(const Chain& chain, Index j, double bound) override;

    // One value less another, of the same piece or the one before. Above `bound`, only the error is given.
    Estimate difference(const Chain& chain, Probe later, Probe earlier, double bound);

    // Of the coefficients and then the effects, as `Curve` has them, for rows of unit variance and without
    // the limits on the slope.
    Table<double> covariance(const Chain& chain);

private:
    friend class SlopeLimits;

    // It reads the solver's unknowns and its factor, which are those of the parted chain.
    class Parted final : public CrossingPieces {
    public:
        explicit Parted(BandSolver& solver) : solver_(&solver) {}

        Parting at(const Chain& chain, Index j, double bound);
        double miss(double place) const override;
        double rejoined(double place, double bound) override;

    private:
        BandSolver* solver_;
        Chain chain_;
        Index knot_ = 0;
        Join join_;  // that the knot had
        double error_ = 0.0;
        bool can_rejoin_ = false;  // by a formula, without solving again
    };

    // A row of the whole factor: its weight, the rest of its band, and its border.
    struct FactorRow {
        double weight;
        std::span<const double> band;
        const double* border;
    };

    void pass_rightward(Index piece) override;
    void pass_leftward(Index piece) override;
    double error_about(Index knot, double bound) override;

    enum class Order : std::uint8_t { rising, falling };  // of the pieces in a front

    // Calls `work` with the size of the fronts, in constants if it is a common one.
    template <class Work> void with_size(const Work& work);
    template <class Size> auto blank_row(Size size);

    // Where in a row the unknowns begin of the piece that lies so far back from the one that is being added.
    template <class Size> static Index block_at(Index back, Order order, Size size) {
        return order == Order::rising ? size.band - (back + 1) * size.block : back * size.block;
    }

    template <class Size> void add_piece(Front& front, Index piece, Order order, Size size);
    template <class Size> void add_ties(Front& front, Index piece, Order order, Size size);
    template <class Size> void add_forced_points(Front& front, Index piece, Order order, Size size);
    template <class Size> void add_straddling_rows(Front& front, Index piece, Order order, Size size);
    template <class Size> void add_carry(Front& front, Index piece, Order order, Size size);
    template <class Size> void add_right_side(const Front& right, Size size);

    // Adds `factor` times the gradient of a derivative, with respect to the piece's coefficients.
    template <class Terms>
    void add_gradient(double* coefficients, Probe probe, Index order, double factor, Terms terms) const;
    void add_gradient(double* coefficients, Probe probe, Index order, double factor) const;
    double derivative(const std::vector<double>& unknowns, Probe probe, Index order) const;

    // Completes the factor at one piece, and returns the error without limits on the slope.
    double meet_at(Index piece);
    FactorRow factor_row(Index piece, Index r) const;
    Index n_unknowns() const { return n_pieces() * block_ + problem().rows().n_columns(); }

    // These take the pieces from `first` to the one at which the factor was completed, and the effects.
    void find_unknowns(Index first);
    double forward(Index first, std::vector<double>& gradient) const;
    void backward(Index first, std::vector<double>& vector) const;
    bool is_determined(Index first) const;

    // Finds the unknowns of a piece and of the one before, or with limits all of them. Returns the error.
    double solve_about(Index piece, double bound);
    double variance_of(Probe later, Probe earlier);

    // Whether this unknown of a piece is in its fit: a flat piece has no powers of x.
    bool is_used(Index piece, Index r) const { return r == 0 || r >= terms_ || !is_flat(piece); }

    Index terms_;
    Index own_;                  // the terms, and the effects that break
    Index block_;                // unknowns of a piece
    Index span_;                 // pieces in a front
    std::vector<Front> lefts_;   // after each piece, from the first on
    std::vector<Front> rights_;  // after each piece, from the last back
    Front middle_;
    Index middle_piece_ = 0;
    Ldl effects_;
    std::vector<double> half_solved_;  // the effects, between the two substitutions
    std::vector<double> row_;
    std::vector<double> unknowns_;
    std::vector<double> gradient_;
    Parted parted_{*this};
};

}  // namespace breakfit
