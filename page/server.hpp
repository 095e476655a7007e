// Serves the live page on loopback, from a thread of its own. Each viewer gets pictures as fast as it takes them, so a
// slow one holds nobody up. Any thread may call it.
#pragma once

#include "page/input.hpp"
#include "render/renderer.hpp"

#include <memory>
#include <thread>

namespace eve::page {

struct ServerOptions {
    std::uint16_t port = 0; // 0 for a free one
    std::string title;
    // Viewers must have the token in the address, and their pictures are compressed.
    bool is_remote = false;
    bool is_view_only = false;
};

enum class Demand : std::uint8_t { no_viewer, none_ready, picture };

class Server {
public:
    // Called on the server's thread, and must not block.
    struct Hooks {
        std::function<void(const Input&)> take_input;
        std::function<void()> demand_changed;
    };

    // Listens. Throws std::runtime_error with the cause.
    explicit Server(ServerOptions options);
    Server(const Server&) = delete;
    Server& operator=(const Server&) = delete;
    ~Server();

    std::uint16_t port() const;
    std::string address() const;
    // Serves until the result goes, which must be before what the hooks use does.
    [[nodiscard]] std::jthread start(Hooks hooks);

    Demand demand() const;
    Demand wait_for_other_demand(Demand than) const;

    // Null forgets the last one, so that a later viewer does not see it.
    void show(std::shared_ptr<const render::Picture> picture);
    // The page gets {"TOPIC": JSON} whenever that changes.
    void tell(std::string topic, std::string json);

    struct Hub;

private:
    std::unique_ptr<Hub> hub_;
};

// For tell().
std::string json_string(std::string_view text);

} // namespace eve::page
