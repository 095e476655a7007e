#include "daemon/display/display.hpp"

#include "common/text_file.hpp"
#include "daemon/peripherals/device_requests.hpp"
#include "daemon/runtime/log.hpp"

#include <malloc.h>

namespace eve {
namespace {

// The frame rate that paces a client whose layer cannot be seen.
constexpr Duration unseen_period = 100ms;
// Long enough for the other threads to let go of a layer that has left.
constexpr Duration trim_delay = 2s;

} // namespace

Display::Display(EventLoop& loop, Config config, Observers observers)
    : config_(std::move(config)), observers_(std::move(observers)), unseen_timer_(loop), backoff_timer_(loop),
      trim_timer_(loop), loop_(loop),
      screen_requests_(loop,
                       [this](ScreenQuestion question) {
                           bus_.change([&](Wishes& wishes) { wishes.screen_questions.push_back(std::move(question)); });
                       }),
      store_(loop, config_.state_dir),
      power_(loop, store_, config_.socket + ".state", config_.power, [this] { power_changed(); }),
      devices_(
          loop, config_, store_, *this,
          [this](ChipJob job) {
              bus_.change([&](Wishes& wishes) { wishes.jobs.push_back(std::make_shared<ChipJob>(std::move(job))); });
          },
          [this] {
              publish();
              observers_.changed();
          }),
      touch_(
          loop, config_, store_, scene_, power_,
          [this](std::uint64_t query, Point point) {
              bus_.change([&](Wishes& wishes) { wishes.tag_queries.push_back({query, point}); });
          },
          [this] { devices_.click(); }),
      bus_(loop, *this, config_.chip)
{
    memory_->set_limits(config_.memory);
}

void Display::reconfigure(Config config)
{
    if (config.socket != config_.socket || config.dbus != config_.dbus || config.state_dir != config_.state_dir) {
        log::warning("server.socket, server.state_dir and dbus.bus take effect only when eved restarts");
    }
    config.socket = config_.socket;
    config.dbus = config_.dbus;
    config.state_dir = config_.state_dir;
    if (int& rotation = config.chip.panel.rotation; std::exchange(configured_rotation_, rotation) == rotation) {
        rotation = config_.chip.panel.rotation;
    }
    apply(std::move(config));
}

void Display::rotate(int degrees)
{
    if (Config config = config_; std::exchange(config.chip.panel.rotation, degrees) != degrees) {
        apply(std::move(config));
    }
}

void Display::apply(Config config)
{
    // Failing to get uinput is reason not to start, but not to stop.
    config.uinput = config.uinput == Uinput::yes ? Uinput::automatic : config.uinput;
    touch_.release_all(config.chip == config_.chip);
    if (config.chip != config_.chip) {
        bus_.change([&](Wishes& wishes) {
            wishes.config = std::make_shared<const ChipConfig>(config.chip);
            wishes.pins = config.chip.panel.pins;
        });
    }
    config_ = std::move(config);
    memory_->set_limits(config_.memory);
    power_.reconfigure(config_.power);
    keys_.reconfigure(config_.keyboard);
    if (chip_) {
        touch_.set_up(*chip_->model);
    }
}

void Display::stop()
{
    stopped_ = true;
    touch_.stop();
    keys_.stop();
    devices_.stop();
    power_.stop();
    backoff_timer_.cancel();
    trim_timer_.cancel();
}

std::string_view Display::health() const
{
    if (!problem_.empty()) {
        return "failed";
    }
    return means_.noise.empty() ? "ok" : "degraded";
}

void Display::replan()
{
    Plan plan = chip_ ? scene_.plan({.chip = *chip_,
                                     .speeds = means_.speeds,
                                     .lent_bytes = means_.lent_bytes,
                                     .screen_lit = power_.state() == PowerState::on && problem_.empty(),
                                     .flash_is_fast = devices_.flash()->info().state == wire::FlashState::full,
                                     .now = Clock::now()})
                      : Plan();
    bus_.change([&](Wishes& wishes) {
        wishes.plan = std::move(plan);
        wishes.chip = chip_;
        wish_for_power_and_devices(wishes);
    });
    keys_.follow_focus();
    if (scene_.owes_unseen() && !unseen_timer_.running()) {
        unseen_timer_.start(unseen_period, [this] { scene_.answer_unseen(); });
    }
    if (const Time due = scene_.next_release(); due != no_deadline && !stopped_) {
        backoff_timer_.start(due - Clock::now(), [this] { replan(); });
    }
}

void Display::publish()
{
    bus_.change([this](Wishes& wishes) { wish_for_power_and_devices(wishes); });
}

void Display::wish_for_power_and_devices(Wishes& wishes)
{
    wishes.power = power_.state();
    wishes.host_sleeps = power_.policy().host_sleeps;
    wishes.power_request = power_.request();
    wishes.backlight_duty = power_.duty();
    wishes.sound = devices_.mixer().wishes();
    wishes.pins = devices_.pin_wishes();
}

void Display::power_changed()
{
    const PowerState state = power_.state();
    if (std::exchange(published_level_, power_.level()) > 0 && power_.level() == 0) {
        touch_.release_all(true);
    }
    if (std::exchange(published_power_, state) == state) {
        publish();
    } else {
        if (state != PowerState::on) {
            touch_.release_all(is_awake(state));
        }
        replan();
    }
    observers_.changed();
}

std::shared_ptr<void> Display::calibrate(Duration timeout, std::function<void(std::string)> done)
{
    return touch_.calibrate(*this, timeout, std::move(done));
}

LayerId Display::add_layer(LayerOwner owner)
{
    const std::optional<Standing> standing = stack_.recall(owner);
    return scene_.add(std::move(owner), standing);
}

void Display::update_layer(LayerId id, LayerContent content)
{
    scene_.update(id, std::move(content));
    replan();
}

void Display::remove_layer(LayerId id)
{
    scene_.remove(id);
    replan();
    // By itself, glibc gives the host only what is free at the heap's end.
    if (!stopped_) {
        trim_timer_.start(trim_delay, [this] { loop_.offload([] { malloc_trim(0); }, [] {}); });
    }
}

void Display::arrange(wire::Arrangement arrangement, std::string_view name)
{
    const std::string wanted = printable(name.substr(0, wire::max_name_bytes));
    if (arrangement > wire::Arrangement::probe) {
        refuse(wire::Error::unsupported, "this eved can raise (0), hide (1), show (2) and probe (3) a layer");
    }
    if (!scene_.arrange(arrangement, wanted)) {
        refuse("there is no layer \"{}\"; evectl status lists them", wanted);
    }
    if (arrangement == wire::Arrangement::probe) {
        return;
    }
    replan();
    while (arrangement == wire::Arrangement::raise && scene_.lift(wanted)) {
        replan();
    }
    stack_.note(scene_.layers());
}

void Display::inject(InputSource source, wire::Type type, ByteView payload)
{
    if (type == wire::Type::inject_touch) {
        touch_.inject(source, load<wire::InjectedTouch>(payload));
    } else if (type == wire::Type::inject_key) {
        keys_.inject(source, load<wire::InjectedKey>(payload));
    } else {
        keys_.type(source, as_text(payload));
    }
}

void Display::end_injection(InputSource source)
{
    touch_.forget(source);
    keys_.forget(source);
}

std::unique_ptr<DeviceClient> Display::device_client(bool is_admin, std::function<void(const wire::Event&)> notify)
{
    return std::make_unique<DeviceRequests>(devices_, is_admin, std::move(notify));
}

void Display::flash_found(const FlashInfo& flash)
{
    if (flash != devices_.flash()->info() && flash.state != wire::FlashState::none) {
        log::info("{} MiB of flash, {}", flash.bytes >> 20U,
                  flash.state == wire::FlashState::full ? "at full speed"
                                                        : "not at full speed; evectl flash info says why");
    }
    devices_.flash()->set_info(flash);
    replan();
}

void Display::chip_started(std::shared_ptr<const ChipInfo> chip)
{
    if (stopped_) {
        return;
    }
    ++counters_.boots;
    const bool is_new = !chip_ || !chip_->suits(*chip);
    if (is_new || !problem_.empty()) {
        log::info("{} running a {}x{} panel at {:.1f} Hz", chip->model->name, chip->screen.width, chip->screen.height,
                  1.0s / chip->frame_period);
    }
    problem_.clear();
    if (is_new) {
        observers_.chip_changed();
    }
    // Its rates may differ even where its frames do not.
    chip_ = std::move(chip);
    if (is_new) {
        touch_.set_up(*chip_->model);
        screen_requests_.note_new_chip(*chip_->model);
    }
    replan();
    finish_probe();
}

void Display::chip_failed(const std::string& problem)
{
    if (problem_.empty()) {
        ++counters_.chip_failures;
        logged_problems_.clear();
    }
    // A lasting failure is logged once, even if its wording varies.
    constexpr std::size_t most_problems_logged = 8;
    if (logged_problems_.size() < most_problems_logged && logged_problems_.insert(problem).second) {
        log::wiring_fault(problem + "; eved keeps trying");
    }
    problem_ = problem;
    screen_requests_.note_new_screen();
    // It may come back as another board.
    devices_.flash()->forget();
    touch_.release_all(false);
    replan();
    finish_probe();
}

void Display::finish_probe()
{
    if (const Task probed = std::exchange(observers_.probed, nullptr)) {
        probed();
    }
    observers_.changed();
}

void Display::coprocessor_recovered(const std::string& problem, const std::optional<ShownLayer>& culprit)
{
    ++counters_.coprocessor_faults;
    if (const Layer* layer = culprit ? scene_.blame(*culprit, Clock::now()) : nullptr) {
        const double wait = std::chrono::duration<double>(layer->barred_until - Clock::now()).count();
        log::client_fault(layer->owner.name, layer->owner.pid,
                          fmt::format("{} on its frame; the layer is suspended until it sends another{}", problem,
                                      wait > 0 ? fmt::format(", and for {:.1f} s at least", wait) : ""));
        replan();
    } else if (std::has_single_bit(counters_.coprocessor_faults)) {
        log::warning("wiring: {}, on no client's frame; restarted it (fault {} so far). Check the power supply, or "
                     "lower bus.speed_hz",
                     problem, counters_.coprocessor_faults);
    }
    observers_.changed();
}

void Display::means_changed(const Means& means)
{
    const Means before = std::exchange(means_, means);
    if (before.lent_bytes != means.lent_bytes) {
        replan();
    }
    if (before.mended_errors != means.mended_errors || before.noise != means.noise) {
        observers_.changed();
    }
}

void Display::presented(const Screen& screen)
{
    ++counters_.frames;
    screen_requests_.note_new_screen();
    if (scene_.presented(screen)) {
        replan();
    }
    notices_.log_news(scene_.layers(), *chip_);
    touch_.screen_changed();
}

} // namespace eve
