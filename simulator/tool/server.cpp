#include "simulator/tool/server.hpp"

#include "common/fd.hpp"
#include "simulator/tool/live_page.hpp"

#include <boost/asio/signal_set.hpp>
#include <filesystem>

namespace eve::sim {
namespace {

void accept_forever(Bench& bench, Acceptor& acceptor)
{
    acceptor.async_accept([&](Error error, Socket socket) {
        if (error && error != asio::error::connection_aborted) {
            throw std::runtime_error(fmt::format("cannot accept a connection: {}", error.message()));
        }
        start_session(bench, std::move(socket));
        accept_forever(bench, acceptor);
    });
}

Acceptor listen_on(Bench& bench, const std::string& path)
try {
    return {bench.loop.get_executor(), Unix::endpoint(path)};
} catch (const boost::system::system_error& error) {
    throw std::runtime_error(
        fmt::format("cannot listen on {}: {}; give --socket a short, unused path in a folder that exists", path,
                    error.code().message()));
}

// Takes the place of a socket that nobody listens on, and leaves none behind.
class SocketFile {
public:
    SocketFile(Bench& bench, std::string path)
        : path_(without_stale_socket(std::move(path))), acceptor_(listen_on(bench, path_))
    {
        accept_forever(bench, acceptor_);
    }
    SocketFile(const SocketFile&) = delete;
    SocketFile& operator=(const SocketFile&) = delete;
    ~SocketFile() { unlink(path_.c_str()); }

private:
    static std::string without_stale_socket(std::string path)
    {
        std::error_code ignored;
        if (std::filesystem::is_socket(path, ignored) && !connect_unix(path) && errno == ECONNREFUSED) {
            unlink(path.c_str());
        }
        return path;
    }

    std::string path_;
    Acceptor acceptor_;
};

} // namespace

void serve(const Board& board, const ServerOptions& options)
{
    Bench bench(board, options);
    asio::basic_signal_set<Executor> signals(bench.loop.get_executor(), SIGINT, SIGTERM);
    signals.async_wait([&](Error, int) { bench.loop.stop(); });

    const SocketFile link(bench, options.socket_path);
    std::optional<LivePage> page;
    if (options.http_port) {
        fmt::print("{}\n", page.emplace(bench, *options.http_port).address());
    }
    fmt::print("ready\n");
    std::fflush(stdout);
    bench.loop.run();
}

} // namespace eve::sim
