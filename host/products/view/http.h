// A small HTTP server on the loopback address. cpp-httplib does the work, in a module.
#pragma once

#include <functional>
#include <map>
#include <string>

namespace texkiln {

struct HttpRequest {
    std::string method, path, body;
    std::map<std::string, std::string> query;
    /// Empty if there is none. Repeated ones are joined by commas.
    std::function<std::string(const char* name)> header;
};

struct HttpReply {
    int status;
    std::string type, body;
};

struct HttpService {
    int port;                                    ///< 0 for any that is free.
    std::map<std::string, std::string> headers;  ///< For every reply.
    std::function<void(int port)> listening;
    /// Runs on many threads, and must not throw.
    std::function<HttpReply(const HttpRequest& request)> answer;
};

/// Returns only if it cannot have the port.
extern "C" void texkiln_serve(const HttpService& service);

}  // namespace texkiln
