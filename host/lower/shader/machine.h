// Runs a shader once, on terms in place of numbers. What is known is computed at once, and the
// rest is left in the graph.
//
// Its parts are in machine.cpp, memory.cpp, expressions.cpp, statements.cpp and loops.cpp.
#pragma once

#include "host/lower/shader/arithmetic.h"
#include "host/lower/shader/lower.h"
#include "host/lower/shader/store.h"

namespace texkiln::osl {

/// Where a value is in the store.
struct Reference {
    /// An index that varies between texels.
    struct Index {
        TermId term;
        int count, stride;
    };

    Type type;
    int cell = -1;
    std::vector<Index> indices = {};
};

struct Unrolling {
    int rounds, terms;  ///< The most for one loop.
};

class Machine {
public:
    /// What `setmessage` left.
    struct Message {
        TermId name, path;
        ShaderValue value;
    };

    Machine(const Shader& run_shader, Scene& in_scene, Unrolling unrolling);

    Lowered run(bool keeps_locals);
    bool would_gain_by_unrolling() const { return wants_counters_ && !too_long_.empty(); }
    /// Hands the warnings and the print calls to the scene.
    void publish();

    // The rest are for the functions of the library that have no body.

    ShaderValue load(const Reference& reference);
    /// Only where `condition` holds, if there is one.
    void assign(const Reference& reference, const ShaderValue& value, TermId condition = no_term);
    TermId path() { return store_.path(); }
    void leave_shader() { leave(left_shader); }
    /// 2 for an output parameter, 1 for an input that varies, and otherwise 0.
    int connection(const Reference& reference) const;

    /// Makes a print call about these terms, in each texel where the code runs and `condition`
    /// holds.
    void print_call(PrintCall said, const std::vector<TermId>& values, TermId condition);
    /// For `isconstant`.
    bool is_known(std::span<const TermId> terms);
    void warn(std::string_view message);
    void note_unresolved();
    /// Counts work toward the limit.
    void spend(int64_t steps);

    using Leaf = std::function<std::vector<TermId>(const std::vector<float>& known)>;
    /// Calls `leaf` for each combination of values that the terms choose among, and chooses among
    /// what it gives. A term that is no such choice is taken as 0, with a warning.
    std::vector<TermId> over_choices(const std::vector<TermId>& terms, const Leaf& leaf);

    const Shader& shader;
    Scene& scene;
    Graph& graph;
    Place site;  ///< The last place in the user's own code that was reached.
    /// The arguments past the parameters, in the innermost call that can have any.
    std::vector<Reference> options;
    std::vector<Message> messages;

private:
    /// The first cells. Each of the first four is true wherever a later one is.
    enum Cell { left_round, left_loop, left_function, left_shader, flag, chain, cell_count };

    ShaderValue global(const std::string& name);
    void bind(const Variable& variable, const ShaderValue& value);
    std::vector<TermId> choose_among(std::vector<TermId> terms, const Leaf& leaf, int& leaves);

    Reference temporary(const ShaderValue& value);
    Reference locate(const Expression& expression);
    Reference locate_element(const Expression& expression);
    TermId read(int cell, std::span<const Reference::Index> indices, bool is_number);
    void write(int cell, std::span<const Reference::Index> indices, TermId term, TermId condition);

    ShaderValue evaluate(const Expression& expression);
    ShaderValue evaluate(const Expression& expression, const Type& type);
    ShaderValue evaluate_kind(const Expression& expression);
    /// `is_bounded` is set if a part that is known could have made it false.
    TermId test(const Expression& condition, bool* is_bounded = nullptr);
    ShaderValue literal(const Expression& expression);
    ShaderValue binary(const Expression& expression);
    ShaderValue choice(const Expression& expression);
    ShaderValue assignment(const Expression& expression);
    ShaderValue compose(const Expression& expression);
    ShaderValue call(const Expression& expression);
    ShaderValue run_function(const Function& function, const std::vector<Reference>& arguments);

    void execute(const Statement& statement);
    void execute_block(const Statement& block);
    void declare(const Variable& variable);
    void branch(TermId condition, const std::function<void()>& yes,
                const std::function<void()>& no);
    /// Opens a branch for the texels that have not left. False if all have.
    bool proceed();
    void leave(Cell level);
    /// Takes back the texels that left as far as this level.
    void rejoin(Cell level);

    void execute_loop(const Statement& loop);
    TermId go_round(const Statement& loop, bool* is_bounded);
    bool unroll(const Statement& loop, TermId entry);
    /// Gives the number of variables that it needed, leaving out derivatives.
    size_t roll(const Statement& loop, TermId entry);
    std::vector<int> carried_cells(const Statement& loop) const;
    int varying_terms();

    // rerolling.cpp
    bool is_worth_rerolling(std::span<const TermId> starts) const;
    void reroll(const Statement& loop, TermId entry);
    std::optional<Store::Outcome> try_rolling(const Statement& loop, TermId entry);

    Unrolling unrolling_;
    Store store_;
    std::vector<Reference> bindings_;  ///< By each variable's number.
    std::vector<const Variable*> declared_;
    std::vector<Reference> replaced_;
    Reference result_;
    std::set<const Variable*> connected_;
    std::set<const Statement*> too_long_;
    /// The places where `isconstant` has been true, and how often it has been false at one since.
    std::set<std::pair<const SourceFile*, int>> known_sites_;
    int changed_answers_ = 0;
    std::map<TermId, TermId> unrolled_;  ///< What the results of rerolled loops were at first.
    std::set<std::string> warned_;
    std::vector<std::string> warnings_;
    bool wants_counters_ = false;
    int64_t steps_ = 0, wasted_steps_ = 0;
    int depth_ = 0;
    TermId counted_;
    int varying_ = 0;
};

}  // namespace texkiln::osl
