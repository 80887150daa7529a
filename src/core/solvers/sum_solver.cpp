#include "solvers/sum_solver.hpp"

namespace breakfit {
namespace {

// The parts' pieces cross in different places, so the gap has to be searched.
class PartedSum final : public PartedPieces {
public:
    explicit PartedSum(const Layout& layout) : layout_(&layout) {}

    void clear() { parts_.clear(); }
    void add(const Objective& part, PartedPieces& pieces) { parts_.emplace_back(&part, &pieces); }

    double rejoined(double place, double /*bound*/) override {
        double total = 0.0;
        for (const auto& [part, pieces] : parts_) {
            const double own_place = part->layout().place_from(*layout_, place);
            total += part->units().sse(pieces->rejoined(own_place, infinity));
        }
        return total;
    }

private:
    const Layout* layout_;
    std::vector<std::pair<const Objective*, PartedPieces*>> parts_;
};

class SumSolver final : public Solver {
public:
    SumSolver(const Objective& sum, std::vector<std::unique_ptr<Solver>> parts)
        : Solver(sum), solvers_(std::move(parts)), parted_(sum.layout()) {}

    Curve solve(const Chain& chain) override {
        Curve curve;
        curve.error = sum_over(chain, infinity, [&](Solver& solver, const Chain& own_chain) {
            const Curve own = solver.solve(own_chain);
            curve.rank += own.rank;
            return own.error;
        });
        return curve;
    }

    Parting part(const Chain& chain, Index j, double bound) override {
        parted_.clear();
        const double error = sum_over(chain, bound, [&](Solver& solver, const Chain& own_chain) {
            const Parting own = solver.part(own_chain, j, infinity);
            parted_.add(solver.objective(), *own.pieces);
            return own.error;
        });
        return {error, &parted_};
    }

private:
    double error_of_allowed(const Chain& chain, double bound) override {
        return sum_over(chain, bound, [](Solver& solver, const Chain& own) { return solver.error(own); });
    }

    // Calls `error` with each part's solver and its own chain, until the bound is passed.
    template <class Error> double sum_over(const Chain& chain, double bound, const Error& error) {
        double total = 0.0;
        for (const auto& solver : solvers_) {
            const Objective& part = solver->objective();
            part.layout().translate(objective().layout(), chain, translated_);
            if (!part.layout().allows(translated_)) return infinity;
            total += part.units().sse(error(*solver, translated_));
            if (total > bound) break;
        }
        allow_interrupt();
        return total;
    }

    std::vector<std::unique_ptr<Solver>> solvers_;
    PartedSum parted_;
    Chain translated_;  // room to work in
};

}  // namespace

std::unique_ptr<Solver> sum_solver(const Objective& sum, std::vector<std::unique_ptr<Solver>> parts) {
    return std::make_unique<SumSolver>(sum, std::move(parts));
}

}  // namespace breakfit
