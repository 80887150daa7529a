// The many small questions that a criterion asks of one problem. They share a solver, and so its factors.
#include "bindings/bindings.hpp"
#include "search/counts.hpp"
#include "search/exchange.hpp"
#include "search/profile.hpp"

namespace breakfit::bindings {
namespace {

using namespace nb::literals;

class Explorer {
public:
    explicit Explorer(const OwnedProblem& problem) : descent_(problem.problem()) {}

    std::vector<double> errors_of(const std::vector<const Solution*>& solutions) {
        return unlocked(objective(), [&] {
            std::vector<double> errors;
            for (const Solution* solution : solutions) {
                if (solution == nullptr) throw std::invalid_argument("a solution is missing");
                errors.push_back(units().sse(descent_.solver().error(chain_in(objective(), *solution))));
                allow_interrupt();
            }
            return errors;
        });
    }

    std::vector<double> errors_without(const Solution& solution) {
        const Chain& chain = chain_in(objective(), solution);
        std::vector<double> errors =
            unlocked(objective(), [&] { return errors_without_each(descent_.solver(), chain); });
        for (double& error : errors) error = units().sse(error);
        return errors;
    }

    std::tuple<Array<double>, Array<double>, Array<double>>
    profile(const Solution& solution, Index number, double variance, std::pair<Index, Index> room) {
        const Chain& chain = chain_with(solution, number);
        const auto lengths_at = [&](Index cut) {
            return static_cast<double>(std::max<Index>((cut - room.first) * (room.second - cut), 1));
        };
        std::vector<double> places;
        std::vector<double> priors;
        std::vector<double> errors;
        unlocked(objective(), [&] {
            const double own_lengths = lengths_at(chain[number + 1].cut);
            for (const Sample& sample :
                 profile_of(descent_.solver(), chain, number + 1, variance * units().error_scale())) {
                places.push_back(sample.place / solution.x_scale);
                priors.push_back(sample.sites * lengths_at(sample.cut) / own_lengths);
                errors.push_back(units().sse(sample.error));
            }
        });
        return {array_of(std::move(places)), array_of(std::move(priors)), array_of(std::move(errors))};
    }

    std::vector<Solution> sketches(const std::vector<Index>& counts, double price) {
        if (counts.empty() || !std::ranges::is_sorted(counts) || counts[0] < 0 ||
            counts.back() > objective().size())
            throw std::invalid_argument("the counts must ascend, and lie within the size of the data");
        return found_by(descent_, price, [&](Descent& descent) { return sketches_of(descent, counts); });
    }

    std::optional<Solution> descended(const Solution& solution, double price) {
        return first_of(found_quickly(price, [&](Exchange& exchange) {
            return std::vector{exchange.descended(chain_in(objective(), solution))};
        }));
    }

    std::optional<Solution> moved(const Solution& solution, Index number, double place, double price) {
        const Layout& layout = objective().layout();
        Chain chain = chain_with(solution, number);
        if (layout.n_sites() == 0) return std::nullopt;
        Knot& knot = chain[number + 1];
        knot = layout.knot_in(layout.site_near(place * solution.x_scale), knot.join);
        return first_of(found_quickly(price, [&](Exchange& exchange) {
            return std::vector{exchange.descended(std::move(chain), std::array{number + 1})};
        }));
    }

    std::optional<Solution> grown(const Solution& solution, double price) {
        return first_of(found_quickly(
            price, [&](Exchange& exchange) { return exchange.grown(chain_in(objective(), solution)); }));
    }

    std::optional<Solution> pruned(const Solution& solution, double price) {
        return first_of(found_quickly(
            price, [&](Exchange& exchange) { return exchange.pruned(chain_in(objective(), solution)); }));
    }

    std::vector<Solution> extensions(const Solution& solution, double price) {
        return found_quickly(
            price, [&](Exchange& exchange) { return exchange.extensions(chain_in(objective(), solution)); });
    }

    std::vector<Solution> reductions(const Solution& solution, double price) {
        return found_quickly(
            price, [&](Exchange& exchange) { return exchange.reductions(chain_in(objective(), solution)); });
    }

private:
    const Objective& objective() const { return descent_.objective(); }
    const Units& units() const { return objective().units(); }

    const Chain& chain_with(const Solution& solution, Index number) const {
        const Chain& chain = chain_in(objective(), solution);
        if (number < 0 || number >= breakpoints_in(chain))
            throw std::invalid_argument("there is no such breakpoint");
        return chain;
    }

    template <class Search> std::vector<Solution> found_quickly(double price, const Search& search) {
        return found_by(descent_, price, [&](Descent& descent) {
            Exchange exchange(descent, Pace::quick);
            return search(exchange);
        });
    }

    Descent descent_;
};

}  // namespace

void bind_explorer(const nb::module_& module) {
    nb::class_<Explorer>(module, "Explorer")
        .def(nb::init<const OwnedProblem&>(), "problem"_a, nb::keep_alive<1, 2>())
        .def("errors_of", &Explorer::errors_of, "solutions"_a)
        .def("errors_without", &Explorer::errors_without, "solution"_a)
        .def("profile", &Explorer::profile, "solution"_a, "number"_a, "variance"_a, "room"_a)
        .def("sketches", &Explorer::sketches, "counts"_a, "price"_a)
        .def("descended", &Explorer::descended, "solution"_a, "price"_a)
        .def("moved", &Explorer::moved, "solution"_a, "number"_a, "place"_a, "price"_a)
        .def("grown", &Explorer::grown, "solution"_a, "price"_a)
        .def("pruned", &Explorer::pruned, "solution"_a, "price"_a)
        .def("extensions", &Explorer::extensions, "solution"_a, "price"_a)
        .def("reductions", &Explorer::reductions, "solution"_a, "price"_a);
}

}  // namespace breakfit::bindings
