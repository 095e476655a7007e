#include "common/text_file.hpp"
#include "daemon/config/config.hpp"
#include "tests/unit/support.hpp"

#include <set>

namespace eve::settings_test {

Setting with(const char* value)
{
    return {"some", "key", value, "eved.conf:3"};
}

Config configured(std::vector<std::string> overrides)
{
    overrides.insert(overrides.begin(), "panel.preset=me813a");
    return load_config({"/dev/null", overrides});
}

std::vector<std::string> lines_of(const std::string& file)
{
    return read_lines(EVED_SOURCE_ROOT "/" + file, 1U << 20U);
}

TEST(Settings, ValuesAreReadAsPeopleWriteThem)
{
    for (const char* text : {"30000000", "30MHz", "30 mhz", "30M", "30000 kHz", "3e7"}) {
        EXPECT_EQ(with(text).hertz(1, 30'000'000), 30'000'000U) << text;
    }
    for (const char* text : {"90", "90s", "90000 ms", "1.5min", "1.5 M", "0.025h"}) {
        EXPECT_EQ(with(text).duration(1h), 90s) << text;
    }
    for (const char* text : {"35", "0x23", "0X23", "35.0"}) {
        EXPECT_EQ(with(text).integer(0, 100), 35) << text;
    }
    for (const auto& [yes, no] : {std::pair{"yes", "No"}, {"TRUE", "false"}, {"on", "off"}, {"1", "0"}}) {
        EXPECT_TRUE(with(yes).boolean() && !with(no).boolean()) << yes;
    }
    EXPECT_EQ(with("Never").duration(1h), 0s);
    EXPECT_EQ(with("1, -2.5  3").numbers(3), (std::vector<double>{1, -2.5, 3}));
}

TEST(Settings, LinesAreReadAsPeopleWriteThem)
{
    for (const char* line : {"device = /dev/a#1", "  Device=/dev/a#1  # the first", "device = \"/dev/a#1\" ; quoted",
                             "device = “/dev/a#1”", "bus.device = /dev/a#1"}) {
        const Setting setting = parse_ini({"# a comment", "[ Bus ]", line}, "eved.conf").at(0);
        EXPECT_EQ(setting.origin + " " + setting.name() + " " + setting.value, "eved.conf:3 bus.device /dev/a#1");
    }
}

TEST(Settings, AMistakeGetsItsPlaceAndItsRemedy)
{
    const std::vector<std::pair<const char*, const char*>> rows{
        {"bus.speed_hz=31MHz", "--set: bus.speed_hz: \"31MHz\" is not a frequency from 10000 to 30000000 Hz"},
        {"audio.volume=1.5", "not a whole number from 0 to 100"},
        {"audio.volume=nan", "not a whole number from 0 to 100"},
        {"power.dim_after=-1", "not a time"},
        {"touch.enabled=maybe", "neither yes nor no"},
        {"panel.rotation=45", "not one of 0, 90, 180, 270"},
        {"bus.sped_hz=1MHz", "did you mean bus.speed_hz?"},
        {"touch.rotation=90", "did you mean panel.rotation?"},
        {"bus.lanes=4", "needs SPI and gpio.power_down"},
        {"rotation", "write SECTION.KEY=VALUE"},
    };
    for (const auto& row : rows) {
        EXPECT_TRUE(fails_with<ConfigError>(row.second, [&] { configured({row.first}); })) << row.first;
    }
}

TEST(Settings, TheLastWinsAndAllBeatThePreset)
{
    const Config config = configured({"panel.pclk=4", "panel.pclk=3", "panel.preset=me813a"});
    EXPECT_EQ(config.chip.panel.pclk, 3);
    EXPECT_EQ(config.chip.panel.hsize, 800);
}

TEST(Settings, AShippedCalibrationIsOnlyForTheModulesOwnGlass)
{
    EXPECT_EQ(configured({}).calibration, (Calibration{1, 0, 0, 0, -1, 479}));
    EXPECT_EQ(configured({"touch.calibration=1 0 5 0 1 0", "bus.type=sim", "bus.device=s"}).calibration[2], 5);
    for (const char* other : {"bus.type=sim", "touch.source=/dev/input/event0", "panel.vsize=400"}) {
        EXPECT_EQ(configured({other, "bus.device=s"}).calibration, uncalibrated) << other;
    }
}

TEST(Settings, AShippedPresetsPinsGiveWayToTheUsers)
{
    struct Row {
        std::vector<std::string> overrides;
        std::optional<int> amplifier;
        PinStates pins;
    };
    const std::vector<Row> rows{
        {{}, 2, {}},
        {{"touch.reset_gpio=2"}, {}, {}},
        {{"panel.gpio_high=2"}, {}, {0b0100, 0b0100}},
        {{"panel.startup_pins=1 2 3", "panel.startup=29"}, {}, {}},
        {{"panel.preset=vm800-43"}, 1, {}},
        {{"panel.preset=vm800-43", "bus.lanes=4", "gpio.power_down=GPIO24"}, {}, {}},
        {{"panel.preset=rvt50h"}, {}, {0b1100, 0b1100}},
        {{"panel.preset=rvt50h", "audio.amplifier_gpio=2", "panel.gpio_low=0"}, 2, {0b1001, 0b1000}},
        {{"panel.preset=rvt50h", "touch.reset_gpio=3"}, {}, {0b0100, 0b0100}},
        {{"panel.preset=rvt50h", "panel.gpio_high=none"}, {}, {}},
    };
    for (const Row& row : rows) {
        const ChipConfig chip = configured(row.overrides).chip;
        EXPECT_EQ(chip.amplifier.gpio, row.amplifier) << testing::PrintToString(row.overrides);
        EXPECT_EQ(chip.panel.pins, row.pins) << testing::PrintToString(row.overrides);
    }
}

TEST(Settings, EachIsDocumented)
{
    const std::vector<std::string> page = lines_of("docs/configuration.md");
    for (const std::string& name : setting_names()) {
        const std::string key = name.starts_with("panel.") ? name.substr(name.find('.') + 1) : name;
        const auto names_it = [&](const std::string& line) { return line.find(key + "`") != std::string::npos; };
        EXPECT_TRUE(std::ranges::any_of(page, names_it)) << name;
    }
}

TEST(Settings, TheyAreThoseOfThePublicSurface)
{
    std::set<std::string> promised;
    for (const std::string& line : lines_of("tests/public_surface.txt")) {
        if (line.starts_with("setting ")) {
            promised.insert(line.substr(line.find(' ') + 1));
        }
    }
    for (const std::string& name : setting_names()) {
        EXPECT_EQ(promised.erase(name), 1U) << "if it is to stay for good, add " << name;
    }
    EXPECT_EQ(promised, std::set<std::string>()) << "configurations count on these; put them back";
}

} // namespace eve::settings_test
