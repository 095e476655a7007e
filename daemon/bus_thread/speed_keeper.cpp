#include "daemon/bus_thread/speed_keeper.hpp"

namespace eve {
namespace {

// A test that the host has disturbed is repeated after so long, and then twice as long each time.
constexpr Duration first_retest = 10s;
// A host that is busy throughout can look steady, so a steady test is repeated too, once.
constexpr Duration last_retest = 10min;
constexpr Duration still_screen = 2s;
constexpr Duration longest_wait_for_stillness = 30s;

constexpr Duration faults_in_a_row = 5s;
constexpr Duration distrust_time = 10min;

} // namespace

void SpeedKeeper::note_boot(const Model& model)
{
    if (model_ != &model) {
        *this = {};
        model_ = &model;
    }
}

bool SpeedKeeper::is_test_due(Time now, Time last_swap) const
{
    return now >= std::max(next_test_, distrusted_until_) &&
           (tests_ == 0 || now - last_swap > still_screen || now - next_test_ > longest_wait_for_stillness);
}

void SpeedKeeper::note_test(const std::optional<SpeedTest>& test, Time now)
{
    if (!test) {
        next_test_ = no_deadline;
        return;
    }
    // The host can only add time, and the bus only spoil a result.
    const Speeds& found = test->speeds;
    Speeds& best = measured_ ? *measured_ : measured_.emplace(found);
    for (const auto time :
         {&Speeds::command, &Speeds::copied_byte, &Speeds::unaligned_byte, &Speeds::stream, &Speeds::inflated_byte,
          &Speeds::deflated_byte, &Speeds::jpeg_pixel, &Speeds::summed_byte}) {
        best.*time = test->is_steady && steady_tests_ == 0 ? found.*time : std::min(best.*time, found.*time);
    }
    best.inflates |= found.inflates;
    best.decodes_jpeg |= found.decodes_jpeg;

    const bool is_sound = test->is_steady && test->is_right;
    steady_tests_ += is_sound ? 1 : 0;
    const Duration wait = is_sound ? last_retest : first_retest * (1 << std::min(tests_, 12));
    next_test_ = steady_tests_ >= 2 ? no_deadline : now + wait;
    ++tests_;
}

void SpeedKeeper::note_fault(Time now)
{
    if (const auto before = std::exchange(last_fault_, now); before && now - *before < faults_in_a_row) {
        distrusted_until_ = now + distrust_time;
    }
}

Speeds SpeedKeeper::speeds(double bus_byte, Time now) const
{
    Speeds speeds = measured_.value_or(Speeds());
    speeds.bus_byte = bus_byte;
    speeds.inflates &= now >= distrusted_until_;
    speeds.decodes_jpeg &= now >= distrusted_until_;
    return speeds;
}

} // namespace eve
