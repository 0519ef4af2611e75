// The page that `view` serves, and what it may ask for.
#include "host/products/view/site.h"

#include <fmt/core.h>

#include "host/products/view/downloads.h"
#include "host/products/view/http.h"
#include "host/products/view/packets.h"
#include "host/products/view/recipe_graph.h"
#include "host/support/system/module.h"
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

double number_in(const HttpRequest& request, const char* key, Range range) {
    return request.query.contains(key) ? number_in_range(key, text_in(request, key), range, true)
                                       : range.low;
}

HttpReply json_reply(const Json& json) { return {200, "application/json", json_text(json)}; }

HttpReply bytes_reply(std::string bytes) {
    return {200, "application/octet-stream", std::move(bytes)};
}

/// What is made from the last good bake.
HttpReply packet(LiveBake& live, const HttpRequest& request) {
    const std::shared_ptr<const LiveBake::Result> result = live.result();
    if (!result) {
        return {404, plain_text, "nothing has been baked yet"};
    }
    if (request.path == "/maps") {
        return bytes_reply(result->packet);
    }
    if (request.path == "/shape") {
        const Shape shape =
            result->mesh ? Shape::mesh
                         : check_shape(text_in(request, "name"), false).value_or(Shape::sphere);
        return bytes_reply(shape_packet(shape, result->is_latlong, result->mesh.get()));
    }
    std::string bytes;
    with_threads(live.changed_request().first.threads, [&] {
        const auto side = static_cast<int>(number_in(request, "side", {16, 2048}));
        bytes = request.path == "/graph"
                    ? graph_packet(*result->job, live.until_changed())
                    : part_packet(*result->job, text_in(request, "id"), side, live.until_changed());
    });
    return bytes_reply(std::move(bytes));
}

HttpReply download(LiveBake& live, const HttpRequest& request) {
    auto [changed, settings] = live.changed_request();
    if (request.path == "/recipe") {
        return {200, plain_text, changed_recipe(changed, settings)};
    }
    changed.settings["size"] = number_text(number_in(request, "size", {16, 8192}));
    return {200, "application/zip", zipped_preset(changed, text_in(request, "name"))};
}

HttpReply change(LiveBake& live, const HttpRequest& request) {
    const auto is_shallow = [](int depth, Json::parse_event_t /*event*/, Json& /*parsed*/) {
        return depth < 8 ? true : throw InputError("the request is nested too deeply");
    };
    Json body = Json::parse(request.body, is_shallow, /*allow_exceptions=*/false);
    if (!body.is_object() || !body["values"].is_object() ||
        !(body["seed"].is_null() || body["seed"].is_number()) ||
        !(body["time"].is_null() || body["time"].is_number())) {
        throw InputError(R"(expected {"values": {...}, "seed": N, "time": T})");
    }
    std::map<std::string, std::string> settings;
    for (const char* const key : {"seed", "time"}) {
        if (body[key].is_number()) {
            settings[key] = number_text(body[key]);
        }
    }
    return json_reply({{"change", live.change(body["values"], settings)}});
}

HttpReply route(LiveBake& live, const HttpRequest& request) {
    const std::string& path = request.path;
    if (request.method == "POST") {
        return path == "/change" ? change(live, request) : HttpReply{404, plain_text, ""};
    }
    if (path == "/state") {
        return json_reply(live.state(static_cast<int64_t>(number_in(request, "seen", {0, 1e15}))));
    }
    if (path == "/studio") {
        return bytes_reply(studio_packet());
    }
    if (path == "/maps" || path == "/shape" || path == "/graph" || path == "/part") {
        return packet(live, request);
    }
    if (path == "/recipe" || path == "/preset") {
        return download(live, request);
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
            } catch (const LiveBake::Stale&) {
                return {204, plain_text, ""};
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
