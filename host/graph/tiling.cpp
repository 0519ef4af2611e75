// Proves that a recipe repeats, and finds the period that each pattern needs for it to.
#include "host/graph/tiling.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace texkiln {
namespace {

constexpr double negligible = 1e-6;

Drift scaled(const Drift& drift, double factor) {
    return {drift.u * factor, drift.v * factor, {}, drift.z * factor, drift.time * factor};
}

/// Gains that cancel but for rounding, cancel.
double sum(double a, double b) { return std::abs(a + b) <= negligible * std::abs(a) ? 0 : a + b; }

Drift sum(const Drift& a, const Drift& b) {
    return {sum(a.u, b.u), sum(a.v, b.v), {}, sum(a.z, b.z), sum(a.time, b.time)};
}

bool same(const Drift& a, const Drift& b) { return sum(a, scaled(b, -1)).repeats(); }

bool whole_multiple(const Drift& drift, double period) {
    return std::ranges::all_of(drift.gains(),
                               [&](double gain) { return is_nearly_whole(gain / period); });
}

std::optional<Drift> only_if(bool condition, const Drift& drift) {
    return condition ? std::optional(drift) : std::nullopt;
}

}  // namespace

bool is_nearly_whole(double number) {
    return std::abs(number - std::round(number)) <= negligible * (1 + std::abs(number));
}

bool Drift::repeats() const {
    return !broken_by && std::abs(u) + std::abs(v) + std::abs(z) + std::abs(time) < 1e-9;
}

std::optional<double> Drift::common_step() const {
    const double longer = std::max({std::abs(u), std::abs(v), std::abs(z), std::abs(time)});
    if (repeats()) {
        return 0;
    }
    for (int parts = 1; !broken_by && std::isfinite(longer) && parts <= 32; ++parts) {
        if (whole_multiple(*this, longer / parts)) {
            return longer / parts;
        }
    }
    return std::nullopt;
}

Drift Tiling::drift(TermId id) {
    while (std::ssize(drifts_) <= id) {
        drifts_.push_back(derive(graph_[static_cast<TermId>(drifts_.size())]));
    }
    return drifts_[id];
}

void Tiling::declare(TermId id, Drift declared) {
    drift(id);
    drifts_[id] = declared;
    has_drift_ = has_drift_ || !declared.repeats();
}

std::optional<float> Tiling::constant(TermId id) const {
    return id != no_term && drifts_[id].repeats() ? graph_[id].value : std::nullopt;
}

Drift Tiling::derive(const Term& term) const {
    if (term.kind == Term::Kind::source) {
        return term.index == column_source ? column_ : term.index == row_source ? row_ : Drift{};
    }
    if (term.kind == Term::Kind::loop_variable) {
        return drifts_[graph_.loops[term.loop].variables[term.index].initial];
    }
    if (term.kind == Term::Kind::loop_result) {
        return out_of_loop(term);
    }
    if (term.kind != Term::Kind::operation) {
        return {};
    }
    if (term.is(Op::select) && constant(term.arguments[0])) {
        return drifts_[term.arguments[graph_[term.arguments[0]].value == 0.0f ? 2 : 1]];
    }
    for (const TermId argument : term.arguments) {
        if (argument != no_term && drifts_[argument].broken_by) {
            return drifts_[argument];
        }
    }
    return through(term).value_or(Drift{0, 0, term.author});
}

/// By induction: a loop must go round alike in every tile, and each variable keep its first drift.
Drift Tiling::out_of_loop(const Term& result) const {
    if (!has_drift_) {
        return {};
    }
    const GraphLoop& loop = graph_.loops[graph_.loop_of(result)];
    std::optional<int> culprit;
    const auto require = [&](TermId id, const Drift& wanted) {
        const Drift found = id < std::ssize(drifts_) ? drifts_[id] : Drift{0, 0, result.author};
        if (!culprit && (found.broken_by || wanted.broken_by || !same(found, wanted))) {
            culprit = found.broken_by.value_or(wanted.broken_by.value_or(graph_[id].author));
        }
    };
    require(loop.entry, {});
    require(loop.again, {});
    for (const GraphLoop::Variable& variable : loop.variables) {
        if (variable.inside < std::ssize(drifts_)) {
            require(variable.next, drifts_[variable.inside]);
        }
    }
    require(loop.variables[result.index].last, drifts_[result.arguments[0]]);
    return culprit ? Drift{0, 0, culprit} : drifts_[result.arguments[0]];
}

std::optional<Drift> Tiling::through(const Term& term) const {
    const auto drift_of = [&](int i) {
        return term.arguments[i] == no_term ? Drift{} : drifts_[term.arguments[i]];
    };
    const Drift a = drift_of(0);
    const Drift b = drift_of(1);
    const Drift c = drift_of(2);
    if (a.repeats() && b.repeats() && c.repeats() && drift_of(3).repeats() &&
        drift_of(4).repeats()) {
        return Drift{};
    }
    const std::optional<float> first = constant(term.arguments[0]);
    const bool second_known = constant(term.arguments[1]).has_value();
    const double second = constant(term.arguments[1]).value_or(0);
    switch (term.op()) {
        case Op::add: return sum(a, b);
        case Op::subtract: return sum(a, scaled(b, -1));
        case Op::negate: return scaled(a, -1);
        case Op::multiply:
            return first ? scaled(b, *first) : only_if(second_known, scaled(a, second));
        case Op::divide: return only_if(second_known, scaled(a, second == 0 ? 0 : 1 / second));
        case Op::modulo: return only_if(second_known && whole_multiple(a, second), {});
        case Op::floor: return only_if(whole_multiple(a, 1), a);
        case Op::sin:
        case Op::cos: return only_if(whole_multiple(a, 2 * std::numbers::pi), {});
        case Op::min:
        case Op::max: return only_if(same(a, b), a);
        case Op::less:
        case Op::less_equal:
        case Op::not_equal:
        case Op::equal: return only_if(same(a, b), {});
        case Op::select: return only_if(a.repeats() && same(b, c), b);
        case Op::mix:
            return first && second_known ? scaled(c, second - *first)
                                         : only_if(c.repeats() && same(a, b), a);
        default: return std::nullopt;
    }
}

}  // namespace texkiln
