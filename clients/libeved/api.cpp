// The C functions. No exception leaves them.
#include "clients/libeved/client.hpp"

#include <cstdlib>

using eve::library::Failure;
using eve::wire::Configure;

struct eved_client : eve::library::Client { // NOLINT(readability-identifier-naming): the C name
    using Client::Client;
};

namespace {

thread_local std::string last_message;
thread_local long last_offset = -1;

eved_error guarded(const std::function<void()>& work)
{
    try {
        work();
        return EVED_OK;
    } catch (const std::exception& error) {
        const auto* failure = dynamic_cast<const Failure*>(&error);
        last_message = error.what();
        last_offset = failure ? failure->offset : -1;
        return failure ? failure->error : EVED_ERROR_SYSTEM;
    }
}

} // namespace

const char* eved_error_message()
{
    return last_message.c_str();
}

long eved_error_offset()
{
    return last_offset;
}

eved_error eved_connect(const char* name, const char* socket_path, eved_client** client)
{
    *client = nullptr;
    const char* path = socket_path ? socket_path : std::getenv("EVED_SOCKET");
    return guarded([&] {
        *client = new eved_client(name ? name : program_invocation_short_name,
                                  path && *path ? path : eve::wire::default_socket);
    });
}

void eved_disconnect(eved_client* client)
{
    delete client;
}

const eved_display* eved_get_display(const eved_client* client)
{
    return &client->display();
}

eved_error eved_set_rect(eved_client* client, int x, int y, int width, int height)
{
    return guarded([&] {
        client->configure(Configure::set_rect, [&](Configure& layer) {
            layer.x = x;
            layer.y = y;
            layer.width = width;
            layer.height = height;
        });
    });
}

eved_error eved_set_z(eved_client* client, int z)
{
    return guarded([&] { client->configure(Configure::set_z, [&](Configure& layer) { layer.z = z; }); });
}

eved_error eved_set_visible(eved_client* client, int visible)
{
    return guarded(
        [&] { client->configure(Configure::set_visible, [&](Configure& layer) { layer.visible = visible; }); });
}

eved_error eved_set_input_mode(eved_client* client, eved_input_mode mode)
{
    return guarded([&] {
        client->configure(Configure::set_input,
                          [&](Configure& layer) { layer.input = static_cast<eve::wire::InputMode>(mode); });
    });
}

eved_error eved_submit(eved_client* client, const void* commands, size_t size)
{
    return guarded([&] { client->submit({static_cast<const std::uint8_t*>(commands), size}); });
}

const eved_result* eved_get_results(const eved_client* client, size_t* count)
{
    *count = client->results().size();
    return client->results().data();
}

eved_error eved_create_pixels(eved_client* client, int width, int height, eved_pixel_format format,
                              const eved_pixels** pixels)
{
    *pixels = nullptr;
    return guarded([&] { *pixels = &client->create_pixels(width, height, format); });
}

eved_error eved_commit(eved_client* client, const eved_rect* damage, size_t count)
{
    return guarded([&] { client->commit({damage, count}); });
}

eved_error eved_wait_shown(eved_client* client, int timeout_ms)
{
    return guarded([&] { client->wait_shown(timeout_ms); });
}

eved_error eved_next_event(eved_client* client, int timeout_ms, const eved_event** event)
{
    *event = nullptr;
    return guarded([&] { *event = &client->next_event(timeout_ms); });
}

int eved_get_fd(const eved_client* client)
{
    return client->fd();
}

eved_error eved_screenshot(eved_client* client, int* width, int* height, const uint8_t** rgb)
{
    return guarded([&] {
        const eve::ByteView answer = client->ask(eve::wire::Type::screenshot);
        const auto size = eve::load<eve::wire::Screenshot>(answer);
        if (answer.size() < sizeof size + std::uint64_t{3} * size.width * size.height) {
            throw Failure(EVED_ERROR_PROTOCOL, "eved's screenshot is cut short");
        }
        *width = static_cast<int>(size.width);
        *height = static_cast<int>(size.height);
        *rgb = &answer[sizeof size];
    });
}

eved_error eved_status(eved_client* client, const char** json)
{
    return guarded([&] { *json = reinterpret_cast<const char*>(client->ask(eve::wire::Type::status).data()); });
}

eved_error eved_calibrate(eved_client* client, uint32_t timeout_ms)
{
    return guarded([&] { client->ask(eve::wire::Type::calibrate, eve::bytes_of(eve::wire::Calibrate{timeout_ms})); });
}
