#include "common/command_line.hpp"
#include "common/version.hpp"
#include "daemon/config/schedule_settings.hpp"
#include "daemon/runtime/log.hpp"
#include "daemon/server/server.hpp"
#include "daemon/service/dbus/dbus_service.hpp"
#include "daemon/service/service_manager.hpp"
#include "daemon/service/unconfigured.hpp"

#include "common/text_file.hpp"
#include <CLI/CLI.hpp>
#include <csignal>
#include <malloc.h>
#include <sys/resource.h>
#include <variant>

namespace eve {
namespace {

// From sysexits.h, so that a service manager can tell that a restart will not help.
constexpr int exit_bad_config = 78;

void log_warnings(const Config& config)
{
    for (const std::string& warning : config.warnings) {
        log::warning("configuration: {}", warning);
    }
}

void check(const ConfigSources& sources)
{
    const Config config = load_config(sources);
    const Panel& panel = config.chip.panel;
    log_warnings(config);
    fmt::print("configuration is valid: {}x{} panel on {}\n", panel.hsize, panel.vsize, config.chip.wiring.device);
    if (!config.power.schedule.empty()) {
        fmt::print("the week, in local time:\n{}", describe_week(config.power.schedule));
    }
}

class Service {
public:
    explicit Service(const ConfigSources& sources)
        : sources_(sources), manager_(loop_, [this] { return !display_ || display_->bus_thread_is_alive(); })
    {
        if (Listener::is_passed()) {
            listener_.emplace();
            try_to_start();
            return;
        }
        // The socket is taken first: if another eved has it, the chip must not be touched.
        Config config = load_config(sources);
        listener_.emplace(config.socket);
        start(std::move(config));
    }

    void run()
    {
        loop_.run([this] { reload(); });
        ServiceManager::report_stopping();
        stopping_ = true;
        unconfigured_.reset();
        server_.reset();
        dbus_.reset();
        if (display_) {
            display_->stop();
        }
        manager_.stop_feeding();
        loop_.drain();
    }

private:
    void start(Config config)
    {
        unconfigured_.reset();
        log_warnings(config);
        if (config.socket != listener_->path() && config.socket != config.display.socket()) {
            log::warning("server.socket is ignored, because the socket unit listens on {}", listener_->path());
        }
        display_.emplace(
            loop_, std::move(config),
            Display::Observers{[this] { start_serving(); }, [this] { drop_clients(); }, [this] { announce(); }});
    }

    void try_to_start()
    {
        try {
            start(load_config(sources_));
        } catch (const ConfigError& error) {
            if (!unconfigured_) {
                unconfigured_.emplace(loop_, *listener_, sources_.display.bus_name(),
                                      [this] { answer_early_client(); });
            }
            const std::string problem =
                fmt::format("{}. Then run systemctl reload {}", error.what(), sources_.display.unit());
            unconfigured_->set_problem(problem);
            manager_.report_status(problem);
            ServiceManager::report_ready();
        }
    }

    void answer_early_client()
    {
        try_to_start();
        if (unconfigured_) {
            unconfigured_->turn_away();
        }
    }

    // Until now connections have waited in the socket's queue, so that their welcome can name the chip.
    void start_serving()
    {
        if (stopping_) {
            return;
        }
        if (const DbusBus bus = display_->config().dbus; bus != DbusBus::none) {
            dbus_.emplace(loop_, bus == DbusBus::session, *display_);
        }
        server_.emplace(loop_, *listener_, *display_, admins_);
        log::info("serving on {}", listener_->path());
        announce();
        ServiceManager::report_ready();
    }

    void reload()
    {
        if (!display_) {
            try_to_start();
            return;
        }
        struct Reading {
            std::variant<Config, ConfigError> config;
            std::optional<gid_t> admins;
        };
        const auto reading = std::make_shared<Reading>();
        const auto read = [reading, &sources = sources_] {
            reading->admins = look_up_admin_group();
            try {
                reading->config = load_config(sources);
            } catch (const ConfigError& error) {
                reading->config = error;
            }
        };
        loop_.offload(read, [this, reading] { apply(reading->config, reading->admins); });
    }

    void apply(const std::variant<Config, ConfigError>& config, std::optional<gid_t> admins)
    {
        admins_ = admins;
        if (server_) {
            server_->set_admin_group(admins);
        }
        if (const auto* error = std::get_if<ConfigError>(&config)) {
            log::warning("configuration: {}; the old settings stay", error->what());
        } else if (!stopping_) {
            log_warnings(std::get<Config>(config));
            display_->reconfigure(std::get<Config>(config));
            log::info("reloaded the configuration");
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
        if (server_) {
            const auto chip = display_->chip();
            const std::string problem = display_->problem();
            manager_.report_status(chip && problem.empty() ? fmt::format("{} is running", chip->model->name) : problem);
        }
    }

    const ConfigSources& sources_;
    EventLoop loop_;
    ServiceManager manager_;
    std::optional<Listener> listener_;
    std::optional<Unconfigured> unconfigured_;
    std::optional<Display> display_;
    std::optional<DbusService> dbus_;
    std::optional<Server> server_;
    std::optional<gid_t> admins_ = look_up_admin_group();
    bool stopping_ = false;
};

int run(int argc, char** argv)
{
    CLI::App app("Shares an EVE display between programs.", "eved");
    app.formatter(std::make_shared<eve::PlainHelp>());
    ConfigSources sources;
    bool check_only = false;
    app.add_option("--config", sources.file, "Read this instead of /etc/eved/eved.conf; then FILE.d/*.conf")
        ->type_name("FILE");
    app.add_option("--set", sources.overrides, "Override one setting")
        ->type_name("SECTION.KEY=VALUE")
        ->allow_extra_args(false);
    app.add_option_function<std::string>(
           "--display", [&](const std::string& name) { sources.display = DisplayName(name); },
           "Serve a further panel, from /etc/eved/NAME.conf")
        ->type_name("NAME");
    app.add_flag("--check", check_only, "Check the configuration, print its week, and exit");
    app.set_version_flag("--version", "eved " EVED_VERSION);
    try {
        app.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
        return eve::report_usage(app, error);
    }

    if (check_only) {
        check(sources);
        return 0;
    }
    std::signal(SIGPIPE, SIG_IGN);
    // Each layer has a thread; an arena for each would multiply the resident memory.
    mallopt(M_ARENA_MAX, 2);
    // Left to itself, glibc raises both after each large block, and then keeps what a client has given back.
    mallopt(M_MMAP_THRESHOLD, 1U << 20U);
    mallopt(M_TRIM_THRESHOLD, 2U << 20U);
    // Stray descriptors that are slow to close must not use up those for connections.
    if (rlimit files{}; getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = files.rlim_max;
        setrlimit(RLIMIT_NOFILE, &files);
    }
    Service(sources).run();
    return 0;
}

} // namespace
} // namespace eve

int main(int argc, char** argv)
{
    try {
        return eve::run(argc, argv);
    } catch (const std::exception& error) {
        const auto* refused = dynamic_cast<const std::system_error*>(&error);
        const bool lacks_threads = refused != nullptr && refused->code() == std::errc::resource_unavailable_try_again;
        eve::log::write(eve::log::Priority::error,
                        lacks_threads ? "cannot start a thread; raise the service's TasksMax, or ulimit -u"
                                      : error.what());
        return dynamic_cast<const eve::ConfigError*>(&error) ? eve::exit_bad_config : 1;
    }
}
