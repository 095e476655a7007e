// libeved for C++17 and later. eved.h describes each call.
#pragma once

#include "eved.h"
#include "eved_batch.hpp"

#include <chrono>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>

namespace eved {

using Display = eved_display;
using Event = eved_event;
using FlashInfo = eved_flash_info;
using Pixels = eved_pixels;
using Rect = eved_rect;
using Result = eved_result;

class Error : public std::runtime_error {
public:
    explicit Error(eved_error code)
        : std::runtime_error(eved_error_message()), code_(code), offset_(eved_error_offset())
    {
    }

    eved_error code() const { return code_; }
    long offset() const { return offset_; }

private:
    eved_error code_;
    long offset_;
};

// Not for programs to use.
namespace detail {

inline void check(eved_error code)
{
    if (code != EVED_OK) {
        throw Error(code);
    }
}

} // namespace detail

struct Screenshot {
    int width = 0;
    int height = 0;
    std::vector<std::uint8_t> rgb;
};

// True if the event ends a tap that began and ended on `tag`.
inline bool is_tap(const Event& event, int tag)
{
    return event.type == EVED_EVENT_TOUCH_UP && event.tag == tag && event.current_tag == tag;
}

// Failures throw Error. That eved is away for a restart is no failure: drawing then returns false.
class Layer {
public:
    using Timeout = std::chrono::milliseconds;
    static constexpr Timeout forever{-1};

    explicit Layer(const std::string& name, const char* socket_path = nullptr)
    {
        eved_layer* layer = nullptr;
        detail::check(eved_connect(name.c_str(), socket_path, &layer));
        layer_.reset(layer);
    }

    const Display& display() const { return *eved_get_display(layer_.get()); }
    void set_rect(int x, int y, int width, int height)
    {
        detail::check(eved_set_rect(layer_.get(), x, y, width, height));
    }
    void set_z(int z) { detail::check(eved_set_z(layer_.get(), z)); }
    void set_visible(bool visible) { detail::check(eved_set_visible(layer_.get(), visible ? 1 : 0)); }
    void set_input_mode(eved_input_mode mode) { detail::check(eved_set_input_mode(layer_.get(), mode)); }
    void set_wants_keys(bool wanted) { detail::check(eved_set_wants_keys(layer_.get(), wanted ? 1 : 0)); }
    void set_health(eved_health health, const std::string& note = {})
    {
        detail::check(eved_set_health(layer_.get(), health, note.c_str()));
    }

    Batch batch() const { return Batch{display().generation}; }
    bool submit(Bytes commands) { return succeeded(eved_submit(layer_.get(), commands.data(), commands.size())); }

    // A batch that starts with CMD_DLSTART; show() ends it with DISPLAY and CMD_SWAP, and submits it.
    Batch frame() const { return batch().cmd_dlstart(); }
    bool show(Batch frame) { return submit(frame.display().cmd_swap()); }

    std::vector<Result> results() const
    {
        std::size_t count = 0;
        const Result* first = eved_get_results(layer_.get(), &count);
        return {first, first + count};
    }

    const Pixels& create_pixels(int width, int height, eved_pixel_format format = EVED_PIXELS_XRGB8888)
    {
        const Pixels* pixels = nullptr;
        detail::check(eved_create_pixels(layer_.get(), width, height, format, &pixels));
        return *pixels;
    }
    bool commit(const std::vector<Rect>& damage = {})
    {
        return succeeded(eved_commit(layer_.get(), damage.data(), damage.size()));
    }

    bool wait_shown(Timeout timeout = forever)
    {
        return succeeded(eved_wait_shown(layer_.get(), milliseconds(timeout)));
    }

    // Empty after the timeout, or a signal.
    std::optional<Event> next_event(Timeout timeout = forever)
    {
        const Event* event = nullptr;
        return succeeded(eved_next_event(layer_.get(), milliseconds(timeout), &event)) ? std::optional(*event)
                                                                                       : std::nullopt;
    }

    // Waits for as long as it takes.
    Event wait_event()
    {
        std::optional<Event> event;
        while (!event) {
            event = next_event();
        }
        return *event;
    }

    int fd() const { return eved_get_fd(layer_.get()); }

    Screenshot screenshot()
    {
        Screenshot shot;
        const std::uint8_t* rgb = nullptr;
        detail::check(eved_screenshot(layer_.get(), &shot.width, &shot.height, &rgb));
        shot.rgb.assign(rgb, rgb + 3 * shot.width * shot.height);
        return shot;
    }

    std::string status()
    {
        const char* json = nullptr;
        detail::check(eved_status(layer_.get(), &json));
        return json;
    }

    void calibrate(Timeout timeout = std::chrono::seconds(30))
    {
        detail::check(eved_calibrate(layer_.get(), milliseconds(timeout)));
    }

    bool play_effect(const std::string& effect, int note = 0, int volume = 100, Timeout duration = {})
    {
        return succeeded(eved_play_effect(layer_.get(), effect.c_str(), note, volume, milliseconds(duration)));
    }
    bool stop_effect() { return succeeded(eved_stop_effect(layer_.get())); }

    bool play_samples(eved_sample_format format, int rate, Bytes samples, int volume = 100, bool loop = false)
    {
        return succeeded(
            eved_play_samples(layer_.get(), format, rate, samples.data(), samples.size(), volume, loop ? 1 : 0));
    }
    bool start_stream(eved_sample_format format, int rate, int volume = 100)
    {
        return succeeded(eved_start_stream(layer_.get(), format, rate, volume));
    }
    // The samples heard so far, or nothing once the stream no longer plays.
    std::optional<std::uint64_t> write_stream(Bytes samples)
    {
        std::uint64_t position = 0;
        return streams(eved_write_stream(layer_.get(), samples.data(), samples.size(), &position))
                   ? std::optional(position)
                   : std::nullopt;
    }
    bool end_stream() { return streams(eved_end_stream(layer_.get())); }
    bool stop_samples() { return succeeded(eved_stop_samples(layer_.get())); }

    void set_gpio(int pin, eved_gpio_mode mode) { detail::check(eved_set_gpio(layer_.get(), pin, mode)); }
    bool gpio(int pin)
    {
        int high = 0;
        detail::check(eved_get_gpio(layer_.get(), pin, &high));
        return high != 0;
    }

    const FlashInfo& flash_info()
    {
        const FlashInfo* found = nullptr;
        detail::check(eved_get_flash_info(layer_.get(), &found));
        return *found;
    }
    std::vector<std::uint8_t> read_flash(std::uint32_t offset, std::size_t size)
    {
        std::vector<std::uint8_t> data(size);
        detail::check(eved_read_flash(layer_.get(), offset, data.data(), size));
        return data;
    }
    // Both return the sectors that changed.
    std::uint32_t write_flash(std::uint32_t offset, Bytes data, bool overwrite_blob = false)
    {
        std::uint32_t changed = 0;
        detail::check(
            eved_write_flash(layer_.get(), offset, data.data(), data.size(), overwrite_blob ? 1 : 0, &changed));
        return changed;
    }
    std::uint32_t erase_flash(std::uint32_t offset, std::size_t size, bool overwrite_blob = false)
    {
        std::uint32_t changed = 0;
        detail::check(eved_erase_flash(layer_.get(), offset, size, overwrite_blob ? 1 : 0, &changed));
        return changed;
    }

    // For the C API.
    eved_layer* handle() { return layer_.get(); }

private:
    static bool succeeded(eved_error code)
    {
        if (code == EVED_ERROR_DISCONNECTED || code == EVED_ERROR_TIMEOUT) {
            return false;
        }
        detail::check(code);
        return true;
    }

    static bool streams(eved_error code) { return code != EVED_ERROR_FAILED && succeeded(code); }

    static int milliseconds(Timeout timeout)
    {
        return static_cast<int>(std::min<Timeout::rep>(timeout.count(), INT32_MAX));
    }

    std::unique_ptr<eved_layer, decltype(&eved_disconnect)> layer_{nullptr, eved_disconnect};
};

} // namespace eved
