#include "clients/kiosk/control.hpp"

#include "clients/evectl/screens/layer_stack.hpp"
#include "clients/kiosk/address.hpp"
#include "clients/kiosk/kiosk.hpp"
#include "common/peer.hpp"

#include <eved.hpp>
#include <fcntl.h>
#include <fmt/core.h>

namespace evectl {
namespace kiosk {
namespace {

constexpr std::string_view obeyed = "ok";

std::string socket_of(pid_t kiosk)
{
    return '\0' + fmt::format("eved-kiosk-{}", kiosk);
}

// All that the other side sends. Empty if it is too much, or does not end in time.
std::optional<std::string> read_to_end(const eve::Fd& socket, time_t seconds)
{
    const timeval patience{seconds, 0};
    setsockopt(socket.get(), SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
    std::string text(32768, '\0');
    const ssize_t count = recv(socket.get(), text.data(), text.size(), MSG_WAITALL);
    if (count < 0 || count == std::ssize(text)) {
        return std::nullopt;
    }
    return text.substr(0, count);
}

} // namespace

Control::Control()
    : listener_(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0)), admins_(eve::look_up_admin_group())
{
    sockaddr_un address{.sun_family = AF_UNIX, .sun_path = {}};
    socket_of(getpid()).copy(address.sun_path, sizeof address.sun_path);
    if (bind(fd(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0 || listen(fd(), 8) != 0) {
        fmt::print(stderr, "evectl: --reload and --open cannot reach this kiosk: {}\n", eve::error_text());
        listener_ = {};
    }
}

void Control::serve(const Obey& obey) const
{
    const eve::Fd client(accept4(fd(), nullptr, nullptr, SOCK_CLOEXEC));
    if (!client) {
        return;
    }
    std::string answer(obeyed);
    try {
        // Nobody else gets to keep the kiosk waiting.
        if (!eve::identify_peer(client.get(), admins_).is_admin) {
            throw std::runtime_error("--reload and --open are for root, group eved-admin and the kiosk's own user");
        }
        const std::optional<std::string> request = read_to_end(client, 1);
        if (!request) {
            throw std::runtime_error("the request was too long or too slow");
        }
        obey(request->empty() ? std::nullopt : request);
    } catch (const std::runtime_error& refusal) {
        answer = refusal.what();
    }
    eve::send_all(client, eve::contents_of(answer));
}

} // namespace kiosk

void instruct_kiosks(const std::optional<std::string>& address)
{
    // Here, so that a file's name is the administrator's.
    const std::string request = address ? kiosk::parse_address(*address).url() : "";
    eved::Layer connection("evectl");
    bool has_found_one = false;
    for (const StackedLayer& layer : layer_stack(connection)) {
        // A kiosk with --name is known by its socket alone.
        const eve::Fd socket = eve::connect_unix(kiosk::socket_of(layer.pid), SOCK_NONBLOCK);
        const bool answers = socket && eve::identify_peer(socket.get(), std::nullopt).pid == layer.pid;
        if (!answers && layer.name == kiosk::layer_name) {
            throw std::runtime_error(fmt::format("cannot reach the kiosk of process {}; restart it", layer.pid));
        }
        if (!answers) {
            continue;
        }
        has_found_one = true;
        fcntl(socket.get(), F_SETFL, 0);
        eve::send_all(socket, eve::contents_of(request));
        shutdown(socket.get(), SHUT_WR);
        if (const std::string answer = kiosk::read_to_end(socket, 15).value_or(""); answer != kiosk::obeyed) {
            throw std::runtime_error(answer.empty() ? "the kiosk does not answer; restart it" : answer);
        }
    }
    if (!has_found_one) {
        throw std::runtime_error("no kiosk is on the panel; start one with evectl kiosk URL");
    }
}

} // namespace evectl
