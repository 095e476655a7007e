// Sound, pins and flash, over a client's connection. All throw Failure.
#pragma once

#include "clients/libeved/client.hpp"

namespace eve::library {

void play_effect(Client& client, std::string_view name, const wire::Effect& effect);
void stop_sound(Client& client, wire::SoundSource source);
void start_samples(Client& client, const wire::Samples& request, ByteView samples);
// Returns the samples heard so far.
std::uint64_t write_stream(Client& client, ByteView samples, bool last);

// Without a mode, this only reads.
bool use_pin(Client& client, int pin, std::optional<wire::PinMode> mode);

struct FlashDescription {
    eved_flash_info flash{};
    std::string problem;
};

const eved_flash_info& describe_flash(Client& client, FlashDescription& kept);
void read_flash(Client& client, std::uint32_t offset, std::span<std::uint8_t> into);
// Null `data` erases. Returns the sectors that changed.
std::uint32_t write_flash(Client& client, std::uint32_t offset, const std::uint8_t* data, std::size_t size,
                          bool overwrite_blob);

} // namespace eve::library
