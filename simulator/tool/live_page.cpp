#include "simulator/tool/live_page.hpp"

#include "protocol/wire/dbus_names.hpp"

#include <boost/asio/post.hpp>

namespace eve::sim {

LivePage::LivePage(Bench& bench, std::uint16_t port)
    : bench_(bench), server_({.port = port, .title = "evesim"}), feed_(bench.chip, server_),
      timer_(bench.loop.get_executor())
{
    if (!bench.options.eved_socket.empty()) {
        setenv("EVED_SOCKET", bench.options.eved_socket.c_str(), 1);
        link_.emplace(server_, page::DaemonAddress{dbus::service, true});
    }
    bench.page_watchers.insert(this);
    serving_ = server_.start({std::bind_front(&LivePage::take_input, this), [this] { demand_changed(); }});
}

void LivePage::take_input(const page::Input& input)
{
    if (const auto* finger = std::get_if<page::Finger>(&input)) {
        asio::post(bench_.loop, [this, gesture = *finger] {
            feed_.take(gesture);
            update();
        });
    } else if (link_) {
        link_->take_input(input);
    }
}

void LivePage::demand_changed()
{
    if (link_) {
        link_->demand_changed();
    }
    asio::post(bench_.loop, [this] {
        feed_.set_demand(server_.demand());
        update();
    });
}

void LivePage::chip_changed()
{
    if (const Time due = feed_.next_event(); due < due_) {
        due_ = due;
        timer_.expires_at(bench_.wall_time(due));
        timer_.async_wait([this](Error error) {
            if (!error) {
                due_ = never;
                update();
            }
        });
    }
}

void LivePage::update()
{
    bench_.catch_up();
    feed_.update();
    bench_.settle();
}

} // namespace eve::sim
