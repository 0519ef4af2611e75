// Finds, reads and writes variables and their parts.
#include <fmt/core.h>

#include <algorithm>

#include "host/lower/shader/machine.h"

namespace texkiln::osl {

Reference Machine::temporary(const ShaderValue& value) {
    spend(std::ssize(value.terms));
    return {value.type, store_.allocate(value.terms)};
}

Reference Machine::locate(const Expression& expression) {
    switch (expression.kind) {
        case Expression::Kind::name: return bindings_[expression.variable->number];
        case Expression::Kind::replaced: return replaced_.back();
        case Expression::Kind::index: return locate_element(expression);
        case Expression::Kind::member: {
            Reference whole = locate(*expression.operands[0]);
            return {expression.type, whole.cell + static_cast<int>(expression.number),
                    std::move(whole.indices)};
        }
        default: return temporary(evaluate(expression));
    }
}

Reference Machine::locate_element(const Expression& expression) {
    Reference part = locate(*expression.operands[0]);
    const int stride = expression.type.size();
    const int count = part.type.size() / stride;
    part.type = expression.type;
    const TermId index = evaluate(*expression.operands[1]).terms[0];
    const TermId is_low = graph.operation(Op::int_less, index, graph.integer(0));
    const TermId is_high = graph.operation(Op::int_less, graph.integer(count - 1), index);
    if (expression.place.is_users()) {
        const auto text = [place = expression.place, count](std::span<const float> values) {
            return place.prefix(fmt::format("the index {} is outside 0 to {}, and was clamped",
                                            std::bit_cast<int32_t>(values[0]), count - 1));
        };
        print_call({text}, {index}, graph.either(is_low, is_high));
    }
    if (const std::optional<float> known = graph[index].settled()) {
        part.cell += stride * std::clamp(std::bit_cast<int32_t>(*known), 0, count - 1);
    } else {
        part.indices.push_back({index, count, stride});
    }
    return part;
}

/// A long array of constants is a table. Strings are not, since each choice among them is followed.
TermId Machine::read(int cell, std::span<const Reference::Index> indices, bool is_number) {
    if (indices.empty()) {
        return store_.read(cell);
    }
    const auto [index, count, stride] = indices[0];
    spend(count);
    std::vector<TermId> terms(count);
    for (int i = 0; i < count; ++i) {
        terms[i] = read(cell + i * stride, indices.subspan(1), is_number);
    }
    constexpr int shortest_table = 8;
    const auto is_known = [&](TermId term) { return term != no_term && graph[term].value; };
    if (!is_number || count < shortest_table || is_known(index) ||
        !std::ranges::all_of(terms, is_known)) {
        return pick(graph, terms, index);
    }
    std::vector<uint32_t> entries(count);
    std::ranges::transform(terms, entries.begin(),
                           [&](TermId term) { return to_bits(graph[term].value.value_or(0)); });
    return scene.table_entry(entries, index);
}

ShaderValue Machine::load(const Reference& reference) {
    ShaderValue value{reference.type, std::vector<TermId>(reference.type.size())};
    spend(std::ssize(value.terms));
    const std::vector<Base> scalars =
        reference.indices.empty() ? std::vector<Base>() : reference.type.scalars();
    for (int i = 0; i < std::ssize(value.terms); ++i) {
        value.terms[i] = read(reference.cell + i, reference.indices,
                              !scalars.empty() && scalars[i] != Base::string);
    }
    return value;
}

void Machine::write(int cell, std::span<const Reference::Index> indices, TermId term,
                    TermId condition) {
    if (indices.empty()) {
        const TermId old = store_.read(cell);
        store_.write(cell, old == no_term || graph[condition].settled() == 1.0f
                               ? term
                               : graph.operation(Op::select, condition, term, old));
        return;
    }
    const auto [index, count, stride] = indices[0];
    spend(count);
    constexpr int long_array = 256;
    wants_counters_ = wants_counters_ || count > long_array;
    for (int i = 0; i < count; ++i) {
        const TermId is_here = count == 1 ? graph.constant(1)
                               : i == 0   ? graph.operation(Op::int_less, index, graph.integer(1))
                               : i + 1 < count
                                   ? graph.operation(Op::int_equal, index, graph.integer(i))
                                   : graph.operation(Op::int_less, graph.integer(i - 1), index);
        write(cell + i * stride, indices.subspan(1), term, graph.both(condition, is_here));
    }
}

void Machine::assign(const Reference& reference, const ShaderValue& value, TermId condition) {
    // A call earlier in the same statement may have left the shader.
    const TermId is_here = graph.negation(store_.read(left_round));
    condition = condition == no_term ? is_here : graph.both(is_here, condition);
    spend(std::ssize(value.terms));
    for (int i = 0; i < std::min<int>(reference.type.size(), std::ssize(value.terms)); ++i) {
        write(reference.cell + i, reference.indices, value.terms[i], condition);
    }
}

}  // namespace texkiln::osl
