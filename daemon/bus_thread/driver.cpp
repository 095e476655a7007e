#include "daemon/bus_thread/driver.hpp"

#include "daemon/runtime/log.hpp"
#include "protocol/wire/refusal.hpp"

namespace eve {
namespace {

// About one piece of an upload.
constexpr Duration poll_lookahead = 1500us;
constexpr int max_faults_in_a_row = 2;
// A shorter pause between frames is likely to end soon, and checks would then be in the way.
constexpr Duration still_time = 600ms;
// For so long after a bit error, a fault is put down to the next one.
constexpr Duration noise_memory = 2s;

} // namespace

Driver::Driver(Wiring& wiring, const ChipConfig& config, BootHints& hints, BusContext& context)
    : config_(config), context_(context), chip_(wiring, config, hints, [this](Duration duration) { pause(duration); }),
      peripherals_(chip_, context, [this](std::uint32_t least, std::uint32_t most) { return borrow(least, most); }),
      poller_(chip_, wiring, config, context), power_(chip_, poller_, context)
{
    context.speeds.note_boot(*chip_.info().model);
    start_sender(false);
}

void Driver::start_sender(bool after_fault)
{
    sender_.emplace(port_, chip_.info(), after_fault);
    share_means();
    sender_->set_plan(plan_);
}

void Driver::test_speeds_if_due()
{
    if (!context_.speeds.is_test_due(Clock::now(), last_swap_) || sender_->is_swap_pending()) {
        return;
    }
    if (const Loan scratch = borrow(speed_test_bytes, speed_test_bytes); scratch.holder) {
        const std::optional<SpeedTest> test = test_speeds(chip_, scratch.address);
        if (test && !context_.speeds.measured() && !test->is_right) {
            log::wiring_fault(
                fmt::format("the chip unpacked a test {} wrongly, so eved goes without; lower bus.speed_hz",
                            test->speeds.inflates ? "JPEG" : "zlib stream"));
        }
        context_.speeds.note_test(test, Clock::now());
    }
}

void Driver::share_means()
{
    // The bus's measured rate wavers.
    const double bus_byte = chip_.link().seconds_per_byte();
    const bool is_same_rate = std::abs(means_.speeds.bus_byte / bus_byte - 1) < 0.05;
    const Means means{context_.speeds.speeds(is_same_rate ? means_.speeds.bus_byte : bus_byte, Clock::now()),
                      context_.speeds.measured(), sender_->lent_bytes(), context_.counters.mended_errors,
                      context_.noise->complaint()};
    sender_->set_speeds(means.speeds);
    if (std::exchange(means_, means) != means) {
        context_.report(&BusListener::means_changed, means);
    }
}

void Driver::run()
{
    context_.log_caveats(chip_.caveats());
    try {
        test_speeds_if_due();
    } catch (const CoprocessorError& error) {
        recover(error);
    }
    share_means();
    pauses_poll_ = true;
    context_.report(&BusListener::chip_started, std::make_shared<const ChipInfo>(chip_.info()));
    const Wishes& wishes = context_.wishes;
    for (bool news = true;; news = false) {
        if (context_.collect() || news) {
            if (Plan plan = usable_plan(); plan != plan_) {
                plan_ = std::move(plan);
                plan_is_new_ = true;
                sender_->set_plan(plan_);
            }
        }
        if (wishes.stop || wishes.config.get() != &config_) {
            if (is_awake(power_.state())) {
                peripherals_.give_back_ram();
                pauses_poll_ = false;
                chip_.stop();
            }
            return;
        }
        follow_power();
        if (power_.state() == PowerState::off) {
            return;
        }
        if (!is_awake(power_.state())) {
            context_.turn_down_requests("the display sleeps; turn it on first");
            poller_.touch().wait_asleep();
            continue;
        }
        try {
            if (!work()) {
                poller_.touch().wait(next_work(), true);
            }
        } catch (const CoprocessorError& error) {
            recover(error);
        }
    }
}

// The main thread may not have heard yet of a new chip, or of a frame that faults.
Plan Driver::usable_plan() const
{
    Plan plan = context_.wishes.chip && context_.wishes.chip->suits(chip_.info()) ? context_.wishes.plan : Plan();
    std::erase_if(plan, [&](const PlannedLayer& layer) { return layer.frame && layer.frame == faulty_frame_.lock(); });
    return plan;
}

void Driver::follow_power()
{
    peripherals_.note_wishes();
    const bool slept = !is_awake(power_.state());
    pauses_poll_ = false;
    const bool changed = power_.follow_wishes(peripherals_.needed_until());
    pauses_poll_ = true;
    if (changed) {
        if (slept && sender_->is_swap_pending()) {
            poller_.expect_swap();
        }
        sender_->wake(Clock::now());
    }
}

// True if there is more to do at once.
bool Driver::work()
{
    Wishes& wishes = context_.wishes;
    poll_chip(true);
    if (poller_.take_swap()) {
        finish_swap();
    }

    const bool may_answer = power_.set_backlight() && !sender_->is_swap_pending();
    if (may_answer && !wishes.screen_questions.empty()) {
        answer_screen_question();
    }
    const bool presents = power_.state() == PowerState::on && present();
    if (sender_->wants_loans_back()) {
        peripherals_.give_back_ram();
    }
    const bool has_more =
        peripherals_.work() || presents || poller_.saw_swap() || (may_answer && !wishes.screen_questions.empty());
    if (!has_more) {
        test_speeds_if_due();
    }
    const bool must_mend = power_.state() == PowerState::on && look_for_errors(!has_more);
    context_.watch_noise();
    chip_.set_bus_clock(context_.noise->clock_hz());
    share_means();
    return has_more || must_mend;
}

// It rides on the wake-ups that there are. True if there is memory to mend.
bool Driver::look_for_errors(bool is_between_frames)
{
    const Time now = Clock::now();
    const bool is_still = now - last_swap_ > still_time;
    if (is_between_frames && is_still && sender_->is_renewal_due(now)) {
        const std::uint64_t bytes_before = context_.counters.bytes;
        chip_.interrupt_at_swaps(false);
        sender_->renew_list(now);
        context_.counters.check_bytes += context_.counters.bytes - bytes_before;
    }
    return sender_->check_memory(now, is_between_frames && (sender_->is_swap_pending() || is_still));
}

void Driver::answer_screen_question()
{
    std::deque<ScreenQuestion>& questions = context_.wishes.screen_questions;
    try {
        questions.front().done(questions.front().answer(chip_, *sender_), {});
    } catch (const Refusal& refusal) {
        questions.front().done({}, refusal.what());
    } catch (const std::bad_alloc&) {
        questions.front().done({}, "the host has no memory left");
    }
    questions.pop_front();
}

Loan Driver::borrow(std::uint32_t least, std::uint32_t most)
{
    const BlockRef block = sender_->lend(least, most);
    if (!block) {
        return {};
    }
    chip_.coprocessor().finish_writing();
    return {block, block->address, block->size};
}

Time Driver::next_work() const
{
    return std::min({next_poll(), poller_.next_health_check(), peripherals_.next_work(),
                     power_.state() == PowerState::on ? std::min(sender_->next_list(), flash_cache_due()) : no_deadline,
                     is_awake(context_.wishes.power) ? no_deadline : peripherals_.needed_until()});
}

Time Driver::flash_cache_due() const
{
    return !sender_->is_swap_pending() && sender_->reads_flash() ? chip_.flash().cache_due() : no_deadline;
}

bool Driver::present()
{
    chip_.link().take_first_use();
    if (Clock::now() >= flash_cache_due()) {
        chip_.flash().clear_cache();
        sender_->repeat_list();
    }
    const Time now = Clock::now();
    const bool is_for_checking = sender_->distrusts_kept_lists(now);
    const std::uint64_t bytes_before = context_.counters.bytes;
    if (sender_->send_list(now)) {
        chip_.interrupt_at_swaps(true);
        context_.counters.check_bytes += is_for_checking ? context_.counters.bytes - bytes_before : 0;
        poller_.expect_swap();
        if (sender_->reads_flash()) {
            chip_.flash().note_drawn_from();
        }
    }
    chip_.link().expect_poll(poller_.touch().next_sample() < Clock::now() + poll_lookahead);
    const bool uploaded = sender_->upload_portion(Clock::now());
    chip_.link().expect_poll(false);
    if (const Time first_use = chip_.link().take_first_use();
        first_use != no_deadline && std::exchange(plan_is_new_, false)) {
        context_.stamps.first_byte = first_use;
    }
    return uploaded;
}

void Driver::finish_swap()
{
    faults_in_a_row_ = 0;
    last_swap_ = Clock::now();
    context_.report(&BusListener::presented, sender_->swapped(last_swap_));
    if (sender_->is_up_to_date()) {
        power_.note_current_picture();
    }
}

void Driver::recover(const CoprocessorError& error)
{
    // A frame is not to blame for what noise does to it, and a layer that never draws again would stay suspended.
    const bool is_noise =
        chip_.were_commands_spoilt() || context_.noise->has_seen_error_since(Clock::now() - noise_memory);
    static const std::optional<ShownLayer> nobody;
    const std::optional<ShownLayer>& culprit = is_noise ? nobody : sender_->culprit();
    context_.watch_noise();
    if (!culprit && ++faults_in_a_row_ > max_faults_in_a_row) {
        throw HardwareError(std::string(error.what()) +
                            ", again and again; check the power supply, or lower bus.speed_hz");
    }
    poller_.forget_swap();
    peripherals_.give_back_ram();
    try {
        chip_.recover_coprocessor();
    } catch (const CoprocessorError& again) {
        throw HardwareError(std::string(again.what()) + ", straight after a restart; check the power supply");
    }
    context_.report(&BusListener::coprocessor_recovered, std::string(error.what()), culprit);
    if (culprit) {
        faulty_frame_ = culprit->frame;
    } else {
        context_.speeds.note_fault(Clock::now());
    }
    plan_ = usable_plan();
    start_sender(true);
}

void Driver::pause(Duration duration)
{
    const Time end = Clock::now() + duration;
    if (!pauses_poll_) {
        std::this_thread::sleep_until(end);
        return;
    }
    for (poll_chip(); Clock::now() < end; poll_chip()) {
        poller_.touch().wait(std::min(end, next_poll()), false);
    }
}

Time Driver::next_poll() const
{
    return std::min(poller_.next_poll(), peripherals_.next_service());
}

void Driver::poll_chip(bool between_jobs)
{
    poller_.serve_tag_queries();
    peripherals_.serve();
    poller_.poll(between_jobs);
}

} // namespace eve
