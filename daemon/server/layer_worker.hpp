// Runs a connection's layer on a thread of its own, and keeps the scene up with it.
// The kernel then shares the processors fairly, however heavy a client's batches are.
#pragma once

#include "common/peer.hpp"
#include "daemon/server/backend.hpp"
#include "daemon/server/client_layer.hpp"
#include "daemon/server/connection.hpp"

#include <boost/asio/steady_timer.hpp>
#include <boost/asio/thread_pool.hpp>

namespace eve {

class LayerWorker {
public:
    LayerWorker(Connection& connection, Backend& backend, std::shared_ptr<const ChipInfo> chip, const Peer& peer,
                std::string name, asio::io_context& io);

    static bool handles(wire::Type type);
    // Gives the payload of the `done` reply, or throws a Refusal.
    awaitable<Bytes> change(const Request& request);
    // Spinners, screensavers, sketches and videos, until the connection closes.
    awaitable<void> run_background_tasks();
    // The frames of a pixel layer that no request brings, for as long.
    awaitable<void> run_encoder();
    // For good.
    void leave_scene();

private:
    using Job = std::function<void(ClientLayer&)>;

    // What the main thread knows of the layer, which only its own thread may touch.
    struct State {
        LayerContent content;
        std::optional<Progress> progress; // of its encoder
        bool animates = false;
        bool sketches = false;
        bool plays = false;
        std::uint64_t job = 0;
        std::exception_ptr failure; // then the rest is empty
    };

    awaitable<State> run_job(const Job& job, std::optional<Turn> turn);
    Time encoder_due() const;
    void wake_encoder();
    awaitable<void> work(const Job& job);
    void notify(const wire::Event& event);

    Connection& connection_;
    Backend& backend_;
    Peer peer_;
    std::string name_;
    bool lacked_character_ = false;
    bool left_ = false;
    std::optional<LayerId> id_;
    State state_;
    std::optional<Turn> turn_;
    int running_jobs_ = 0;
    asio::steady_timer encoder_timer_;
    bool in_sight_ = true;
    std::vector<wire::Touch> strokes_;
    std::uint64_t jobs_ = 0;
    ClientLayer layer_;
    asio::thread_pool thread_{1};
};

} // namespace eve
