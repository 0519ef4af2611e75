// Serves HTTP with cpp-httplib.
#include <httplib.h>

#include "host/products/view/http.h"

namespace texkiln {

void texkiln_serve(const HttpService& service) {
    constexpr const char* loopback = "127.0.0.1";
    httplib::Server server;
    // Each open page holds a few threads, which mostly wait.
    server.new_task_queue = [] { return new httplib::ThreadPool(32); };
    // By default, the library would share a port with another program.
    server.set_socket_options([](int socket) {
        const int yes = 1;
        setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes);
    });
    server.set_tcp_nodelay(true);
    server.set_payload_max_length(1 << 20);
    server.set_default_headers({service.headers.begin(), service.headers.end()});

    const auto handle = [&](const httplib::Request& request, httplib::Response& response) {
        const auto header = [&](const char* name) {
            std::string all;
            for (size_t i = 0; i < request.get_header_value_count(name); ++i) {
                all += (i == 0 ? "" : ",") + request.get_header_value(name, i);
            }
            return all;
        };
        const HttpReply reply = service.answer({request.method,
                                                request.path,
                                                request.body,
                                                {request.params.begin(), request.params.end()},
                                                header});
        response.status = reply.status;
        response.set_content(reply.body, reply.type);
    };
    server.Get("/[a-z.]{0,32}", handle);
    server.Post("/[a-z.]{0,32}", handle);

    const int port = service.port == 0 ? server.bind_to_any_port(loopback)
                     : server.bind_to_port(loopback, service.port) ? service.port
                                                                   : -1;
    if (port > 0) {
        service.listening(port);
        server.listen_after_bind();
    }
}

}  // namespace texkiln
