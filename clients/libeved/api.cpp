// The C functions. No exception leaves them.
#include "clients/libeved/devices.hpp"

#include <cstdlib>

using eve::library::Failure;
using eve::library::guarded;
using eve::wire::Configure;
using eve::wire::Samples;

struct eved_layer : eve::library::Client { // NOLINT(readability-identifier-naming): the C name
    using Client::Client;

    eve::library::FlashDescription flash;
};

namespace {

thread_local std::string last_message;
thread_local long last_offset = -1;

eve::ByteView view(const void* data, size_t size)
{
    return {static_cast<const std::uint8_t*>(data), size};
}

eve::wire::Samples samples_request(std::uint32_t flags, eved_sample_format format, int rate, int volume)
{
    return {flags, static_cast<eve::wire::SampleFormat>(format), static_cast<std::uint32_t>(rate),
            static_cast<std::uint32_t>(volume)};
}

template <typename T>
void give(T* place, T value)
{
    if (place) {
        *place = value;
    }
}

} // namespace

void eved_private_set_error(const char* message, long offset)
{
    last_message = message;
    last_offset = offset;
}

eved_error eved_private_request(eved_layer* layer, uint32_t type, const uint8_t* payload, size_t size,
                                const uint8_t** answer, size_t* answer_size)
{
    return guarded([&] {
        const eve::ByteView with_nul = layer->ask(static_cast<eve::wire::Type>(type), {payload, size});
        *answer = with_nul.data();
        *answer_size = with_nul.size() - 1;
    });
}

const char* eved_error_message()
{
    return last_message.c_str();
}

long eved_error_offset()
{
    return last_offset;
}

eved_error eved_connect(const char* name, const char* socket_path, eved_layer** layer)
{
    *layer = nullptr;
    const char* path = socket_path ? socket_path : std::getenv("EVED_SOCKET");
    return guarded([&] {
        *layer = new eved_layer(name ? name : program_invocation_short_name,
                                path && *path ? path : eve::wire::default_socket);
    });
}

void eved_disconnect(eved_layer* layer)
{
    delete layer;
}

const eved_display* eved_get_display(const eved_layer* layer)
{
    return &layer->display();
}

eved_error eved_set_rect(eved_layer* layer, int x, int y, int width, int height)
{
    return guarded([&] {
        layer->settings().configure(Configure::set_rect, [&](Configure& settings) {
            settings.x = x;
            settings.y = y;
            settings.width = width;
            settings.height = height;
        });
    });
}

eved_error eved_set_z(eved_layer* layer, int z)
{
    return guarded(
        [&] { layer->settings().configure(Configure::set_z, [&](Configure& settings) { settings.z = z; }); });
}

eved_error eved_set_visible(eved_layer* layer, int visible)
{
    return guarded([&] {
        layer->settings().configure(Configure::set_visible, [&](Configure& settings) { settings.visible = visible; });
    });
}

eved_error eved_set_input_mode(eved_layer* layer, eved_input_mode mode)
{
    return guarded([&] {
        layer->settings().configure(Configure::set_input, [&](Configure& settings) {
            settings.input = static_cast<eve::wire::InputMode>(mode);
        });
    });
}

eved_error eved_set_wants_keys(eved_layer* layer, int wanted)
{
    return guarded([&] { layer->settings().set_wants_keys(wanted != 0); });
}

eved_error eved_set_health(eved_layer* layer, eved_health health, const char* note)
{
    return guarded([&] { layer->settings().set_health(static_cast<eve::wire::Health>(health), note ? note : ""); });
}

eved_error eved_submit(eved_layer* layer, const void* commands, size_t size)
{
    return guarded([&] { layer->submit(view(commands, size)); });
}

const eved_result* eved_get_results(const eved_layer* layer, size_t* count)
{
    *count = layer->results().size();
    return layer->results().data();
}

eved_error eved_create_pixels(eved_layer* layer, int width, int height, eved_pixel_format format,
                              const eved_pixels** pixels)
{
    *pixels = nullptr;
    return guarded([&] { *pixels = &layer->create_pixels(width, height, format); });
}

eved_error eved_commit(eved_layer* layer, const eved_rect* damage, size_t count)
{
    return guarded([&] { layer->commit({damage, count}); });
}

eved_error eved_wait_shown(eved_layer* layer, int timeout_ms)
{
    return guarded([&] { layer->wait_shown(timeout_ms); });
}

eved_error eved_next_event(eved_layer* layer, int timeout_ms, const eved_event** event)
{
    *event = nullptr;
    return guarded([&] { *event = &layer->next_event(timeout_ms); });
}

int eved_get_fd(const eved_layer* layer)
{
    return layer->fd();
}

eved_error eved_screenshot(eved_layer* layer, int* width, int* height, const uint8_t** rgb)
{
    return guarded([&] {
        const eve::ByteView answer = layer->ask(eve::wire::Type::screenshot);
        const auto size = eve::load<eve::wire::Screenshot>(answer);
        if (answer.size() < sizeof size + std::uint64_t{3} * size.width * size.height) {
            throw Failure(EVED_ERROR_PROTOCOL, "eved's screenshot is cut short");
        }
        *width = static_cast<int>(size.width);
        *height = static_cast<int>(size.height);
        *rgb = &answer[sizeof size];
    });
}

eved_error eved_status(eved_layer* layer, const char** json)
{
    return guarded([&] { *json = reinterpret_cast<const char*>(layer->ask(eve::wire::Type::status).data()); });
}

eved_error eved_calibrate(eved_layer* layer, int timeout_ms)
{
    const eve::wire::Calibrate request{timeout_ms < 0 ? UINT32_MAX : static_cast<std::uint32_t>(timeout_ms)};
    return guarded([&] { layer->ask(eve::wire::Type::calibrate, eve::bytes_of(request)); });
}

eved_error eved_play_effect(eved_layer* layer, const char* effect, int note, int volume, int duration_ms)
{
    return guarded([&] {
        play_effect(*layer, effect ? effect : "",
                    {static_cast<uint32_t>(note), static_cast<uint32_t>(volume), static_cast<uint32_t>(duration_ms)});
    });
}

eved_error eved_stop_effect(eved_layer* layer)
{
    return guarded([&] { stop_sound(*layer, eve::wire::SoundSource::effect); });
}

eved_error eved_play_samples(eved_layer* layer, eved_sample_format format, int rate, const void* samples, size_t size,
                             int volume, int loop)
{
    const std::uint32_t flags = Samples::first | Samples::last | (loop != 0 ? Samples::loop : 0);
    return guarded([&] { start_samples(*layer, samples_request(flags, format, rate, volume), view(samples, size)); });
}

eved_error eved_start_stream(eved_layer* layer, eved_sample_format format, int rate, int volume)
{
    return guarded([&] { start_samples(*layer, samples_request(Samples::first, format, rate, volume), {}); });
}

eved_error eved_write_stream(eved_layer* layer, const void* samples, size_t size, uint64_t* position)
{
    return guarded([&] { give(position, write_stream(*layer, view(samples, size), false)); });
}

eved_error eved_end_stream(eved_layer* layer)
{
    return guarded([&] { write_stream(*layer, {}, true); });
}

eved_error eved_stop_samples(eved_layer* layer)
{
    return guarded([&] { stop_sound(*layer, eve::wire::SoundSource::samples); });
}

eved_error eved_set_gpio(eved_layer* layer, int pin, eved_gpio_mode mode)
{
    return guarded([&] { use_pin(*layer, pin, static_cast<eve::wire::PinMode>(mode)); });
}

eved_error eved_get_gpio(eved_layer* layer, int pin, int* high)
{
    return guarded([&] { *high = use_pin(*layer, pin, std::nullopt) ? 1 : 0; });
}

eved_error eved_get_flash_info(eved_layer* layer, const eved_flash_info** info)
{
    *info = nullptr;
    return guarded([&] { *info = &describe_flash(*layer, layer->flash); });
}

eved_error eved_read_flash(eved_layer* layer, uint32_t offset, void* data, size_t size)
{
    return guarded([&] { read_flash(*layer, offset, {static_cast<std::uint8_t*>(data), size}); });
}

eved_error eved_write_flash(eved_layer* layer, uint32_t offset, const void* data, size_t size, int overwrite_blob,
                            uint32_t* changed_sectors)
{
    return guarded([&] {
        if (!data && size > 0) {
            throw Failure(EVED_ERROR_INVALID, "the data is null; eved_erase_flash() erases");
        }
        give(changed_sectors, write_flash(*layer, offset, view(data, size).data(), size, overwrite_blob != 0));
    });
}

eved_error eved_erase_flash(eved_layer* layer, uint32_t offset, size_t size, int overwrite_blob,
                            uint32_t* changed_sectors)
{
    return guarded([&] { give(changed_sectors, write_flash(*layer, offset, nullptr, size, overwrite_blob != 0)); });
}
