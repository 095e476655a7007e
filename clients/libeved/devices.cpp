#include "clients/libeved/devices.hpp"

namespace eve::library {
namespace {

using wire::Type;

// A client that is killed leaves eved no more than this to finish.
constexpr std::size_t flash_step = 64U << 10U;
constexpr std::size_t stream_step = 8000;

Bytes joined(ByteView fixed, ByteView rest)
{
    Bytes bytes(fixed.begin(), fixed.end());
    append(bytes, rest);
    return bytes;
}

// Before the first part, so that a request that is too large changes nothing.
void check_flash_range(Client& client, std::uint64_t offset, std::uint64_t size)
{
    FlashDescription kept;
    const eved_flash_info& flash = describe_flash(client, kept);
    if (flash.bytes == 0) {
        throw Failure(EVED_ERROR_UNSUPPORTED, flash.problem);
    }
    if (size > flash.bytes || offset + size > flash.bytes) {
        throw Failure(EVED_ERROR_INVALID, std::to_string(size) + " bytes at " + std::to_string(offset) +
                                              " pass the end of the flash, which has " + std::to_string(flash.bytes));
    }
}

} // namespace

void play_effect(Client& client, std::string_view name, const wire::Effect& effect)
{
    client.start_sound(Type::effect, joined(bytes_of(effect), contents_of(name.substr(0, wire::max_name_bytes))));
}

void stop_sound(Client& client, wire::SoundSource source)
{
    client.request_now(Type::stop_sound, bytes_of(source));
}

void start_samples(Client& client, const wire::Samples& request, ByteView samples)
{
    if (samples.size() > wire::max_batch_bytes) {
        throw Failure(EVED_ERROR_LIMIT, "a clip of " + std::to_string(samples.size()) + " bytes is over the limit of " +
                                            std::to_string(wire::max_batch_bytes) + "; stream it");
    }
    client.start_sound(Type::samples, joined(bytes_of(request), samples));
}

std::uint64_t write_stream(Client& client, ByteView samples, bool last)
{
    for (;;) {
        const ByteView part = samples.first(std::min(samples.size(), stream_step));
        samples = samples.subspan(part.size());
        const wire::Samples request{last && samples.empty() ? wire::Samples::last : 0};
        const auto played = load<wire::Played>(client.request_now(Type::samples, joined(bytes_of(request), part)));
        if (played.playing == 0) {
            throw Failure(EVED_ERROR_FAILED,
                          "the stream is not playing; it was ended, or a newer sound took its place");
        }
        if (samples.empty()) {
            return std::uint64_t{played.position_high} << 32U | played.position_low;
        }
    }
}

bool use_pin(Client& client, int pin, std::optional<wire::PinMode> mode)
{
    const wire::Gpio request{static_cast<std::uint32_t>(pin), mode.value_or(wire::PinMode::input)};
    return load<wire::PinLevel>(client.request_now(Type::gpio, mode ? bytes_of(request) : bytes_of(request.pin)))
               .high != 0;
}

const eved_flash_info& describe_flash(Client& client, FlashDescription& kept)
{
    const Bytes answer = client.request_now(Type::flash_info, {});
    const auto [bytes, state] = load<wire::FlashInfo>(answer);
    kept.problem = as_text(answer).substr(std::min(sizeof(wire::FlashInfo), answer.size()));
    kept.flash = {bytes, state == wire::FlashState::full ? 1 : 0, kept.problem.c_str()};
    return kept.flash;
}

void read_flash(Client& client, std::uint32_t offset, std::span<std::uint8_t> into)
{
    check_flash_range(client, offset, into.size());
    while (!into.empty()) {
        const auto size = static_cast<std::uint32_t>(std::min(into.size(), flash_step - offset % flash_step));
        const Bytes part = client.request_now(Type::flash_read, bytes_of(wire::FlashRead{offset, size}));
        if (part.size() != size) {
            throw Failure(EVED_ERROR_PROTOCOL, "eved's answer is not as long as what was asked for");
        }
        std::ranges::copy(part, into.begin());
        into = into.subspan(size);
        offset += size;
    }
}

std::uint32_t write_flash(Client& client, std::uint32_t offset, const std::uint8_t* data, std::size_t size,
                          bool overwrite_blob)
{
    check_flash_range(client, offset, size);
    const Bytes blank(data ? 0 : flash_step, 0xff);
    std::uint32_t changed = 0;
    for (std::size_t done = 0; done < size;) {
        const wire::FlashWrite request{offset + static_cast<std::uint32_t>(done),
                                       overwrite_blob ? wire::FlashWrite::may_touch_blob : 0};
        const ByteView part(data ? data + done : blank.data(),
                            std::min(size - done, flash_step - request.offset % flash_step));
        changed +=
            load<wire::FlashWritten>(client.request_now(Type::flash_write, joined(bytes_of(request), part))).written;
        done += part.size();
    }
    return changed;
}

} // namespace eve::library
