// The page that `view` serves, and what it may ask for.
#include "host/products/view/site.h"

#include <fmt/core.h>

#include "host/products/view/http.h"
#include "host/support/module.h"
#include "host/support/text.h"
#include "kernels/driver/embedded_file.h"

namespace texkiln {

std::span<const EmbeddedFile> view_page();

namespace {

constexpr int usual_port = 8417;
constexpr const char* plain_text = "text/plain; charset=utf-8";

/// Another site can point its own name at this address, or have the browser send requests here.
/// It may only link to the page.
bool is_our_own(const HttpRequest& request, int port) {
    const std::string host = lowercase(request.header("Host"));
    const std::string origin = request.header("Origin");
    const std::string site = request.header("Sec-Fetch-Site");
    const std::string ending = port == 80 ? "" : fmt::format(":{}", port);
    return (host == "127.0.0.1" + ending || host == "localhost" + ending) &&
           (origin.empty() || origin == "http://" + host) &&
           (site.empty() || site == "same-origin" || site == "none" ||
            (request.path == "/" && request.header("Sec-Fetch-Mode") == "navigate"));
}

std::string text_in(const HttpRequest& request, const char* key) {
    return request.query.contains(key) ? request.query.at(key) : "";
}

double number_in(const HttpRequest& request, const char* key, double fallback, double most = 1e5) {
    return request.query.contains(key)
               ? number_in_range(key, text_in(request, key), {-most, most}, false)
               : fallback;
}

HttpReply json_reply(const Json& json) { return {200, "application/json", json_text(json)}; }

HttpReply picture(LiveBake& live, const HttpRequest& request) {
    const Shot shot{text_in(request, "shape"),
                    static_cast<int>(number_in(request, "size", 512, 2048)),
                    number_in(request, "turn", 0),
                    number_in(request, "tilt", 0),
                    number_in(request, "light", 0),
                    number_in(request, "zoom", 1),
                    static_cast<int>(number_in(request, "repeats", 1))};
    const auto png = live.picture(shot, text_in(request, "map"), request.query.contains("draft"));
    return png ? HttpReply{200, "image/png", *png} : HttpReply{404, plain_text, "no picture yet"};
}

HttpReply change(LiveBake& live, const HttpRequest& request) {
    const auto is_shallow = [](int depth, Json::parse_event_t /*event*/, Json& /*parsed*/) {
        return depth < 8 ? true : throw InputError("the request is nested too deeply");
    };
    Json body = Json::parse(request.body, is_shallow, /*allow_exceptions=*/false);
    if (!body.is_object() || !body["values"].is_object() ||
        !(body["seed"].is_null() || body["seed"].is_number())) {
        throw InputError(R"(expected {"values": {...}, "seed": N})");
    }
    std::optional<int> seed;
    if (body["seed"].is_number()) {
        seed = static_cast<int>(check_range("the seed", body["seed"], seed_range, true));
    }
    return json_reply({{"change", live.change(body["values"], seed)}});
}

HttpReply route(LiveBake& live, const HttpRequest& request) {
    if (request.method == "POST") {
        return request.path == "/change" ? change(live, request) : HttpReply{404, plain_text, ""};
    }
    if (request.path == "/state") {
        return json_reply(live.state(static_cast<int64_t>(number_in(request, "seen", 0, 1e15))));
    }
    if (request.path == "/picture") {
        return picture(live, request);
    }
    const auto files = view_page();
    const std::string name = request.path == "/" ? "index.html" : request.path.substr(1);
    const EmbeddedFile* const file = find_named(files, name);
    if (file == nullptr) {
        return {404, plain_text, ""};
    }
    const std::string type = name.ends_with(".js") ? "javascript" : name.substr(name.find('.') + 1);
    return {200, "text/" + type + "; charset=utf-8", std::string(file->text)};
}

}  // namespace

void serve_view(LiveBake& live, std::optional<int> port,
                const std::function<void(const std::string& address)>& listening) {
    int bound = 0;
    HttpService service{
        port.value_or(usual_port),
        {{"Content-Security-Policy",
          "default-src 'self'; img-src 'self' blob: data:; frame-ancestors 'none'; base-uri "
          "'none'"},
         {"X-Content-Type-Options", "nosniff"},
         {"Cross-Origin-Resource-Policy", "same-origin"},
         {"Cache-Control", "no-store"}},
        [&](int taken) { listening(fmt::format("http://127.0.0.1:{}/", bound = taken)); },
        [&](const HttpRequest& request) -> HttpReply {
            try {
                return is_our_own(request, bound)
                           ? route(live, request)
                           : HttpReply{403, plain_text, "only texkiln's own page may ask"};
            } catch (const InputError& error) {
                return {400, plain_text, error.what()};
            } catch (const std::exception& error) {
                return {500, plain_text, error.what()};
            }
        }};
    const auto serve = module_function<decltype(texkiln_serve)>("server", "texkiln_serve");
    serve(service);
    if (!port) {
        service.port = 0;
        serve(service);
    }
    throw InputError(fmt::format(
        "cannot listen on port {}, which may be in use; choose another with --port, or 0 for any",
        service.port));
}

}  // namespace texkiln
