// OSL's formats, which are C's but take triples, matrices and arrays.
#include "host/lower/shader/printf.h"

#include <fmt/printf.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/support/limits.h"

namespace texkiln::osl {
namespace {

/// The flags, width and precision that start `rest`. Only what is safe to hand on is kept.
std::string take_layout(std::string_view& rest) {
    std::string layout = "%";
    const auto take = [&](std::string_view allowed, size_t most) {
        const size_t length = std::min(rest.find_first_not_of(allowed), rest.size());
        layout += rest.substr(0, std::min(length, most));
        rest.remove_prefix(length);
        return length > 0;
    };
    take("-+ #0", 5);
    take("0123456789", 3);
    if (take(".", 1)) {
        take("0123456789", 2);
    }
    take("lh", 0);
    return layout;
}

/// A letter that does not suit the value is replaced by one that does.
std::string scalar_text(const std::string& layout, char letter, Base base, float value,
                        const Strings& strings) {
    const auto one_of = [&](std::string_view letters) {
        return letters.find(letter) != letters.npos ? letter : letters[0];
    };
    if (base == Base::string) {
        std::string plain = layout;
        std::erase_if(plain, [](char c) { return c == '+' || c == ' ' || c == '#'; });
        return fmt::sprintf(plain + 's', strings.text(value));
    }
    if (base == Base::integer) {
        return fmt::sprintf(layout + one_of("dioxX"), std::bit_cast<int32_t>(value));
    }
    return fmt::sprintf(layout + one_of("fgeGE"), std::isnan(value) ? std::abs(value) : value);
}

}  // namespace

std::string formatted(const std::vector<Type>& types, std::span<const float> values,
                      const Strings& strings) {
    std::string text;
    auto type = types.begin();
    auto value = values.begin();
    for (std::string_view rest = strings.text(*value++);
         !rest.empty() && text.size() <= limits::string_length;) {
        const bool converts = rest[0] == '%' && !rest.starts_with("%%") && type != types.end();
        text += converts ? "" : rest.substr(0, 1);
        rest.remove_prefix(rest.starts_with("%%") ? 2 : 1);
        if (converts) {
            const std::string layout = take_layout(rest);
            const char* separator = "";
            for (const Base base : (type++)->scalars()) {
                text += std::exchange(separator, " ") +
                        scalar_text(layout, rest.empty() ? 'g' : rest[0], base, *value++, strings)
                            .substr(0, text.size() > limits::string_length ? 0 : text.npos);
            }
            rest.remove_prefix(rest.empty() ? 0 : 1);
        }
    }
    return text;
}

}  // namespace texkiln::osl
