// The page's dealings with eved: it tells the viewers of the layers and the power, and carries out their input.
// These calls block, so it has a thread of its own. It is not connected while nobody looks.
#pragma once

#include "clients/evectl/injection.hpp"
#include "common/clock.hpp"
#include "page/server.hpp"

#include <condition_variable>
#include <deque>
#include <mutex>

namespace eve::page {

// Its socket is the one that EVED_SOCKET names.
struct DaemonAddress {
    std::string bus_name;
    bool is_on_session_bus = false;
};

class DaemonLink {
public:
    DaemonLink(Server& server, DaemonAddress address);

    // For the server's hooks.
    void take_input(const Input& input);
    void demand_changed();

private:
    void run(const std::stop_token& stop);
    evectl::Injection& injection();
    void report();
    void try_to_carry_out(const Input& input);
    void carry_out(const Finger& finger);
    void carry_out(const Chord& chord);
    void carry_out(const Text& text);
    void carry_out(const Brightness& brightness);
    void carry_out(const Power& power);

    Server& server_;
    DaemonAddress address_;
    std::optional<evectl::Injection> injection_;
    std::map<int, Time> fingers_; // that are down, and since when
    unsigned refusals_ = 0;

    std::mutex mutex_;
    std::condition_variable_any wake_;
    std::deque<Input> inputs_;
    bool is_watched_ = false;
    std::jthread thread_;
};

} // namespace eve::page
