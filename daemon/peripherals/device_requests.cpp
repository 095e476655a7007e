#include "daemon/peripherals/device_requests.hpp"

namespace eve {
namespace {

// A stream's writer may run this far ahead of what is heard.
constexpr Duration longest_backlog = 1s;

template <typename T>
Bytes as_bytes(const T& value)
{
    return {bytes_of(value).begin(), bytes_of(value).end()};
}

template <typename Fixed>
ByteView after(ByteView payload)
{
    if (payload.size() < sizeof(Fixed)) {
        refuse(wire::Error::malformed, "the request has {} bytes, and needs {}", payload.size(), sizeof(Fixed));
    }
    return payload.subspan(sizeof(Fixed));
}

DeviceClient::Outcome outcome_of(Bytes result, const std::string& problem)
{
    return problem.empty() ? DeviceClient::Outcome(std::move(result)) : Refusal(wire::Error::failed, problem);
}

} // namespace

DeviceRequests::DeviceRequests(Devices& devices, bool is_admin, std::function<void(const wire::Event&)> notify)
    : devices_(devices), is_admin_(is_admin), owner_(std::make_shared<Mixer::Listener>()),
      backlog_timer_(devices.loop())
{
    owner_->ended = [this, notify = std::move(notify)](wire::SoundSource source, std::string_view,
                                                       wire::SoundEnding how) {
        const bool is_effect = source == wire::SoundSource::effect;
        notify({is_effect ? wire::Type::effect_ended : wire::Type::samples_ended,
                is_effect ? effect_serial_ : samples_serial_, static_cast<std::uint32_t>(how)});
    };
}

DeviceRequests::~DeviceRequests()
{
    owner_->ended = [](auto...) {};
    devices_.mixer().leave(owner_);
}

bool DeviceRequests::handle(const wire::Header& header, ByteView payload, const Answer& answer)
{
    switch (header.type) {
    case wire::Type::effect:
        devices_.running_model();
        devices_.mixer().play_effect(owner_, as_text(after<wire::Effect>(payload)), load<wire::Effect>(payload));
        effect_serial_ = header.serial;
        answer(Bytes());
        return true;
    case wire::Type::samples:
        play_samples(header.serial, payload, answer);
        return true;
    case wire::Type::stop_sound:
        devices_.mixer().stop(owner_, load<std::uint32_t>(payload));
        answer(Bytes());
        return true;
    case wire::Type::gpio:
        serve_pins(payload, answer);
        return true;
    case wire::Type::flash_info:
        describe_flash(answer);
        return true;
    case wire::Type::flash_read:
        read_flash(load<wire::FlashRead>(payload), answer);
        return true;
    case wire::Type::flash_write:
        write_flash(payload, answer);
        return true;
    default:
        return false;
    }
}

void DeviceRequests::play_samples(std::uint32_t serial, ByteView payload, const Answer& answer)
{
    const std::uint32_t highest = devices_.running_chip().max_sample_rate;
    const auto request = load<wire::Samples>(payload);
    if ((request.flags & wire::Samples::first) && (request.rate < wire::lowest_rate || request.rate > highest)) {
        refuse("{} {} to {} samples a second, not {}; resample the sound",
               highest < wire::highest_rate ? "this bus carries" : "the chip plays", wire::lowest_rate, highest,
               static_cast<std::int32_t>(request.rate));
    }
    const auto queue = devices_.mixer().play_samples(owner_, request, after<wire::Samples>(payload));
    if (request.flags & wire::Samples::first) {
        samples_serial_ = serial;
    }
    answer_when_room(queue, answer);
}

void DeviceRequests::answer_when_room(const std::shared_ptr<const SampleQueue>& queue, const Answer& answer)
{
    const bool playing = queue && devices_.mixer().is_playing(*queue);
    if (playing && !queue->is_closed() && queue->backlog() > longest_backlog) {
        backlog_timer_.start(20ms, [=, this] { answer_when_room(queue, answer); });
        return;
    }
    const std::uint64_t position = queue ? queue->position() : 0;
    answer(as_bytes(wire::Played{playing ? 1U : 0U, static_cast<std::uint32_t>(position),
                                 static_cast<std::uint32_t>(position >> 32U)}));
}

void DeviceRequests::require_admin(std::string_view what) const
{
    if (!is_admin_) {
        refuse(wire::Error::denied, "{} is for root and group eved-admin", what);
    }
}

void DeviceRequests::serve_pins(ByteView payload, const Answer& answer)
{
    after<std::uint32_t>(payload);
    const auto [pin, mode] = load<wire::Gpio>(payload);
    if (payload.size() >= sizeof(wire::Gpio)) {
        require_admin("driving a pin");
        devices_.set_pin(pin, mode);
    } else {
        devices_.check_pin(pin);
    }
    devices_.read_pins([answer, index = pin](const std::vector<Devices::Pin>& pins, const std::string& problem) {
        answer(outcome_of(as_bytes(wire::PinLevel{pins[index].high ? 1U : 0U, pins[index].output ? 1U : 0U}), problem));
    });
}

void DeviceRequests::describe_flash(const Answer& answer)
{
    const FlashInfo info = devices_.flash()->info();
    Bytes reply = as_bytes(wire::FlashInfo{info.bytes, info.state});
    append(reply, contents_of(info.problem(devices_.running_model())));
    answer(std::move(reply));
}

void DeviceRequests::read_flash(const wire::FlashRead& request, const Answer& answer)
{
    if (request.size > wire::max_flash_bytes) {
        refuse(wire::Error::limit, "a read of {} bytes is over the limit of {}; split it", request.size,
               wire::max_flash_bytes);
    }
    devices_.flash()->read_afresh(
        devices_.running_model(), request.offset, request.size,
        [&loop = devices_.loop(), answer](Bytes bytes, const std::string& problem) {
            loop.post([answer, outcome = outcome_of(std::move(bytes), problem)] { answer(outcome); });
        });
}

void DeviceRequests::write_flash(ByteView payload, const Answer& answer)
{
    require_admin("writing the flash");
    const ByteView bytes = after<wire::FlashWrite>(payload);
    const auto [offset, flags] = load<wire::FlashWrite>(payload);
    if (flags & ~wire::FlashWrite::may_touch_blob) {
        refuse(wire::Error::unsupported, "this eved does not know the flash flags {:#x}; upgrade it", flags);
    }
    const Model& model = devices_.running_model();
    if (offset < sector_bytes && flags == 0 && devices_.flash()->info().bytes > 0) {
        refuse(wire::Error::denied,
               "the first {0} bytes hold the blob that full speed needs; write from {0} on, or say "
               "that you mean it, as evectl flash does with --overwrite-blob",
               sector_bytes);
    }
    devices_.flash()->write(model, offset, {bytes.begin(), bytes.end()},
                            [&loop = devices_.loop(), answer](wire::FlashWritten sectors, const std::string& problem) {
                                loop.post(
                                    [answer, outcome = outcome_of(as_bytes(sectors), problem)] { answer(outcome); });
                            });
}

} // namespace eve
