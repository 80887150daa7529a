#include "bindings/bindings.hpp"
#include "programme/optimum.hpp"
#include "search/counts.hpp"
#include "search/exchange.hpp"
#include "search/greedy.hpp"
#include "search/search.hpp"

namespace breakfit::bindings {
namespace {

using namespace nb::literals;
using Callback = std::optional<nb::callable>;

// Passes a search's progress on to Python. It must outlive the search.
class Listener {
public:
    explicit Listener(const Callback& report) {
        if (report) call_ = [function = nb::handle(*report)](double share) { call_with(function, share); };
    }

    Progress progress() const { return Progress(call_ ? &call_ : nullptr); }

private:
    std::function<void(double)> call_;
};

// With a descent of its own, so that threads may share the problem.
template <class Search>
std::vector<Solution> found_by(const OwnedProblem& self, double price, const Search& search) {
    Descent descent(self.objective());
    return bindings::found_by(descent, price, search);
}

std::pair<std::vector<Solution>, bool> search_for(const OwnedProblem& self, Index count,
                                                  const Solution* start, double price, bool looks_afresh,
                                                  bool proves, const Callback& report) {
    const Listener listener(report);
    Request request{count, std::nullopt, looks_afresh, proves, listener.progress()};
    if (start != nullptr) request.start = chain_in(self.objective(), *start);
    if (start != nullptr && breakpoints_in(start->chain) != count)
        throw std::invalid_argument("the start has another count");
    bool is_proven = false;
    auto rivals = found_by(self, price, [&](Descent& descent) {
        Found found = search(descent, request);
        is_proven = found.is_proven;
        return std::move(found.rivals);
    });
    return {std::move(rivals), is_proven};
}

std::optional<Solution> optimum_for(const OwnedProblem& self, Index count, const Callback& report) {
    return first_of(found_by(self, 0.0, [&](Descent& /*descent*/) {
        auto chain = optimum(self.objective(), count, Listener(report).progress());
        return chain ? std::vector<Trial>{{0.0, std::move(*chain)}} : std::vector<Trial>{};
    }));
}

void require_programme(const Objective& objective, Index count) {
    if (!is_chainlike(objective) || count < 0)
        throw std::invalid_argument("the programme needs a chainlike problem");
}

std::optional<Solution> best_within_for(const OwnedProblem& self, Index count, double sse) {
    require_programme(self.objective(), count);
    return unlocked(self.objective(), [&] {
        const auto chain = best_within(self.problem(), count, self.objective().units().error_for(sse));
        return chain ? solution_of(*solver_for(self.objective()), *chain) : std::nullopt;
    });
}

// The best that a move makes of a solution. Above the cost of `rival`, it is of no use.
template <class Move> auto moved_by(const Move& move) {
    return [move](const OwnedProblem& self, const Solution& solution, double price, const Solution* rival) {
        return first_of(found_by(self, price, [&](Descent& descent) {
            Exchange exchange(descent);
            std::vector<Trial> trials = move(exchange, chain_in(self.objective(), solution));
            const double bound =
                rival != nullptr ? descent.cost(chain_in(self.objective(), *rival)) : infinity;
            trials.resize(!trials.empty() && trials[0].cost < bound ? 1 : 0);
            return trials;
        }));
    };
}

std::vector<std::pair<Solution, double>> eliminate(const OwnedProblem& self, const std::vector<Index>& cuts,
                                                   double tau, Index p) {
    const Layout& layout = self.objective().layout();
    std::vector<Knot> knots;
    for (const Index cut : cuts) {
        if (cut < 1 || cut > layout.n_sites()) throw std::invalid_argument("a start lies outside the data");
        knots.push_back(layout.knot_in(cut - 1, kink));
    }
    const Chain start = layout.with_fixed(std::move(knots));
    if (!is_chainlike(self.objective()) || !layout.allows(start))
        throw std::invalid_argument("the greedy search cannot start here");
    return unlocked(self.objective(), [&] {
        const auto solver = solver_for(self.objective());
        std::vector<std::pair<Solution, double>> path;
        for (const Step& step : refine_breakpoints(self.problem(), start, tau, std::max<Index>(p, 0))) {
            auto solution = solution_of(*solver, step.chain);
            if (!solution) throw LostPrecision();
            path.emplace_back(std::move(*solution), step.ratio);
        }
        return path;
    });
}

Array<double> ranges(const OwnedProblem& self, Index count, double sse) {
    require_programme(self.objective(), count);
    const Problem& problem = self.problem();
    std::vector<double> places;
    for (const auto& [first, last] :
         unlocked(problem, [&] { return ranges_within(problem, count, problem.units().error_for(sse)); })) {
        places.insert(places.end(),
                      {first / problem.layout().points().scale, last / problem.layout().points().scale});
    }
    return array_of(std::move(places), 2);
}

}  // namespace

void bind_searches(nb::class_<OwnedProblem>& problem) {
    problem.def("search", &search_for, "count"_a, "start"_a = nb::none(), "price"_a = 0.0,
                "looks_afresh"_a = true, "proves"_a = true, "report"_a = nb::none());
    problem.def("optimum", &optimum_for, "count"_a, "report"_a = nb::none());
    problem.def("best_within", &best_within_for, "count"_a, "sse"_a);
    problem.def(
        "start",
        [](const OwnedProblem& self, Index count, double price) {
            if (count < self.objective().layout().n_fixed()) return std::optional<Solution>{};
            return first_of(
                found_by(self, price, [&](Descent& descent) { return starts_for(descent, count); }));
        },
        "count"_a, "price"_a);
    problem.def(
        "each_count",
        [](const OwnedProblem& self, Index most, double price, const Callback& report) {
            return found_by(self, price, [&](Descent& descent) {
                return best_of_each_count(descent, std::min(most, self.objective().size()),
                                          Listener(report).progress());
            });
        },
        "most"_a, "price"_a = 0.0, "report"_a = nb::none());
    problem.def(
        "settled",
        [](const OwnedProblem& self, const Solution& solution, double price, double tolerance) {
            return first_of(found_by(self, price, [&](Descent& descent) {
                return std::vector{
                    descent.settled(chain_in(self.objective(), solution), std::clamp(tolerance, 1e-15, 0.1))};
            }));
        },
        "solution"_a, "price"_a = 0.0, "tolerance"_a = 1e-13);
    const auto bind_move = [&](const char* name, const auto& move) {
        problem.def(name, moved_by(move), "solution"_a, "price"_a = 0.0, "rival"_a = nb::none());
    };
    bind_move("descended",
              [](Exchange& exchange, const Chain& chain) { return std::vector{exchange.descended(chain)}; });
    bind_move("grown", [](Exchange& exchange, const Chain& chain) { return exchange.grown(chain); });
    bind_move("pruned", [](Exchange& exchange, const Chain& chain) { return exchange.pruned(chain); });
    problem.def("eliminate", &eliminate, "cuts"_a, "tau"_a, "p"_a);
    problem.def("ranges", &ranges, "count"_a, "sse"_a);
}

}  // namespace breakfit::bindings
