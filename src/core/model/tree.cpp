#include "model/tree.hpp"

#include "model/pooled_line.hpp"

namespace breakfit {
namespace {

// A leaf has 2 to the power of this many points.
Index leaf_bits_for(const Layout& layout) {
    constexpr Index wide_leaves_from = 1 << 14;  // points; wider leaves keep the tree smaller than the data
    if (layout.size() >= wide_leaves_from) return 5;
    return static_cast<Index>(std::bit_width(static_cast<std::size_t>(2 * layout.shape().terms - 1)));
}

}  // namespace

FactorTree::FactorTree(const ScaledRows& rows)
    : rows_(&rows), layout_(rows.layout().get()), leaf_bits_(leaf_bits_for(*layout_)) {
    find_floors();
    build();
}

template <class Size>
inline void FactorTree::add_point(double* factor, double* row, Index point, double origin, double share,
                                  Size size) const {
    write_powers(row, x()[point] - origin, size.terms);
    if (size.width == size.terms + 1) {
        row[size.terms] = rows_->response(point);
        for (Index back = 1; back <= std::min(rows_->n_lags(), point); ++back)
            row[size.terms] -= rows_->lag(point, back) * rows_->response(point - back);
    } else {
        rows_->write_border(point, row + size.terms);
    }
    for (Index back = 1; back <= std::min(rows_->n_lags(), point); ++back)
        take_lag(row, point, back, origin, size.terms);
    rotate_in(factor, row, share * rows_->weight(point), 0, size);
}

// Lets `work` fill an empty factor. A plain one of a low degree stays in registers meanwhile.
template <class Work> inline void FactorTree::with_size(double* factor, double* row, const Work& work) const {
    with_terms(terms(), [&]<class Terms>(Terms terms) {
        if constexpr (!std::is_same_v<Terms, Index>) {
            if (rows_->n_columns() == 0) {
                PlainFactor<Terms> local{};
                PlainRow<Terms> local_row{};
                work(local.data(), local_row.data(), plain(terms));
                std::ranges::copy(local, factor);
                return;
            }
        }
        std::fill_n(factor, rows_->dimensions().entries(), 0.0);
        work(factor, row, rows_->dimensions());
    });
}

[[gnu::flatten]] void FactorTree::build() {
    std::vector<double> spare(rows_->dimensions().width);
    for (Index bits = leaf_bits_; rows_->size() >> bits > 0; ++bits) {
        Table<double> level(rows_->size() >> bits, rows_->dimensions().entries());
        for (Index node = 0; node < level.rows(); ++node) {
            const Index start = node << bits;
            allow_interrupt();
            if (rows_->keeps_ties_apart()) {
                start_run(level[node]);
                append_run(level[node], spare.data(), start, start + (Index{1} << bits), x()[start]);
                continue;
            }
            with_size(level[node], spare.data(), [&](double* factor, double* row, auto size) {
                if (levels_.empty()) {
                    for (Index i = start; i < start + leaf_size(); ++i)
                        add_point(factor, row, i, x()[start], 1.0, size);
                    return;
                }
                std::copy_n(levels_.back()[2 * node], size.entries(), factor);
                const double shift = x()[start + (Index{1} << (bits - 1))] - x()[start];
                add_factor(factor, levels_.back()[2 * node + 1], shift, row, size, size.terms);
            });
        }
        levels_.push_back(std::move(level));
    }
}

// Calls `on_point(point, share)` and `on_node(factor, first point)` for the parts of a run.
template <class OnPoint, class OnNode>
inline void FactorTree::for_each_part(const Knot& left, const Knot& right, const OnPoint& on_point,
                                      const OnNode& on_node) const {
    const bool halves = rows_->n_lags() == 0;
    const Index start = halves || left.cut == 0 ? left.stop() : left.cut + rows_->n_lags();
    Index low = (start + leaf_size() - 1) >> leaf_bits_;
    Index high = right.cut >> leaf_bits_;
    const Index head_stop = low < high ? low << leaf_bits_ : right.cut;
    const Index tail_start = low < high ? high << leaf_bits_ : right.cut;

    // Two knots on one point leave it to their other sides.
    const bool has_points = left.stop() <= right.cut;
    const Index first = halves && has_points && left.on_point ? left.cut : start;
    const Index stop = halves && has_points ? right.stop() : right.cut;
    for (Index i = first; i < stop; ++i) {
        if (i == head_stop) i = tail_start;
        if (i == stop) break;
        on_point(i, i < start || i == right.cut ? 0.5 : 1.0);
    }
    // The nodes are listed first, without a branch that the processor would have to guess.
    struct Node {
        const double* factor;
        Index start;
    };
    std::array<Node, 128> nodes;  // NOLINT(*-member-init): room to work in
    Index count = 0;
    for (Index level = 0; low < high; ++level, low = (low + 1) >> 1, high >>= 1) {
        nodes[count] = {levels_[level][low], low << (leaf_bits_ + level)};
        count += low & 1;
        nodes[count] = {levels_[level][high - 1], (high - 1) << (leaf_bits_ + level)};
        count += high & 1;
    }
    for (Index i = 0; i < count; ++i) on_node(nodes[i].factor, nodes[i].start);
}

[[gnu::flatten]] void FactorTree::summarise(const Knot& left, const Knot& right, double* factor,
                                            double* row) const {
    const double origin = origin_at(left);
    if (rows_->keeps_ties_apart()) {
        start_run(factor);
        append_run(factor, row, first_whole_row(left), right.cut, origin);
        return;
    }
    if (terms() == 2 && rows_->are_plain() && !rows_->are_weighted()) {
        PooledLine line;
        for_each_part(
            left, right,
            [&](Index point, double share) {
                line.add_point(x()[point] - origin, rows_->response(point), share);
            },
            [&](const double* node, Index start) { line.add_factor(node, x()[start] - origin); });
        line.write_factor(factor);
        return;
    }
    with_size(factor, row, [&](double* sums, double* spare, auto size) {
        for_each_part(
            left, right,
            [&](Index point, double share) { add_point(sums, spare, point, origin, share, size); },
            [&](const double* node, Index start) {
                add_factor(sums, node, x()[start] - origin, spare, size, size.terms);
            });
    });
}

}  // namespace breakfit
