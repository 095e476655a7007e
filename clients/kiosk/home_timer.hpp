// When --home-after returns to the first page.
#pragma once

#include "common/clock.hpp"

#include <optional>
#include <string>
#include <utility>

namespace evectl::kiosk {

class HomeTimer {
public:
    explicit HomeTimer(std::optional<eve::Duration> delay) : delay_(delay) {}

    // By a touch, a key or an administrator.
    void used(eve::Time now)
    {
        was_used_ = true;
        start(now);
    }

    void arrived(const std::string& url, eve::Time now)
    {
        url_ = url;
        if (home_leads_to_.empty()) {
            home_leads_to_ = url;
        } else if (url != home_leads_to_ && due_ == eve::no_deadline) {
            start(now);
        }
    }

    eve::Time due() const { return due_; }

    // A page that nobody has used is left alone, unless it has wandered off. If it comes to the same place again,
    // that is only where the first page leads.
    bool calls_home(eve::Time now)
    {
        if (now < due_) {
            return false;
        }
        due_ = eve::no_deadline;
        return std::exchange(was_used_, false) || std::exchange(home_leads_to_, url_) != url_;
    }

private:
    void start(eve::Time now) { due_ = delay_ ? now + *delay_ : eve::no_deadline; }

    std::optional<eve::Duration> delay_;
    eve::Time due_ = eve::no_deadline;
    bool was_used_ = false;
    std::string url_;
    std::string home_leads_to_;
};

} // namespace evectl::kiosk
