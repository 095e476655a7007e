// One run of Chromium, and the DevTools protocol on its --remote-debugging-pipe, which opens no port.
#pragma once

#include "clients/wayland/desktop.hpp"
#include "clients/wayland/processes.hpp"

#include <map>
#include <nlohmann/json.hpp>

namespace evectl::kiosk {

using Json = nlohmann::json;

class Browser {
public:
    // Gets the result, or null if the call failed.
    using Reply = std::function<void(const Json&)>;
    // A session is one tab's or frame's; the browser's own has no name.
    using Listener = std::function<void(const std::string& session, const std::string& event, const Json& details)>;

    // Throws if it cannot be run.
    Browser(wayland::Desktop& desktop, std::vector<std::string> command);
    Browser(const Browser&) = delete;
    Browser& operator=(const Browser&) = delete;
    // Kills what is left of it.
    ~Browser();

    // Negative once the browser has closed it.
    int fd() const { return pipe_.get(); }
    void call(const std::string& session, const char* method, Json parameters = Json::object(), Reply reply = {});
    void dispatch(const Listener& listener);

    // As from waitpid(), once it has ended.
    std::optional<int> status() { return process_->status(); }
    std::vector<wayland::Process> processes() const { return wayland::family_of(process_->pid()); }
    void kill_pages() const;

private:
    void flush();

    wayland::Desktop& desktop_;
    eve::Fd pipe_;
    eve::Child* process_ = nullptr;
    std::string unread_;
    std::string unsent_;
    std::map<int, Reply> replies_;
    int last_id_ = 0;
};

} // namespace evectl::kiosk
