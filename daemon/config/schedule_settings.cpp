#include "daemon/config/schedule_settings.hpp"

#include "common/text_file.hpp"

#include <algorithm>
#include <charconv>
#include <fmt/core.h>
#include <utility>

namespace eve {
namespace {

using Days = std::bitset<7>;

constexpr std::array<std::string_view, 7> day_names{"Monday", "Tuesday",  "Wednesday", "Thursday",
                                                    "Friday", "Saturday", "Sunday"};

// A time of day, with what its spelling says of the clock that it is on.
struct WrittenTime {
    int minutes = 0;
    bool has_am_or_pm = false;
    bool is_certain = false; // it means the same whatever stands beside it
    bool is_bare = false;    // only an hour
    bool is_24_hour = false; // no 12-hour clock is written so
};

// "10-6" and "10:00-6pm" can each be read in two ways. "10:00-6:00" is on the 24-hour clock.
bool is_ambiguous(const WrittenTime& start, const WrittenTime& end)
{
    if (start.has_am_or_pm || end.has_am_or_pm) {
        return !start.is_certain || !end.is_certain;
    }
    return (start.is_bare || end.is_bare) && !start.is_24_hour && !end.is_24_hour;
}

class PeriodReader {
public:
    explicit PeriodReader(const Setting& setting) : setting_(setting), text_(lower_case(setting.value)), rest_(text_) {}

    // Leaves the days empty if the line has none.
    Period read()
    {
        Period period;
        bool has_hours = false;
        bool has_darkness = false;
        while (!(rest_ = trim(rest_)).empty()) {
            if (const Days days = take_days(); days.any()) {
                period.days |= days;
            } else if (take_hours(period)) {
                if (std::exchange(has_hours, true)) {
                    fail("a line has one range of hours, so put the other on a line with another name");
                }
            } else if (!has_darkness && take_darkness(period.darkness)) {
                has_darkness = true;
            } else if (!take_any({",", "&", "+", "/", "and", "from"})) {
                fail(fmt::format("\"{}\" is not understood", rest_));
            }
        }
        if (!has_darkness || (!has_hours && period.days.none())) {
            fail(has_darkness ? "it has neither days nor hours" : "it has neither a level nor a power state");
        }
        return period;
    }

private:
    [[noreturn]] void fail(std::string_view problem) const
    {
        setting_.fail(fmt::format("{}; give days, times, and a level or blank, standby, sleep or off, such as "
                                  "\"22:00-06:30 15%\" or \"Sat,Sun blank\"",
                                  problem));
    }

    bool take(std::string_view word)
    {
        rest_ = trim(rest_);
        const bool found = rest_.starts_with(word);
        rest_.remove_prefix(found ? word.size() : 0);
        return found;
    }

    bool take_any(std::initializer_list<std::string_view> words)
    {
        return std::ranges::any_of(words, [&](std::string_view word) { return take(word); });
    }

    bool take_dash() { return take_any({"-", "–", "—", "−", "..", "to ", "until", "till", "through", "thru"}); }
    bool take_dot() { return !trim(rest_).starts_with("..") && take("."); }

    std::string_view take_digits()
    {
        rest_ = trim(rest_);
        const std::string_view digits = rest_.substr(0, rest_.find_first_not_of("0123456789"));
        rest_.remove_prefix(digits.size());
        return digits;
    }

    // What is too long for an int is too large for anything here.
    static int number_of(std::string_view digits)
    {
        std::uint16_t value = digits.empty() ? 0 : UINT16_MAX;
        std::from_chars(digits.begin(), digits.end(), value);
        return value;
    }

    // From its first two letters to its plural.
    std::optional<int> take_day()
    {
        rest_ = trim(rest_);
        const std::string_view word = rest_.substr(0, rest_.find_first_not_of("abcdefghijklmnopqrstuvwxyz"));
        const auto* name = std::ranges::find_if(
            day_names, [&](std::string_view each) { return (lower_case(each) + 's').starts_with(word); });
        if (word.size() < 2 || name == day_names.end()) {
            return std::nullopt;
        }
        take(word);
        take_dot();
        return name - day_names.begin();
    }

    Days take_days()
    {
        if (take_any({"weekdays", "weekday"})) {
            return 0b0011111;
        }
        if (take_any({"weekends", "weekend"})) {
            return 0b1100000;
        }
        if (take_any({"daily", "every day", "everyday"})) {
            return ~Days();
        }
        Days days;
        if (const std::optional<int> first = take_day()) {
            const std::optional<int> last = take_dash() ? take_day() : first;
            if (!last) {
                fail("a range of days lacks its end");
            }
            for (int step = 0; step <= (*last - *first + 7) % 7; ++step) {
                days.set((*first + step) % 7);
            }
        }
        return days;
    }

    // Any number may be one, until take_hours() has seen what follows.
    std::optional<WrittenTime> take_time()
    {
        if (const bool is_noon = take("noon"); is_noon || take("midnight")) {
            return WrittenTime{.minutes = is_noon ? minutes_a_day / 2 : 0, .is_certain = true};
        }
        const std::string_view digits = take_digits();
        if (digits.empty()) {
            return std::nullopt;
        }
        // In "6h 15", the 15 is a level.
        const bool has_minutes = take(":") || take_dot() || (take("h") && !rest_.starts_with(' '));
        const std::string_view minute_digits = has_minutes ? take_digits() : "";
        const int second = take(":") ? number_of(take_digits()) : 0;
        take("h");
        const bool is_run_together = minute_digits.empty() && digits.size() > 2;
        int hour = is_run_together ? number_of(digits) / 100 : number_of(digits);
        const int minute = is_run_together ? number_of(digits) % 100 : number_of(minute_digits);
        const bool is_pm = take_any({"pm", "p.m.", "p.m"});
        const bool is_am = !is_pm && take_any({"am", "a.m.", "a.m"});
        if (minute > 59 || second > 59 || hour * 60 + minute > minutes_a_day || (is_am && hour > 12)) {
            bad_time_ = fmt::format("there is no time {}:{:02}{}", hour, minute, is_am ? " am" : "");
        }
        const bool shows_its_half = hour == 0 || hour > 12;
        if ((is_am || is_pm) && hour <= 12) {
            hour = hour % 12 + (is_pm ? 12 : 0);
        }
        // 23:59:59 is how many write the end of a day.
        return WrittenTime{.minutes = std::min(hour * 60 + minute + second / 30, minutes_a_day),
                           .has_am_or_pm = is_am || is_pm,
                           .is_certain = is_am || is_pm || shows_its_half,
                           .is_bare = minute_digits.empty(),
                           .is_24_hour = shows_its_half || digits.starts_with('0') || digits.size() == 4};
    }

    bool take_hours(Period& period)
    {
        const std::string_view before = rest_;
        bad_time_.clear();
        const std::optional<WrittenTime> start = take_time();
        const bool has_dash = start && take_dash();
        // A plain number with no dash is a level.
        if (!start || (!has_dash && start->is_bare && !start->has_am_or_pm)) {
            rest_ = before;
            return false;
        }
        const std::optional<WrittenTime> end = has_dash ? take_time() : std::nullopt;
        if (!bad_time_.empty()) {
            fail(bad_time_);
        }
        if (end && is_ambiguous(*start, *end)) {
            fail(fmt::format("\"{}\" could be morning or evening, so write am or pm after both, or 24-hour times",
                             trim(before.substr(0, before.size() - rest_.size()))));
        }
        if (!end || end->minutes == start->minutes || start->minutes == minutes_a_day) {
            fail("the hours need a start before 24:00, and an end that differs from it");
        }
        period.start = start->minutes;
        period.length = end->minutes - start->minutes + (end->minutes < start->minutes ? minutes_a_day : 0);
        return true;
    }

    bool take_darkness(Darkness& darkness)
    {
        for (const std::string_view name : std::span(power_state_names).subspan(1)) {
            if (take(name)) {
                darkness.state = *parse_power_state(name);
                return true;
            }
        }
        const std::string_view digits = take_digits();
        if (digits.empty()) {
            return false;
        }
        const int level = number_of(digits);
        if (level > 100) {
            fail("a level goes from 0 to 100");
        }
        take("%");
        // A touch could not lift a level of 0.
        darkness = level == 0 ? Darkness{.state = PowerState::blank} : Darkness{static_cast<std::uint32_t>(level)};
        return true;
    }

    const Setting& setting_;
    std::string text_;
    std::string_view rest_;
    std::string bad_time_; // what is wrong with the latest times, if they are times
};

// Such as "saturday", "weekend_nights" or "mon-fri", but not "sunset".
bool speaks_of_days(const std::string& name)
{
    std::string words = ' ' + name + ' ';
    std::ranges::replace_if(words, [](char c) { return c < 'a' || c > 'z'; }, ' ');
    const auto has = [&](std::string_view part) { return words.find(part) != std::string::npos; };
    return std::ranges::any_of(std::array{"weekday", "weekend", "weeknight", "workday", " tues ", " thur ", " thurs "},
                               has) ||
           std::ranges::any_of(day_names, [&](std::string_view day) {
               return has(lower_case(day)) || has(' ' + lower_case(day.substr(0, 3)) + ' ');
           });
}

std::string label_of(const Darkness& darkness)
{
    if (darkness.state != PowerState::on) {
        return std::string(power_state_names.at(static_cast<std::size_t>(darkness.state)));
    }
    return darkness.level < 100 ? fmt::format("{}%", darkness.level) : "";
}

} // namespace

std::string add_period(Schedule& schedule, const Setting& setting)
{
    if (setting.value.empty()) {
        schedule.erase(setting.key);
        return "";
    }
    Period& period = schedule[setting.key] = PeriodReader(setting).read();
    if (period.days.any()) {
        return "";
    }
    period.days.set();
    if (!speaks_of_days(setting.key)) {
        return "";
    }
    return setting.about(fmt::format("the name is only a label, so this holds on every day; put the days in the value, "
                                     "such as \"Sat,Sun {0}\" or \"daily {0}\"",
                                     setting.value));
}

std::string describe_week(const Schedule& schedule)
{
    std::string week;
    for (int day = 0; day < std::ssize(day_names); ++day) {
        const auto label_at = [&](int minute) { return label_of(darkness_at(schedule, day, minute)); };
        std::string spans;
        for (int start = 0, end = 0; start < minutes_a_day; start = end) {
            const std::string label = label_at(start);
            while (end < minutes_a_day && label_at(end) == label) {
                ++end;
            }
            if (!label.empty()) {
                spans += fmt::format("{}{:02}:{:02}-{:02}:{:02} {}", spans.empty() ? "" : ", ", start / 60, start % 60,
                                     end / 60, end % 60, label);
            }
        }
        week += fmt::format("  {}  {}\n", day_names.at(day).substr(0, 3), spans.empty() ? "on all day" : spans);
    }
    return week;
}

} // namespace eve
