#include "clients/evectl/light_follower.hpp"
#include "daemon/config/schedule_settings.hpp"
#include "daemon/input/wake_filter.hpp"
#include "daemon/power/policy.hpp"
#include "tests/unit/support.hpp"

namespace eve::night_test {

constexpr Time start{1h};
enum Day { mon, tue, wed, thu, fri, sat, sun };

Schedule schedule_of(std::initializer_list<const char*> lines)
{
    Schedule schedule;
    for (const char* line : lines) {
        add_period(schedule, {"schedule", line, line, "test"});
    }
    return schedule;
}

TEST(Schedule, HoldsFromItsStartToItsEndAndBelongsToTheDayOnWhichItStarts)
{
    struct Row {
        const char* line;
        Day day;
        int hour;
        int minute;
        bool holds;
    };
    for (const auto& [line, day, hour, minute, holds] : {
             Row{"22:00-06:30 15%", mon, 21, 59, false},
             Row{"22:00-06:30 15%", mon, 22, 0, true},
             Row{"22:00-06:30 15%", mon, 6, 29, true},
             Row{"22:00-06:30 15%", mon, 6, 30, false},
             Row{"Mon-Fri 22:00-6:00 15", sat, 3, 0, true},
             Row{"Mon-Fri 22:00-6:00 15", mon, 3, 0, false},
             Row{"Mon-Fri 22:00-6:00 15", sat, 23, 0, false},
             Row{"SATURDAY, sun 15 %", sun, 23, 59, true},
             Row{"SATURDAY, sun 15 %", mon, 0, 0, false},
             Row{"15% Fri..Tues 12.00 – 24:00", mon, 23, 59, true},
             Row{"15% Fri..Tues 12.00 – 24:00", wed, 13, 0, false},
             Row{"thu 20:00 to 0:00, 15%", thu, 20, 0, true},
         }) {
        EXPECT_EQ(darkness_at(schedule_of({line}), day, 60 * hour + minute).level, holds ? 15 : 100) << line;
    }
}

TEST(Schedule, IsReadAsPeopleWriteIt)
{
    const std::vector<std::vector<const char*>> alike{
        {"22:00-06:00 15%", "10pm-6am 15%", "10:00 PM - 6:00 AM 15", "10 p.m. to 6 a.m. 15%", "22-06 15", "15 22-6",
         "2200-0600 15", "22:00:00-06:00:00 15", "22h-6h 15", "22h00 − 06h00 15", "22..6 15", "22:00-6am 15",
         "daily from 22.00 until 05:59:59, 15%"},
        {"00:00-12:30 off", "12am-12:30pm off", "midnight-12:30 off", "0000-1230 off"},
        {"12:00-24:00 off", "noon to midnight off", "12pm-12am off", "12:00-23:59:59 off", "12-24 off"},
        {"01:00-05:00 off", "01-05 off", "1:00-5:00 off", "1am-5am off"},
        {"Mon-Fri 50", "weekdays 50", "Mo-Fr 50", "Mon. - Fri. 50", "Monday through Friday 50", "Mon..Fri 50"},
        {"Sat,Sun blank", "Sat & Sun blank", "Saturdays and Sundays blank", "Sat/Sun blank", "Weekends blank"},
    };
    for (const auto& lines : alike) {
        for (const char* line : lines) {
            EXPECT_EQ(describe_week(schedule_of({line})), describe_week(schedule_of({lines[0]}))) << line;
        }
    }
}

TEST(Schedule, ANameThatSpeaksOfDaysGetsAWarningUnlessTheLineHasSome)
{
    const auto warns = [](const char* name, const char* line) {
        Schedule schedule;
        return !add_period(schedule, {"schedule", name, line, "test"}).empty();
    };
    for (const char* name : {"saturday", "sundays", "fridaynight", "sat_night", "mon-fri", "weekend", "thurs2"}) {
        EXPECT_TRUE(warns(name, "13:00-24:00 blank")) << name;
        EXPECT_FALSE(warns(name, "Sat 13:00-24:00 blank")) << name;
    }
    for (const char* name : {"night", "sunset", "monitor", "day", "wedding"}) {
        EXPECT_FALSE(warns(name, "13:00-24:00 blank")) << name;
    }
}

TEST(Schedule, TheDarkestPeriodWins)
{
    const Schedule schedule = schedule_of({"20:00-07:00 40%", "22:00-06:00 10%", "01:00-05:00 sleep", "Sun 0%"});
    EXPECT_EQ(darkness_at(schedule, tue, 21 * 60), (Darkness{40}));
    EXPECT_EQ(darkness_at(schedule, sun, 2 * 60), (Darkness{10, PowerState::sleep}));
    EXPECT_EQ(darkness_at(schedule, sun, 12 * 60), (Darkness{100, PowerState::blank}));
}

TEST(Schedule, ABadLineIsNamedForWhatItLacks)
{
    for (const auto& row : {
             std::pair("22:00-06:00", "neither a level nor"),
             std::pair("blank", "neither days nor hours"),
             std::pair("22:00 blank", "need a start"),
             std::pair("8:00-8:00 blank", "differs"),
             std::pair("25:00-06:00 blank", "no time 25:00"),
             std::pair("22-25 blank", "no time 25:00"),
             std::pair("2260-0600 blank", "no time 22:60"),
             std::pair("13am-2pm blank", "no time 13:00 am"),
             std::pair("10pm blank", "need a start"),
             std::pair("9-5 blank", "\"9-5\" could be morning or evening"),
             std::pair("930-530 blank", "morning or evening"),
             std::pair("10-6:30 blank", "morning or evening"),
             std::pair("01:00-05:00 pm blank", "morning or evening"),
             std::pair("10-midnight blank", "morning or evening"),
             std::pair("12:00-13:00, 22:00-06:00 blank", "one range of hours"),
             std::pair("Sun 99999999999", "0 to 100"),
             std::pair("holidays blank", "not understood"),
             std::pair("Mon- 15", "lacks its end"),
             std::pair("Sun 101%", "0 to 100"),
         }) {
        EXPECT_TRUE(fails_with<ConfigError>(row.second, [&] { schedule_of({row.first}); })) << row.first;
    }
}

TEST(Schedule, ATouchLiftsItsDarkForAWhileButNotItsLevel)
{
    PowerPolicy policy{.config = {.blank_after = 1h, .schedule = schedule_of({"Sun blank"})}, .brightness = 80};
    policy.inhibitors["film"];
    policy.follow_schedule({15, PowerState::sleep}, start);
    EXPECT_EQ(policy.state(start), PowerState::blank);
    policy.touched(start);
    EXPECT_EQ(policy.level(start), 15);
    EXPECT_EQ(policy.state(start + 59s), PowerState::on);
    EXPECT_EQ(policy.next_change(start), start + 1min);
    EXPECT_EQ(policy.state(start + 1min), PowerState::blank);
    policy.inhibitors.clear();
    policy.follow_schedule({}, start + 8h);
    EXPECT_EQ(policy.state(start + 8h), PowerState::on);
}

TEST(Limits, OneWhoseHolderIsAwayLastsUntilItIsBackOrTenSecondsHavePassed)
{
    PowerPolicy policy{.brightness = 80};
    policy.expect_holders(15, start);
    policy.set_limit("another", {50, ""});
    EXPECT_EQ(policy.level(start + 9s), 15);
    EXPECT_EQ(policy.level(start + 10s), 50);
    policy.set_limit("back", {15, ""});
    policy.limits.erase("back");
    EXPECT_EQ(policy.level(start + 1s), 50);
}

TEST(WakeFilter, HidesWhatCouldNotBeSeenAndItsBounces)
{
    // A sample every 50 ms: '.' is no finger, 'd' one in the dark, and 'l' one in the light. Those that pass are 'L'.
    for (const std::string_view samples : {"LL.L", "dll.....L", "d.l.l..L", "d.lllllllll.l..L", "LLdl....l..L"}) {
        WakeFilter filter;
        std::string seen;
        for (Time now = start; const char sample : samples) {
            const bool passes = filter.passes(sample != '.', sample != 'd', now += 50ms);
            seen += sample == '.' || sample == 'd' ? sample : "lL"[passes ? 1 : 0];
        }
        EXPECT_EQ(seen, samples);
    }
}

TEST(AmbientLight, FollowsItsCurveButNeitherShadowsNorNoise)
{
    const evectl::LightCurve curve{{0, 10}, {99, 50}, {999, 100}};
    for (const auto& [lux, level] : {std::pair(0, 10), {9, 30}, {99, 50}, {50000, 100}}) {
        EXPECT_EQ(evectl::LightFollower(curve).level_after(lux, 0s), level) << lux;
    }
    evectl::LightFollower follower(curve);
    for (const int lux : {99, 110, 90, 110}) {
        EXPECT_EQ(follower.level_after(lux, 1min), 50);
    }
    EXPECT_EQ(follower.level_after(5, 500ms), 50);
    EXPECT_EQ(follower.level_after(2000, 5s), 100);
    EXPECT_EQ(follower.level_after(0, 1min), 10);
}

} // namespace eve::night_test
