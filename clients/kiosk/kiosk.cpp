// Compares what the browser shows with what is wanted, and mends the difference.
#include "clients/kiosk/kiosk.hpp"

#include "clients/evectl/screens/layer_stack.hpp"
#include "clients/kiosk/control.hpp"
#include "clients/kiosk/home_timer.hpp"
#include "clients/kiosk/profile.hpp"
#include "clients/kiosk/pulse.hpp"
#include "clients/kiosk/restrictions.hpp"
#include "clients/kiosk/shortcuts.hpp"
#include "clients/kiosk/tabs.hpp"
#include "clients/kiosk/waiting_page.hpp"
#include "clients/wayland/session.hpp"

#include <fmt/core.h>

namespace evectl {
namespace kiosk {
namespace {

using namespace std::chrono_literals;

// A time that doubles each time that it is taken.
struct Backoff {
    eve::Duration first;
    eve::Duration most;
    eve::Duration next = first;

    eve::Duration take() { return std::exchange(next, std::min(2 * next, most)); }
    void reset() { next = first; }
};

constexpr eve::Duration time_to_start = 3min;
constexpr eve::Duration time_to_close = 8s;
// After this, the next fault is a new one: it is logged, and tried again soon.
constexpr eve::Duration time_to_be_well = 1min;
constexpr const char* browser_ended = "the browser has ended";
constexpr std::size_t most_causes_logged = 32;

class Kiosk : private PageListener {
public:
    Kiosk(const KioskOptions& options, const Address& home, const AddressRules& rules)
        : options_(options), home_(home), address_(home), rules_(rules),
          session_(layer_name, options.wayland, key_bindings(options)), profile_(options, session_.desktop().folder()),
          waiting_page_(session_.layer(), session_.screen())
    {
        session_.ask_about_fields([this](wayland::Field told) {
            if (run_) {
                run_->tabs.find_field(told, std::bind_front(&wayland::Session::judge_field, &session_));
            }
        });
        if (!options.enables("shortcuts")) {
            session_.filter_keys([](const eved::Event& press) {
                return types_or_edits(press.key, press.keysym, press.modifiers, press.text);
            });
        }
    }

    void run()
    {
        report();
        if (std::ranges::none_of(layer_stack(session_.layer()), &StackedLayer::is_splash)) {
            waiting_page_.show("Loading " + address_.site(), "");
        }
        while (!session_.take_signal()) {
            session_.update(std::bind_front(&Kiosk::observe, this));
            control_.serve(std::bind_front(&Kiosk::obey, this));
            if (run_) {
                follow_browser();
            }
            if (session_.is_ready()) {
                keep_time();
            }
            session_.wait({control_.fd(), run_ ? run_->browser.fd() : -1}, next_time());
        }
        close_browser();
    }

private:
    // One run of the browser.
    struct Run {
        Run(Kiosk& kiosk, std::vector<std::string> command)
            : browser(kiosk.session_.desktop(), std::move(command)), tabs(browser, kiosk.options_, kiosk.rules_, kiosk)
        {
        }

        Browser browser;
        Tabs tabs;
        Pulse pulse{browser};
    };

    // Each lasts until `due_` at the longest.
    enum class State { waiting, starting, loading, well };

    void enter(State state, eve::Duration longest)
    {
        state_ = state;
        due_ = eve::Clock::now() + longest;
    }

    eve::Time next_time() const
    {
        return session_.is_ready()
                   ? std::min({due_, home_timer_.due(), run_ ? run_->pulse.next_beat() : eve::no_deadline})
                   : eve::no_deadline;
    }

    void keep_time()
    {
        if (home_timer_.calls_home(eve::Clock::now())) {
            return_home();
        }
        if (eve::Clock::now() < due_) {
            return;
        }
        if (state_ == State::waiting) {
            forget_old_verdicts();
            load();
        } else if (state_ == State::starting) {
            run_.reset();
            fail("the browser does not start");
        } else if (state_ == State::loading) {
            // It may be the page that hangs, or the one before it. The next try gets longer, as the Pi may be slow.
            run_->browser.kill_pages();
            time_to_load_.take();
            fail("it does not load in time");
        } else {
            due_ = eve::no_deadline;
            pause_.reset();
            logged_.clear();
        }
    }

    // Chromium keeps its verdict on a certificate for half an hour, and only a new browser looks again. That costs the
    // card some writes, so it gets rarer while the fault lasts.
    void forget_old_verdicts()
    {
        const eve::Time now = eve::Clock::now();
        if (fault_.find("ERR_CERT_") != std::string::npos &&
            now - started_at_ > std::max<eve::Duration>((now - failing_since_) / 4, 5s)) {
            run_.reset();
        }
    }

    void load()
    {
        if (!run_) {
            run_.emplace(*this, profile_.prepare(fault_ == browser_ended));
            started_at_ = eve::Clock::now();
            enter(State::starting, time_to_start);
        } else {
            enter(State::loading, time_to_load_.next);
            profile_.drop_crash_dumps();
            session_.close_popups();
            run_->tabs.load(address_);
        }
        report();
    }

    void follow_browser()
    {
        run_->tabs.update();
        if (run_->browser.status()) {
            run_.reset();
            fail(browser_ended);
        } else if (state_ == State::starting && run_->tabs.is_ready() && session_.has_window()) {
            // Not before its window is up: a wake lock that is taken without one is lost.
            load();
        } else if (eve::Clock::now() >= run_->pulse.next_beat()) {
            check_pulse();
        }
    }

    void check_pulse()
    {
        std::set<std::string> sessions = state_ == State::well ? run_->tabs.should_answer() : std::set<std::string>();
        if (state_ != State::starting) {
            sessions.emplace();
        }
        const std::optional<std::string> hung = run_->pulse.beat(sessions);
        if (hung && hung->empty()) {
            run_.reset();
            fail("the browser hangs");
        } else if (hung) {
            run_->browser.kill_pages();
            fail("the page hangs");
        }
    }

    // What goes wrong while it waits follows from the fault before.
    void fail(const std::string& cause)
    {
        if (state_ == State::waiting) {
            return;
        }
        enter(State::waiting, pause_.take());
        if (std::exchange(fault_, cause) != cause) {
            failing_since_ = eve::Clock::now();
        }
        waiting_page_.show("Waiting for " + address_.site(), cause);
        log_once(fmt::format("{}: {}; trying again", address_.without_login(), cause));
        report();
    }

    void page_failed(const std::string& cause) override { fail(cause); }
    void page_crashed() override { fail("the page has crashed"); }

    void page_drawn() override
    {
        if (state_ != State::loading) {
            return;
        }
        enter(State::well, time_to_be_well);
        time_to_load_.reset();
        if (!std::exchange(fault_, "").empty()) {
            log_once(address_.without_login() + " is on the panel");
        }
        waiting_page_.hide();
        report();
    }

    void page_arrived(const Address& address) override { home_timer_.arrived(address.url(), eve::Clock::now()); }

    void address_refused(const Address& address) override
    {
        log_once(
            fmt::format("kept the browser from {}://{}; --allow would let it go there", address.scheme, address.host));
    }

    void observe(const eved::Event& event)
    {
        if (event.type == EVED_EVENT_RESET) {
            waiting_page_.restore();
        } else if ((event.type >= EVED_EVENT_TOUCH_DOWN && event.type <= EVED_EVENT_TOUCH_UP) ||
                   (event.type == EVED_EVENT_KEY_DOWN && event.repeat == 0)) {
            home_timer_.used(eve::Clock::now());
        }
    }

    void obey(const std::optional<std::string>& wanted)
    {
        if (wanted) {
            const Address address = parse_address(*wanted);
            if (!rules_.allows(address)) {
                throw std::runtime_error(address.without_login() +
                                         " is not allowed; start the kiosk with --allow for it");
            }
            address_ = address;
            home_timer_.used(eve::Clock::now());
        }
        load_soon();
    }

    void load_soon()
    {
        if (state_ != State::starting) {
            enter(State::waiting, 0s);
        }
        report();
    }

    void return_home()
    {
        address_ = home_;
        if (options_.forget) {
            // Only a new profile is sure to hold nothing.
            run_.reset();
            state_ = State::waiting;
            waiting_page_.show("Loading " + address_.site(), "");
        }
        load_soon();
    }

    void report()
    {
        const eved_health health = state_ == State::well ? EVED_HEALTH_OK : EVED_HEALTH_LOADING;
        std::pair news(fault_.empty() ? health : EVED_HEALTH_FAILED,
                       address_.without_login() + (fault_.empty() ? "" : " - " + fault_));
        if (std::exchange(reported_, news) != news) {
            session_.layer().set_health(news.first, news.second);
        }
    }

    void log_once(const std::string& line)
    {
        if (logged_.size() < most_causes_logged && logged_.insert(line).second) {
            fmt::print(stderr, "evectl: {}\n", line);
        }
    }

    // Chromium writes its cookies only every 30 s, and when it is closed; not for a signal.
    void close_browser()
    {
        if (!run_) {
            return;
        }
        session_.screen().withhold(true);
        run_->browser.call("", "Browser.close");
        const eve::Time deadline = eve::Clock::now() + time_to_close;
        while (!run_->browser.status() && eve::Clock::now() < deadline) {
            session_.wait({run_->browser.fd()}, deadline);
            session_.take_signal();
            session_.update();
            run_->browser.dispatch([](auto&&... /*event*/) {});
        }
    }

    const KioskOptions& options_;
    const Address home_;
    Address address_; // the first page, or the one that an administrator has opened
    const AddressRules& rules_;
    wayland::Session session_;
    Profile profile_;
    WaitingPage waiting_page_;
    Control control_;
    HomeTimer home_timer_{options_.home_after};
    std::optional<Run> run_;
    eve::Time started_at_;

    State state_ = State::waiting;
    eve::Time due_;
    std::string fault_; // until the page is drawn again
    eve::Time failing_since_;
    Backoff pause_{1s, 5s};
    Backoff time_to_load_{20s, 160s};
    std::set<std::string> logged_;
    std::pair<eved_health, std::string> reported_;
};

} // namespace
} // namespace kiosk

void run_kiosk(const KioskOptions& options)
{
    const kiosk::Address home = kiosk::parse_address(options.address);
    const kiosk::AddressRules rules(home, options.allowed);
    wayland::Session::check(options.wayland);
    kiosk::find_chromium();
    kiosk::Kiosk(options, home, rules).run();
}

} // namespace evectl
