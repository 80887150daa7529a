#include "solvers/sum_solver.hpp"

namespace breakfit {
namespace {

class SumSolver final : public Solver {
public:
    explicit SumSolver(const Problem& problem) : Solver(problem, 0) {
        solvers_.reserve(problem.parts().size());
        const auto factors = std::make_shared<FactorCache>(problem.parts());
        for (const Problem* part : problem.parts()) {
            solvers_.push_back(solver_for(*part));
            solvers_.back()->keep_factors_in(factors, std::ssize(solvers_) - 1);
        }
    }

    Curve solve(const Chain& chain) override {
        Curve curve;
        curve.coefficients = Table<double>(breakpoints_in(chain) + 1, problem().terms());
        curve.error = sum_over(chain, infinity, [&](Solver& solver) {
            const Curve own = solver.solve(own_);
            curve.rank += own.rank;
            return own.error;
        });
        return curve;
    }

    // The parts' pieces cross in different places, so the gap has to be searched.
    Parting part(const Chain& chain, Index j, double bound) override {
        return {sum_over(chain, bound, [&](Solver& solver) { return solver.part(own_, j, infinity).error; }),
                false};
    }

    double miss(double /*place*/) override { return infinity; }

    double rejoined(double place, double /*bound*/) override {
        double total = 0.0;
        for (const auto& solver : solvers_) {
            const Problem& own = solver->problem();
            total += own.sse(solver->rejoined(own.layout().place_from(problem().layout(), place), infinity));
        }
        return total;
    }

private:
    // Calls `error` with each part's solver, while `own_` is that part's chain, until the bound is passed.
    template <class Error> double sum_over(const Chain& chain, double bound, const Error& error) {
        double total = 0.0;
        for (const auto& solver : solvers_) {
            const Layout& layout = solver->problem().layout();
            layout.translate(problem().layout(), chain, own_);
            if (!layout.allows(own_)) return infinity;
            total += solver->problem().sse(error(*solver));
            if (total > bound) break;
        }
        allow_interrupt();
        return total;
    }

    void pass_rightward(Index /*piece*/) override {}
    void pass_leftward(Index /*piece*/) override {}
    double error_about(Index /*knot*/, double bound) override {
        return sum_over(chain(), bound, [&](Solver& solver) { return solver.error(own_); });
    }

    std::vector<std::unique_ptr<Solver>> solvers_;
    Chain own_;
};

}  // namespace

std::unique_ptr<Solver> sum_solver(const Problem& problem) { return std::make_unique<SumSolver>(problem); }

}  // namespace breakfit
