#include "clients/evectl/afar/remote.hpp"

#include "clients/evectl/afar/screen_source.hpp"
#include "clients/evectl/host_name.hpp"
#include "common/clock.hpp"
#include "page/daemon_link.hpp"

#include <fmt/core.h>
#include <sys/resource.h>

namespace evectl {
namespace {

using namespace std::chrono_literals;
using eve::page::Demand;

constexpr const char* remote_name = "evectl remote";
constexpr eve::Duration picture_interval = 100ms;
constexpr eve::Duration retry_interval = 500ms;
// The panel's own programs come first.
constexpr int niceness = 10;

void require_administrator()
try {
    ScreenSource(remote_name).fetch();
} catch (const eved::Error& error) {
    // A panel that sleeps, or has lost its chip, is one that its owner wants to look at.
    if (error.code() != EVED_ERROR_NO_CHIP) {
        throw;
    }
}

// Gives the server each new picture. It is connected to eved for as long as it lives.
class Camera {
public:
    explicit Camera(eve::page::Server& server) : server_(server) {}

    // Gives the time until the next look.
    eve::Duration look()
    try {
        if (!source_) {
            source_.emplace(remote_name);
        }
        if (source_->fetch()) {
            server_.show(std::make_shared<eve::render::Picture>(source_->draw()));
        }
        server_.tell("screen", "{}");
        return picture_interval;
    } catch (const std::runtime_error& error) {
        source_.reset();
        server_.tell("screen", fmt::format(R"({{"problem":{}}})", eve::page::json_string(error.what())));
        return retry_interval;
    }

private:
    eve::page::Server& server_;
    std::optional<ScreenSource> source_;
};

} // namespace

void serve_remote_view(const RemoteOptions& options, const DbusTarget& dbus)
{
    require_administrator();
    setpriority(PRIO_PROCESS, 0, getpriority(PRIO_PROCESS, 0) + niceness);
    eve::page::Server server(
        {.port = options.port, .title = host_name(), .is_remote = true, .is_view_only = options.is_view_only});
    eve::page::DaemonLink link(server, {dbus.display.bus_name(), dbus.session_bus});
    const std::jthread serving =
        server.start({std::bind_front(&eve::page::DaemonLink::take_input, &link), [&] { link.demand_changed(); }});
    fmt::print("{0}\nFrom another machine, open that after: ssh -N -L {1}:127.0.0.1:{1} {2}\n", server.address(),
               server.port(), host_name());
    std::fflush(stdout);

    for (;;) {
        server.wait_for_other_demand(Demand::no_viewer);
        Camera camera(server);
        for (eve::Time due = eve::Clock::now(); server.wait_for_other_demand(Demand::none_ready) == Demand::picture;) {
            const eve::Duration interval = camera.look();
            // It makes up for one late picture, and no more.
            due = std::max(due + interval, eve::Clock::now() - interval / 2);
            std::this_thread::sleep_until(due);
        }
        server.show(nullptr);
        server.tell("screen", "{}");
    }
}

} // namespace evectl
