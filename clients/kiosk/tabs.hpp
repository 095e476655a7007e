// The browser's tabs and frames. The first tab has the page, and any other is a pop-up. Each is restricted before it
// runs, and goes only where the rules allow.
#pragma once

#include "clients/kiosk/address.hpp"
#include "clients/kiosk/browser.hpp"
#include "clients/kiosk/kiosk.hpp"
#include "clients/wayland/sway_input.hpp"
#include "common/clock.hpp"

#include <set>

namespace evectl::kiosk {

// Hears what becomes of the page. None of these may destroy the browser.
class PageListener {
public:
    virtual ~PageListener() = default;

    // It has come to an address, by load() or by itself.
    virtual void page_arrived(const Address& address) = 0;
    // After load().
    virtual void page_drawn() = 0;
    virtual void page_failed(const std::string& cause) = 0;
    virtual void page_crashed() = 0;
    virtual void address_refused(const Address& address) = 0;
};

class Tabs {
public:
    Tabs(Browser& browser, const KioskOptions& options, const AddressRules& rules, PageListener& listener);

    void update();
    bool is_ready() const { return !page_.empty(); }
    // Closes the pop-ups and dialogs, and forgets the way back.
    void load(const Address& address);
    // Chromium tells Wayland nothing of a field's inputmode. `told` stands if no document knows better.
    void find_field(wayland::Field told, const std::function<void(wayland::Field)>& found);
    // The sessions that have no excuse for silence.
    std::set<std::string> should_answer() const;

private:
    struct Tab {
        std::string target; // also the id of its topmost frame
        bool is_popup = false;
        bool is_empty = true;
        bool has_dialog = false;
        std::optional<eve::Time> leaving_since;
    };
    enum class Load { none, requested, arrived };

    void handle(const std::string& session, const std::string& event, const Json& details);
    void handle_page_event(const std::string& session, Tab& tab, const std::string& event, const Json& details);
    void adopt(const std::string& session, const std::string& target, bool is_tab);
    void check_request(const Json& paused);
    void check_arrival(const std::string& session, Tab& tab, const Json& frame);
    void check_page();
    void drawn();
    void fail(const std::string& cause);
    void close(const Tab& tab);

    Browser& browser_;
    const KioskOptions& options_;
    const AddressRules& rules_;
    PageListener& listener_;
    std::map<std::string, Tab> tabs_;                // by session; a frame from another site has one too
    std::map<std::string, std::string> frame_hosts_; // of the frames within pages, by their ids
    std::string page_;                               // the first tab's session
    Load load_ = Load::none;
    unsigned loads_ = 0;
};

} // namespace evectl::kiosk
