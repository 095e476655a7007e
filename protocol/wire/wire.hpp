// The messages between eved and its clients. docs/wire-protocol.md is the specification.
#pragma once

#include "common/bytes.hpp"

#include <array>

namespace eve::wire {

inline constexpr std::uint32_t magic = 0x44455645; // "EVED"
inline constexpr std::uint32_t version = 1;
inline constexpr const char* default_socket = "/run/eved/eved.sock";

inline constexpr std::uint32_t max_batch_bytes = 8U << 20U;
inline constexpr std::uint32_t max_request_bytes = 4096; // unless max_payload_bytes() says more
inline constexpr std::uint32_t max_reply_bytes = 32U << 20U;
inline constexpr std::uint32_t max_name_bytes = 64;
inline constexpr std::uint32_t max_note_bytes = 1024;
inline constexpr std::uint32_t max_stride = 16384;
inline constexpr int max_coordinate = 2048;
inline constexpr int first_admin_z = 1000;

enum class Type : std::uint32_t {
    // Requests. Each gets one reply, in order.
    hello = 1,
    configure = 2,
    batch = 3,
    screenshot = 4,
    status = 5,
    calibrate = 6,
    pixels = 7,
    commit = 8,
    effect = 9,
    samples = 10,
    stop_sound = 11,
    gpio = 12,
    flash_info = 13,
    flash_read = 14,
    flash_write = 15,
    health = 16,
    screen = 17,
    rom_read = 18,
    want_keys = 19,
    inject_touch = 20,
    inject_key = 21,
    inject_text = 22,
    arrange = 23,
    last_refusal = 24,
    // Replies.
    welcome = 0x101,
    done = 0x102,
    refused = 0x103,
    // Events.
    goodbye = 0x201,
    shown = 0x202,
    visibility = 0x203,
    touch = 0x204,
    effect_ended = 0x205,
    samples_ended = 0x206,
    key = 0x207,
};

struct Header {
    std::uint32_t payload_bytes;
    Type type;
    std::uint32_t serial;
};

// Followed by the client's name.
struct Hello {
    std::uint32_t magic;
    std::uint32_t version;
};

inline constexpr std::uint32_t no_chip_id = 0xffffffff;

struct Welcome {
    std::uint32_t version;
    std::uint32_t chip_id;
    std::uint32_t generation;
    std::uint32_t width;
    std::uint32_t height;
    std::uint32_t ram_bytes;
    std::uint32_t frame_period_us;
    std::uint32_t fingers;
    std::uint32_t max_sample_rate;
};

enum class InputMode : std::uint32_t { shared = 0, pass = 1, exclusive = 2 };

struct Configure {
    static constexpr std::uint32_t set_rect = 1;
    static constexpr std::uint32_t set_z = 2;
    static constexpr std::uint32_t set_visible = 4;
    static constexpr std::uint32_t set_input = 8;
    static constexpr std::uint32_t set_all = 15;

    std::uint32_t fields;
    std::int32_t x;
    std::int32_t y;
    std::int32_t width;
    std::int32_t height;
    std::int32_t z;
    std::uint32_t visible;
    InputMode input;
};

// Followed by a note for people.
enum class Health : std::uint32_t { ok = 0, loading = 1, failed = 2 };

struct Calibrate {
    std::uint32_t timeout_ms; // for each tap
};

enum class PixelFormat : std::uint32_t { rgb565 = 1, xrgb8888 = 2, argb8888 = 3 };

constexpr std::uint32_t bytes_per_pixel(PixelFormat format)
{
    return format == PixelFormat::rgb565 ? 2 : 4;
}

// Comes with a sealed memfd.
struct Pixels {
    std::uint32_t width;
    std::uint32_t height;
    std::uint32_t stride;
    PixelFormat format;
};

// A commit is any number of these.
struct Damage {
    std::int32_t x;
    std::int32_t y;
    std::int32_t width;
    std::int32_t height;
};

inline constexpr std::uint32_t full_volume = 100;
inline constexpr std::uint32_t max_effect_ms = 60'000;

// Followed by the effect's name.
struct Effect {
    std::uint32_t note;
    std::uint32_t volume;
    std::uint32_t duration_ms;
};

enum class SampleFormat : std::uint32_t { pcm8 = 0, ulaw = 1, adpcm = 2 };
inline constexpr std::uint32_t lowest_rate = 8000;
inline constexpr std::uint32_t highest_rate = 48000;

// Followed by the samples. Only `flags` counts after the first of a stream.
struct Samples {
    static constexpr std::uint32_t first = 1;
    static constexpr std::uint32_t last = 2;
    static constexpr std::uint32_t loop = 4;

    std::uint32_t flags;
    SampleFormat format;
    std::uint32_t rate;
    std::uint32_t volume;
};

struct Played {
    std::uint32_t playing;
    std::uint32_t position_low;
    std::uint32_t position_high;
};

// `stop_sound` has a sum of these.
enum class SoundSource : std::uint32_t { effect = 1, samples = 2 };
inline constexpr std::uint32_t all_sound_sources = 3;

enum class SoundEnding : std::uint32_t { finished = 0, interrupted = 1, stopped = 2, failed = 3 };

enum class PinMode : std::uint32_t { input = 0, low = 1, high = 2 };

// Without `mode`, it only reads.
struct Gpio {
    std::uint32_t pin;
    PinMode mode;
};

struct PinLevel {
    std::uint32_t high;
    std::uint32_t output;
};

inline constexpr std::uint32_t flash_sector_bytes = 4096;
inline constexpr std::uint32_t max_flash_bytes = 256U << 10U; // in one request

enum class FlashState : std::uint32_t { none = 0, basic = 1, full = 2 };

// Followed by why the state is not `full`.
struct FlashInfo {
    std::uint32_t bytes;
    FlashState state;
};

struct FlashRead {
    std::uint32_t offset;
    std::uint32_t size;
};

// Followed by the bytes.
struct FlashWrite {
    static constexpr std::uint32_t may_touch_blob = 1;

    std::uint32_t offset;
    std::uint32_t flags;
};

// Sectors.
struct FlashWritten {
    std::uint32_t written;
    std::uint32_t unchanged;
};

constexpr std::uint32_t max_payload_bytes(Type type)
{
    if (type == Type::batch || type == Type::samples) {
        return max_batch_bytes + (type == Type::samples ? sizeof(Samples) : 0);
    }
    return type == Type::flash_write ? max_flash_bytes + sizeof(FlashWrite) : max_request_bytes;
}

// Followed by what the request gives.
struct Done {
    static constexpr std::uint32_t shown_follows = 1;

    std::uint32_t flags;
};

struct Result {
    std::uint32_t offset;
    std::uint32_t value;
};

// Followed by rows of R, G, B.
struct Screenshot {
    std::uint32_t width;
    std::uint32_t height;
};

// Followed by words that set up the bitmap handles as the list finds them, the list, and any number of ScreenMemory.
struct Screen {
    std::uint32_t number; // changes with the screen
    std::uint32_t handle_words;
    std::uint32_t list_words;
};

// Followed by the bytes.
struct ScreenMemory {
    std::uint32_t address;
    std::uint32_t size;
};

inline constexpr std::uint32_t rom_page_bytes = 1024;

enum class Error : std::uint32_t {
    malformed = 1,
    invalid = 2,
    unsupported = 3,
    limit = 4,
    denied = 5,
    no_chip = 6,
    failed = 7
};

inline constexpr std::uint32_t no_offset = 0xffffffff;

// For `refused` and `goodbye`. Followed by a message for people.
struct Refused {
    Error error;
    std::uint32_t offset;
};

struct LastRefusal {
    std::uint32_t chip_faults; // a bare chip would fault there
};

// Ends the message of such a refusal. It must stay as it is, since release 0.1.0 has nothing else to go by.
inline constexpr const char* chip_fault_note = "; a bare chip faults here too";

struct Shown {
    std::uint32_t on_screen;
};

enum class Visibility : std::uint32_t { visible = 0, hidden = 1, suspended = 2, dark = 3 };

enum class Phase : std::uint32_t { down = 0, move = 1, up = 2, cancel = 3 };

struct Touch {
    Phase phase;
    std::uint32_t finger;
    std::int32_t x;
    std::int32_t y;
    std::uint32_t tag;
    std::uint32_t current_tag;
    std::uint32_t tracker;
    std::uint32_t pressure;
};

inline constexpr std::uint32_t injected_fingers = 5;

// On the screen.
struct InjectedTouch {
    Phase phase;
    std::uint32_t finger;
    std::int32_t x;
    std::int32_t y;
};

// As evdev's values and codes.
enum class KeyAction : std::uint32_t { up = 0, down = 1, repeat = 2 };
inline constexpr std::uint32_t key_codes = 0x300;

struct InjectedKey {
    KeyAction action;
    std::uint32_t code;
};

struct Key {
    // `modifiers` is as X11's state: xkb's eight real modifiers, and the layout in use.
    static constexpr std::uint32_t shift = 1;
    static constexpr std::uint32_t caps_lock = 2;
    static constexpr std::uint32_t ctrl = 4;
    static constexpr std::uint32_t alt = 8;
    static constexpr std::uint32_t num_lock = 16;
    static constexpr std::uint32_t super = 64;
    static constexpr std::uint32_t alt_gr = 128;
    static constexpr std::uint32_t all_modifiers = 255;
    static constexpr std::uint32_t layout_shift = 13;

    KeyAction action;
    std::uint32_t code;
    std::uint32_t keysym;
    std::uint32_t modifiers;
    std::array<char, 16> text; // ends with a NUL
};

// Followed by the name of the layers. A probe sends them their visibility again, to see whether they read it.
enum class Arrangement : std::uint32_t { raise = 0, hide = 1, show = 2, probe = 3 };

inline Bytes encode(Type type, std::uint32_t serial, ByteView fixed, ByteView rest = {})
{
    Bytes message;
    message.reserve(sizeof(Header) + fixed.size() + rest.size());
    append(message, bytes_of(Header{static_cast<std::uint32_t>(fixed.size() + rest.size()), type, serial}));
    append(message, fixed);
    append(message, rest);
    return message;
}

} // namespace eve::wire
