#include "clients/wayland/windows.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

namespace evectl::wayland {
namespace {

using Window = Windows::Window;

// From sway-ipc(7).
constexpr std::string_view ipc_magic = "i3-ipc";
constexpr std::uint32_t run_command = 0;
constexpr std::uint32_t subscribe = 2;
constexpr std::uint32_t get_tree = 4;
constexpr std::uint32_t window_event = 0x80000003;

struct IpcHeader {
    std::uint32_t size;
    std::uint32_t type;
};

// sway has no event for an idle inhibitor.
constexpr std::chrono::seconds asking_period{2};

void collect(const nlohmann::json& node, std::string workspace, std::vector<Window>& windows)
{
    const std::string type = node.value("type", "");
    if (type == "workspace") {
        workspace = node.value("name", "");
    }
    if (node.contains("pid")) {
        windows.push_back({node.at("id"), workspace, node.value("visible", true), type == "floating_con",
                           node.value("fullscreen_mode", 0) != 0, node.value("inhibit_idle", false)});
    }
    for (const char* kind : {"nodes", "floating_nodes"}) {
        for (const auto& child : node.value(kind, nlohmann::json::array())) {
            collect(child, workspace, windows);
        }
    }
}

// Empty if it cannot be read. A title may be any bytes, which sway passes on, and only ASCII matters here.
std::optional<std::vector<Window>> windows_in(std::string text)
{
    std::ranges::replace_if(text, [](char each) { return static_cast<unsigned char>(each) >= 0x80; }, '?');
    const auto tree = nlohmann::json::parse(text, nullptr, false);
    if (!tree.is_object()) {
        return std::nullopt;
    }
    std::vector<Window> windows;
    collect(tree, "", windows);
    return windows;
}

} // namespace

Windows::Windows(const std::string& socket) : socket_(eve::connect_unix(socket))
{
    if (!socket_) {
        throw std::runtime_error("cannot reach sway: " + eve::error_text());
    }
    send(subscribe, R"(["window"])");
}

// sway may be waiting for evectl, so evectl never waits for it.
void Windows::send(std::uint32_t type, std::string_view text)
{
    eve::Bytes message;
    eve::append(message, eve::contents_of(ipc_magic));
    eve::append(message, eve::bytes_of(IpcHeader{static_cast<std::uint32_t>(text.size()), type}));
    eve::append(message, eve::contents_of(text));
    ::send(socket_.get(), message.data(), message.size(), MSG_DONTWAIT | MSG_NOSIGNAL);
}

void Windows::update()
{
    std::array<std::uint8_t, 4096> buffer{};
    for (ssize_t count = 0; (count = recv(socket_.get(), buffer.data(), buffer.size(), MSG_DONTWAIT)) > 0;) {
        eve::append(unread_, std::span(buffer).first(count));
    }
    constexpr std::size_t start = ipc_magic.size() + sizeof(IpcHeader);
    while (unread_.size() >= start) {
        const auto [size, type] = eve::load<IpcHeader>(eve::ByteView(unread_).subspan(ipc_magic.size()));
        if (unread_.size() < start + size) {
            break;
        }
        if (type == window_event) {
            has_had_one_ = true;
            ask_at_ = eve::Clock::now();
        } else if (type == get_tree) {
            arrange(windows_in(std::string(eve::as_text(unread_).substr(start, size))).value_or(windows_));
        }
        unread_.erase(unread_.begin(), unread_.begin() + static_cast<std::ptrdiff_t>(start + size));
    }
    if (eve::Clock::now() >= ask_at_) {
        send(get_tree, "");
        ask_at_ = eve::Clock::now() + asking_period;
    }
}

void Windows::arrange(std::vector<Window> windows)
{
    const std::vector<Window> before = std::exchange(windows_, std::move(windows));
    has_had_one_ |= !windows_.empty();
    if (std::erase_if(popups_, [&](std::int64_t id) { return std::ranges::count(windows_, id, &Window::id) == 0; })) {
        // The first command is for when the window beneath has gone too.
        send(run_command,
             fmt::format(R"([shell=".*"] focus; [con_id={}] focus)", popups_.empty() ? beneath_ : popups_.back()));
    }
    for (const Window& window : windows_) {
        const auto in_front = std::ranges::find_if(windows_, [&](const Window& other) {
            return other.is_fullscreen && other.workspace == window.workspace && other.id != window.id;
        });
        if (!window.is_visible && in_front != windows_.end() &&
            std::ranges::count(before, window.id, &Window::id) == 0) {
            beneath_ = popups_.empty() ? in_front->id : beneath_;
            popups_.push_back(window.id);
            send(run_command, fmt::format("[con_id={0}] move container to workspace popup-{0}, focus{1}", window.id,
                                          window.is_floating ? "" : ", fullscreen enable"));
        }
    }
}

void Windows::close_popup()
{
    if (has_popup()) {
        send(run_command, fmt::format("[con_id={}] kill", popups_.back()));
    }
}

void Windows::close_popups()
{
    if (has_popup()) {
        send(run_command, R"([workspace="^popup-"] kill)");
    }
}

bool Windows::inhibits_idle() const
{
    return std::ranges::any_of(windows_, &Window::inhibits_idle);
}

} // namespace evectl::wayland
