#include "daemon/base/log.hpp"
#include "daemon/server/server.hpp"
#include "daemon/service/dbus_service.hpp"

#include <CLI/CLI.hpp>
#include <csignal>
#include <malloc.h>

namespace eve {
namespace {

// From sysexits.h, so that a service manager can tell that a restart will not help.
constexpr int exit_bad_config = 78;

class Service {
public:
    // The socket is taken first: if another eved has it, the chip must not be touched.
    Service(const ConfigSources& sources, const Config& config)
        : sources_(sources), config_(config), listener_(config.socket),
          display_(loop_, config, {[this] { start_serving(); }, [this] { drop_clients(); }, [this] { announce(); }})
    {
    }

    void run()
    {
        loop_.run([this] { reload(); });
        stopping_ = true;
        server_.reset();
        dbus_.reset();
        display_.stop();
        loop_.drain();
    }

private:
    // Until now connections have waited in the socket's queue, so that their welcome can name the chip.
    void start_serving()
    {
        if (stopping_) {
            return;
        }
        if (config_.dbus != DbusBus::none) {
            dbus_.emplace(loop_, config_.dbus == DbusBus::session, display_);
        }
        server_.emplace(loop_, listener_, display_);
        log::info("serving on {}", config_.socket);
    }

    void reload()
    {
        try {
            display_.reconfigure(load_config(sources_));
            log::info("reloaded the configuration");
        } catch (const ConfigError& error) {
            log::warning("{}; the old settings stay", error.what());
        }
    }

    void drop_clients()
    {
        if (server_) {
            server_->close_connections();
        }
    }

    void announce()
    {
        if (dbus_) {
            dbus_->announce_changes();
        }
    }

    const ConfigSources& sources_;
    const Config& config_;
    EventLoop loop_;
    Listener listener_;
    Display display_;
    std::optional<DbusService> dbus_;
    std::optional<Server> server_;
    bool stopping_ = false;
};

int run(int argc, char** argv)
{
    CLI::App app("Shares an EVE display between programs.", "eved");
    ConfigSources sources;
    bool check_only = false;
    app.add_option("--config", sources.file, "Read this instead of /etc/eved/eved.conf; then FILE.d/*.conf")
        ->type_name("FILE");
    app.add_option("--set", sources.overrides, "Override one setting")
        ->type_name("SECTION.KEY=VALUE")
        ->allow_extra_args(false);
    app.add_flag("--check", check_only, "Check the configuration and exit");
    app.set_version_flag("--version", "eved " EVED_VERSION);
    CLI11_PARSE(app, argc, argv);

    const Config config = load_config(sources);
    if (check_only) {
        const Panel& panel = config.chip.panel;
        fmt::print("configuration is valid: {}x{} panel on {}\n", panel.hsize, panel.vsize, config.chip.wiring.device);
        return 0;
    }
    std::signal(SIGPIPE, SIG_IGN);
    // Each layer has a thread; an arena for each would multiply the resident memory.
    mallopt(M_ARENA_MAX, 2);
    Service(sources, config).run();
    return 0;
}

} // namespace
} // namespace eve

int main(int argc, char** argv)
{
    try {
        return eve::run(argc, argv);
    } catch (const std::exception& error) {
        eve::log::write(eve::log::Priority::error, error.what());
        return dynamic_cast<const eve::ConfigError*>(&error) ? eve::exit_bad_config : 1;
    }
}
