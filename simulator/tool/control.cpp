#include "simulator/tool/control.hpp"

#include "common/fd.hpp"
#include "simulator/coprocessor/coprocessor.hpp"

#include <bit>
#include <nlohmann/json.hpp>
#include <random>

namespace eve::sim {
namespace {

using Json = nlohmann::json;

template <typename T>
T number(const Json& request, const char* key, T lowest, T highest, std::optional<T> otherwise = std::nullopt)
{
    const auto found = request.find(key);
    if (found == request.end() && otherwise) {
        return *otherwise;
    }
    if (found == request.end() || !found->is_number() || found->get<double>() < static_cast<double>(lowest) ||
        found->get<double>() > static_cast<double>(highest)) {
        throw std::invalid_argument(fmt::format("\"{}\" must be a number from {} to {}", key, lowest, highest));
    }
    return found->get<T>();
}

std::uint32_t count(const Json& request, const char* key, std::uint32_t otherwise)
{
    return number<std::uint32_t>(request, key, 0, ~0U, otherwise);
}

Json state_of(Chip& chip, const HostPort& port)
{
    constexpr std::array statuses{"reset", "running", "fault", "hung", "hung"};
    const Engines& engines = chip.engines;
    const Coprocessor& coprocessor = *engines.coprocessor;
    return {
        {"chip", engines.core.model.name},
        {"power", name_of(chip.power())},
        {"plugged", port.plugged()},
        {"display_on", chip.scanning() && engines.pins.disp()},
        {"backlight", chip.backlight()},
        {"system_hz", engines.core.system_hz},
        {"interrupt", !chip.interrupt_pin_high()},
        {"boots", chip.boots()},
        {"swaps", engines.display.swaps()},
        {"line_clocks", engines.display.line_clocks()},
        {"worst_line_clocks", engines.display.worst_line_clocks()},
        {"coprocessor", statuses[static_cast<std::size_t>(coprocessor.status())]},
        {"mid_command", coprocessor.mid_command()},
        {"coprocessor_resets", coprocessor.resets()},
        {"faults", coprocessor.faults()},
        {"fault_reason", coprocessor.fault_reason()},
        {"touch_reads", engines.touch.reads()},
        {"gpio_outputs", engines.pins.gpio_outputs()},
        {"gpio_levels", engines.pins.gpio_levels()},
        {"sounds", engines.audio.effects()},
        {"samples_played", engines.audio.samples_played()},
    };
}

const RegisterSpec& register_named(const Model& model, const std::string& name)
{
    const std::string full_name = name.starts_with("REG_") ? name : "REG_" + name;
    const auto* spec = std::ranges::find(register_specs, full_name, &RegisterSpec::name);
    if (spec == register_specs.end() || !model.has(spec->id)) {
        throw std::invalid_argument(fmt::format("the {} has no {}", model.name, full_name));
    }
    return *spec;
}

std::uint32_t register_value(Engines& engines, Reg reg)
{
    return load<std::uint32_t>(engines.peek(engines.core.model.address(reg), register_bytes(reg)));
}

// Flips one bit inside the chip, and says which. What the request leaves open, its seed decides.
class Discharge {
public:
    Discharge(Engines& engines, const Json& request)
        : engines_(engines), model_(engines.core.model), request_(request), random_(count(request, "seed", 1))
    {
    }

    Json in_memory()
    {
        const auto start = number<std::uint32_t>(request_, "address", 0, model_.ram_bytes - 1, 0);
        const std::uint32_t rest = model_.ram_bytes - start;
        const std::uint32_t address =
            start + below(number<std::uint32_t>(request_, "size", 1, rest, request_.contains("address") ? 1 : rest));
        const std::uint32_t bit = choose("bit", 8);
        const auto spoilt = static_cast<std::uint8_t>(engines_.peek(address, 1)[0] ^ 1U << bit);
        engines_.write(Master::coprocessor, address, bytes_of(spoilt));
        return {{"address", address}, {"bit", bit}};
    }

    Json in_register()
    {
        std::vector<RegisterSpec> writable;
        std::ranges::copy_if(register_specs, std::back_inserter(writable), [&](const RegisterSpec& spec) {
            return model_.has(spec.id) && spec.access == Access::rw;
        });
        const RegisterSpec spec = request_.contains("name") ? register_named(model_, request_.value("name", ""))
                                                            : writable[below(writable.size())];
        if (spec.access != Access::rw) {
            throw std::invalid_argument(fmt::format("{} does not keep a value that the host sets", spec.name));
        }
        const std::uint32_t size = register_bytes(spec.id);
        const std::uint32_t bit =
            choose("bit", std::min<std::size_t>(std::popcount(register_mask(model_, spec.id)), 8UL * size));
        const std::uint32_t spoilt = register_value(engines_, spec.id) ^ 1U << bit;
        engines_.core.breaches.excuse(true);
        engines_.write(Master::coprocessor, model_.address(spec.id), bytes_of(spoilt).first(size));
        engines_.run_to(engines_.core.now);
        return {{"name", spec.name}, {"bit", bit}};
    }

    Json in_list()
    {
        const auto list = engines_.display.shown_list();
        const auto used = static_cast<std::size_t>(std::find(list.begin(), list.end() - 1, 0) - list.begin()) + 1;
        const std::uint32_t index = choose("index", used);
        const std::uint32_t bit = choose("bit", 32);
        engines_.display.flip_in_shown_list(index, 1U << bit);
        return {{"index", index}, {"bit", bit}};
    }

private:
    // The standard's distributions differ between libraries, and a seed must not.
    std::uint32_t below(std::size_t limit) { return static_cast<std::uint32_t>(random_() % limit); }

    std::uint32_t choose(const char* key, std::size_t limit)
    {
        return number<std::uint32_t>(request_, key, 0, static_cast<std::uint32_t>(limit - 1), below(limit));
    }

    Engines& engines_;
    const Model& model_;
    const Json& request_;
    std::mt19937 random_;
};

Json inject(Chip& chip, HostPort& port, const Json& request)
{
    const std::string kind = request.value("kind", "");
    const std::map<std::string, Upset::Kind> upsets{
        {"fault", Upset::Kind::fault}, {"hang", Upset::Kind::hang}, {"lockup", Upset::Kind::lockup}};
    const std::map<std::string, Json (Discharge::*)()> flips{{"flip_memory", &Discharge::in_memory},
                                                             {"flip_register", &Discharge::in_register},
                                                             {"flip_list", &Discharge::in_list}};
    if (flips.contains(kind)) {
        Json flipped = std::invoke(flips.at(kind), Discharge(chip.engines, request));
        chip.engines.core.breaches.excuse(true);
        return flipped;
    }
    if (upsets.contains(kind)) {
        const auto word = request.contains("word") ? std::optional(count(request, "word", 0)) : std::nullopt;
        chip.engines.coprocessor->inject({upsets.at(kind), word, count(request, "times", 1)});
    } else if (kind == "brownout") {
        chip.lose_power();
    } else if (kind == "unplug") {
        port.unplug(number<std::uint8_t>(request, "reads", 0, 255, 255));
    } else if (kind == "plug") {
        port.plug();
    } else if (kind == "bus_error") {
        port.fail_calls(count(request, "calls", 1), number<int>(request, "errno", 1, 4095, EIO));
    } else if (kind == "bit_errors") {
        port.set_bit_errors({.rate = number<double>(request, "rate", 0, 1, 0),
                             .above_hz = count(request, "above_hz", 0),
                             .below_hz = count(request, "below_hz", ~0U),
                             .next_bytes = count(request, "bytes", 0),
                             .in_reads = request.value("reads", true),
                             .in_addresses = request.value("addresses", false),
                             .in_writes = request.value("writes", true),
                             .seed = count(request, "seed", 1)});
    } else {
        throw std::invalid_argument(
            fmt::format("\"{}\" cannot be injected; the kinds are fault, hang, lockup, brownout, "
                        "unplug, plug, bus_error, bit_errors, flip_memory, flip_register and flip_list",
                        kind));
    }
    return Json::object();
}

Json answer(Chip& chip, HostPort& port, const Json& request, Bytes& payload)
{
    Engines& engines = chip.engines;
    const std::string verb = request.value("do", "");
    const auto finger = [&] { return number<int>(request, "finger", 0, max_fingers - 1, 0); };
    if (verb == "state") {
        return state_of(chip, port);
    }
    if (verb == "counters") {
        const BusCounters& counters = port.counters();
        return {{"calls", counters.calls}, {"transactions", counters.transactions}, {"bytes", counters.bytes}};
    }
    if (verb == "breaches") {
        const bool undecided = engines.pins.stop_unexplained();
        Json reply{{"breaches", chip.breaches()}, {"undecided", undecided}};
        if (request.value("clear", false) && !undecided) {
            engines.core.breaches.clear();
        }
        return reply;
    }
    if (verb == "gpio_trace") {
        return {{"levels", engines.pins.gpio_trace()}};
    }
    if (verb == "inject") {
        return inject(chip, port, request);
    }
    if (verb == "register") {
        return {{"value", register_value(engines, register_named(engines.core.model, request.value("name", "")).id)}};
    }
    if (verb == "frame" && chip.scanning()) {
        const Picture& picture = engines.display.output();
        payload = picture.rgb();
        return {{"width", picture.size.x}, {"height", picture.size.y}};
    }
    if (verb == "film") {
        const std::vector<Bytes> film = engines.display.cut_film(request.value("on", false));
        std::ranges::for_each(film, [&](const Bytes& picture) { append(payload, picture); });
        return {{"pictures", film.size()}};
    }
    if (verb == "memory") {
        const auto address = number<std::uint32_t>(request, "address", 0, address_space);
        append(payload, engines.peek(address, number<std::uint32_t>(request, "size", 0, address_space - address)));
    } else if (verb == "list") {
        append(payload, contents_of(engines.display.shown_list()));
    } else if (verb == "touch") {
        engines.touch.press({finger(),
                             {number<int>(request, "x", 0, 4095), number<int>(request, "y", 0, 4095)},
                             number<int>(request, "resistance", 0, 0x7ffe, Finger{}.resistance)});
    } else if (verb == "release") {
        engines.touch.release(finger());
    } else if (verb == "gpio") {
        engines.pins.drive_gpio(number<unsigned>(request, "pin", 0, 3), number<int>(request, "level", 0, 1) != 0);
    } else if (verb != "frame") {
        throw std::invalid_argument(
            fmt::format("\"do\": \"{}\" is none of state, counters, breaches, register, memory, "
                        "list, frame, film, touch, release, gpio, gpio_trace and inject",
                        verb));
    }
    return Json::object();
}

} // namespace

Bytes answer_control(Chip& chip, HostPort& port, std::string_view request)
{
    Json reply;
    Bytes payload;
    try {
        reply = answer(chip, port, Json::parse(request), payload);
    } catch (const Json::exception& error) {
        reply = {{"error", error.what()}};
    } catch (const std::invalid_argument& error) {
        reply = {{"error", error.what()}};
    }
    if (!payload.empty()) {
        reply["payload"] = payload.size();
    }
    const std::string line = reply.dump(-1, ' ', false, Json::error_handler_t::replace) + '\n';
    payload.insert(payload.begin(), line.begin(), line.end());
    return payload;
}

Grabbed grab_frame(const std::string& socket_path)
{
    const Fd socket = connect_unix(socket_path);
    // A slow or emulated processor may take long over a frame.
    const timeval patience{.tv_sec = 60, .tv_usec = 0};
    const auto check = [&](bool done) {
        if (!done) {
            throw std::runtime_error(
                fmt::format("no answer from {}: {}; is `evesim serve` running there?", socket_path, error_text()));
        }
    };
    check(socket && setsockopt(socket.get(), SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience) == 0 &&
          send_all(socket, contents_of(std::string(control_role) + R"({"do": "frame"})" + '\n')));
    std::string line;
    for (char next = 0; next != '\n'; line += next) {
        check(receive_all(socket, writable_bytes_of(next)));
    }
    const Json reply = Json::parse(line);
    if (!reply.contains("payload")) {
        throw std::runtime_error(
            "the panel shows nothing: the host has not booted the chip, or has stopped its scan-out");
    }
    Grabbed frame{{reply.at("width"), reply.at("height")}, Bytes(reply.at("payload").get<std::size_t>())};
    check(receive_all(socket, frame.rgb));
    return frame;
}

std::string report_play(Player& player, Player::End end, const Probes& probes)
{
    constexpr std::array ends{"drained", "fault", "stalled"};
    Engines& engines = player.chip.engines;
    const auto list = engines.display.built_list();
    Json report{{"end", ends[static_cast<std::size_t>(end)]},
                {"mid_command", engines.coprocessor->mid_command()},
                {"list", std::vector(list.begin(), list.end())},
                {"worst_line_clocks", engines.display.worst_line_clocks()},
                {"results", Json::object()},
                {"tags", Json::array()},
                {"touches", Json::array()},
                {"memory", Json::array()}};
    if (engines.core.model.generation >= Generation::eve3) {
        const std::string_view text = as_text(engines.peek(ram_err_report, ram_err_report_bytes));
        report["error_text"] = text.substr(0, text.find('\0'));
    }
    for (const auto& [index, word] : player.results()) {
        report["results"][std::to_string(index)] = word;
    }
    for (const Point& point : probes.tags) {
        report["tags"].push_back(player.tag_at(point));
    }
    for (const Point& pixel : probes.touches) {
        const auto [tag, tracker] = player.touch(pixel);
        report["touches"].push_back({{"tag", tag}, {"tracker", tracker}});
    }
    for (const auto& [address, size] : probes.memory) {
        std::string hex;
        for (const std::uint8_t byte : engines.peek(address, size)) {
            hex += fmt::format("{:02x}", byte);
        }
        report["memory"].push_back(hex);
    }
    report["breaches"] = player.chip.breaches();
    return report.dump(-1, ' ', false, Json::error_handler_t::replace) + '\n';
}

} // namespace eve::sim
