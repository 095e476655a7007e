// Joins the page's server, which has a thread of its own, to the bench's loop.
#pragma once

#include "page/daemon_link.hpp"
#include "simulator/tool/bench.hpp"
#include "simulator/tool/page_feed.hpp"

namespace eve::sim {

class LivePage : private Watcher {
public:
    LivePage(Bench& bench, std::uint16_t port);
    LivePage(const LivePage&) = delete;
    LivePage& operator=(const LivePage&) = delete;
    ~LivePage() override { bench_.page_watchers.erase(this); }

    std::string address() const { return server_.address(); }

private:
    void chip_changed() override;
    void take_input(const page::Input& input);
    void demand_changed();
    void update();

    Bench& bench_;
    page::Server server_;
    std::optional<page::DaemonLink> link_;
    PageFeed feed_;
    Timer timer_;
    Time due_ = never;
    std::jthread serving_;
};

} // namespace eve::sim
