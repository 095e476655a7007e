#include "clients/mqtt/bridge.hpp"

#include "clients/mqtt/errands.hpp"
#include "clients/mqtt/panel_state.hpp"
#include "common/text_file.hpp"
#include "common/utf8.hpp"

#include <csignal>
#include <fmt/chrono.h>
#include <map>
#include <nlohmann/json.hpp>

namespace eve::mqtt {
namespace {

constexpr Duration look_interval = 1s;
constexpr Duration errand_interval = 25ms;
constexpr Duration time_for_errand = 1min;
constexpr std::size_t most_notices_shown = 4;
constexpr std::size_t most_command_bytes = 4096;

volatile std::sig_atomic_t is_stopping = 0;

std::string as_state(std::string_view text)
{
    std::string_view rest = text;
    for (std::size_t count = 1; count < most_state_characters && !rest.empty(); ++count) {
        take_code_point(rest);
    }
    return rest.empty() ? std::string(text) : std::string(text.substr(0, text.size() - rest.size())) + "…";
}

// By the last part of their topics.
std::map<std::string, std::string> payloads_of(const PanelState& state)
{
    nlohmann::ordered_json light{{"state", nullptr}};
    if (state.light) {
        light = {{"state", state.light->is_on ? "ON" : "OFF"},
                 {"color_mode", "brightness"},
                 {"brightness", state.light->brightness}};
    }
    // Home Assistant takes "None" for unknown.
    return {{"light", light.dump()},
            {"address", as_state(state.kiosk_address)},
            {"problem", state.problem.empty() ? "OFF" : "ON"},
            {"cause", state.problem.empty() ? "ok" : as_state(state.problem)},
            {"last_touch", state.last_touch ? fmt::format("{:%FT%T}+00:00", fmt::gmtime(*state.last_touch)) : "None"}};
}

class Bridge {
public:
    explicit Bridge(const BridgeOptions& options)
        : options_(options), device_(options.device), watch_(options.layers),
          broker_(options.broker, "eved-" + device_.name, {device_.topic("availability"), "offline", true})
    {
    }

    void run()
    {
        while (is_stopping == 0) {
            const bool is_busy = std::ranges::any_of(lanes_, &Errands::is_busy);
            const Broker::News news = broker_.wait(is_busy ? errand_interval : look_interval);
            if (news.has_connected) {
                broker_.subscribe(device_.topic("+/set"));
                broker_.subscribe(birth_topic_);
                forget_what_was_said();
            }
            std::ranges::for_each(news.messages, std::bind_front(&Bridge::take, this));
            follow_errands();
            if (broker_.is_connected() && Clock::now() >= next_look_) {
                report();
            }
        }
    }

private:
    void forget_what_was_said()
    {
        said_.clear();
        next_look_ = {};
        if (device_.offers_screenshots) {
            wants_screenshot_ = true;
        }
    }

    void say(const std::string& topic, const std::string& payload)
    {
        if (const auto found = said_.find(topic); found == said_.end() || found->second != payload) {
            said_[topic] = payload;
            broker_.publish({topic, payload, true});
        }
    }

    void report()
    {
        const PanelState& state = watch_.look();
        next_look_ = Clock::now() + look_interval;
        for (const Message& message : discovery_messages(device_, state.model)) {
            say(message.topic, message.payload);
        }
        for (const auto& [leaf, payload] : payloads_of(state)) {
            say(device_.topic(leaf), payload);
        }
        if (!device_.offers_screenshots) {
            say(device_.topic("screenshot"), "");
        }
        say(device_.topic("availability"), "online");
    }

    void complain(std::string_view what)
    {
        const std::string line = printable(what);
        if (std::exchange(last_complaint_, line) != line) {
            fmt::print(stderr, "eved-mqtt: {}\n", line);
        }
        broker_.publish({device_.topic("error"), line});
        // Home Assistant shows what was typed until it hears otherwise.
        said_.erase(device_.topic("address"));
    }

    // A retained message is one from the past, which the broker would hand over again at every connection.
    void take(const Message& message)
    try {
        if (message.topic == birth_topic_) {
            if (!message.is_retained && message.payload == "online") {
                forget_what_was_said();
            }
        } else if (message.is_retained) {
            throw std::runtime_error("a retained command is ignored; publish it without the retain flag");
        } else if (message.payload.size() > most_command_bytes) {
            throw std::runtime_error(fmt::format("a command has at most {} bytes", most_command_bytes));
        } else if (const std::string text = stripped(plain_text(message.payload).text); !text.empty()) {
            // An empty one is how a retained command is deleted.
            obey(message.topic, text);
        }
    } catch (const std::runtime_error& refusal) {
        complain(fmt::format("{}: {}", message.topic, refusal.what()));
    }

    void obey(const std::string& topic, const std::string& text)
    {
        if (topic == device_.topic("light/set")) {
            switch_light(text);
        } else if (topic == device_.topic("notice/set")) {
            notices_.add({"notify", "--wake", "--seconds", std::to_string(options_.notice_seconds), "--", text});
        } else if (topic == device_.topic("address/set")) {
            kiosk_.add({"kiosk", "--open=" + text});
        } else if (topic == device_.topic("reload/set")) {
            kiosk_.add({"kiosk", "--reload"});
        } else if (topic != device_.topic("screenshot/set")) {
            throw std::runtime_error("the commands are light, notice, address, reload and screenshot");
        } else if (device_.offers_screenshots) {
            wants_screenshot_ = true;
        } else {
            throw std::runtime_error("screenshots are off; start eved-mqtt with --screenshots");
        }
    }

    void switch_light(const std::string& text)
    {
        auto command = nlohmann::json::parse(text, nullptr, false);
        if (!command.is_object()) {
            command = {{"state", text}};
        }
        const nlohmann::json brightness = command["brightness"];
        const nlohmann::json state = command.value("state", nlohmann::json(brightness.is_null() ? "" : "on"));
        const std::string wanted = state.is_string() ? lower_case(state.get<std::string>()) : "";
        const double level = brightness.is_number() ? brightness.get<double>() : -1;
        const bool is_percent = level >= 0 && level <= 100;
        if ((wanted != "on" && wanted != "off") || !(brightness.is_null() || is_percent)) {
            throw std::runtime_error(R"(give ON, OFF, or {"state": "ON", "brightness": N} with N from 1 to 100)");
        }
        if (wanted == "off") {
            // From this state a touch wakes every panel.
            light_.add({"power", "blank"});
            return;
        }
        if (is_percent) {
            // Home Assistant rounds its lowest levels to 0.
            light_.add({"backlight", std::to_string(std::max(std::lround(level), 1L))});
        } else if (const auto now = watch_.look().light; now && now->brightness == 0) {
            light_.add({"backlight", "100"});
        }
        light_.add({"power", "on"});
    }

    void follow_errands()
    {
        if (!screenshots_.is_busy() && std::exchange(wants_screenshot_, false)) {
            screenshots_.add({"screenshot", "-"});
        }
        for (Errands* lane : lanes_) {
            for (const Errands::Outcome& outcome : lane->update()) {
                next_look_ = {};
                if (!outcome.failure.empty()) {
                    complain(outcome.failure);
                } else if (lane == &screenshots_) {
                    broker_.publish({device_.topic("screenshot"), outcome.output, true});
                }
            }
        }
    }

    const BridgeOptions& options_;
    const Device& device_;
    const std::string birth_topic_ = device_.discovery_prefix + "/status";
    PanelWatch watch_;
    Broker broker_;
    Errands light_{options_.evectl, 1, time_for_errand};
    Errands kiosk_{options_.evectl, 1, time_for_errand};
    Errands screenshots_{options_.evectl, 1, time_for_errand};
    // A notice may have to wait for room until the others have gone.
    Errands notices_{options_.evectl, most_notices_shown,
                     time_for_errand + most_notices_shown* std::chrono::seconds(options_.notice_seconds)};
    std::array<Errands*, 4> lanes_{&light_, &kiosk_, &screenshots_, &notices_};
    bool wants_screenshot_ = false;
    std::map<std::string, std::string> said_; // the retained payload of each topic
    Time next_look_;
    std::string last_complaint_;
};

} // namespace

void run_bridge(const BridgeOptions& options)
{
    // Without SA_RESTART, so that a signal also ends a wait for a broker that is away.
    struct sigaction stop{};
    stop.sa_handler = [](int) { is_stopping = 1; };
    sigaction(SIGINT, &stop, nullptr);
    sigaction(SIGTERM, &stop, nullptr);
    Bridge(options).run();
}

} // namespace eve::mqtt
