#include "clients/kiosk/address.hpp"
#include "clients/kiosk/home_timer.hpp"
#include "clients/kiosk/unit.hpp"

#include <fmt/ranges.h>
#include <gtest/gtest.h>

namespace evectl::kiosk {
namespace {

using Words = std::vector<std::string>;

// What it gives, or its message.
std::string outcome_of(const std::function<std::string()>& call)
try {
    return call();
} catch (const std::runtime_error& error) {
    return error.what();
}

TEST(KioskAddress, IsReadAsMeant)
{
    const std::vector<std::pair<std::string, std::string>> table{
        {" HTTPS://Example.ORG:443 ", "https://example.org/"},
        {"example.org:8123/a?b=c#d", "http://example.org:8123/a?b=c#d"},
        {"example.org/go?to=https://other.org", "http://example.org/go?to=https://other.org"},
        {"http://u:p@ss@[::1]?x", "http://u:p@ss@[::1]/?x"},
        {"http://example.org/my page?room=Big Hall", "http://example.org/my%20page?room=Big%20Hall"},
        {"/no/such/../page #1.html", "file:///no/page%20%231.html"},
        {"FILE:/srv/a.html", "file:///srv/a.html"},
        {"data:text/html,a b", "data:text/html,a%20b"},
        {"http://example.org/%20?panel=%H", "http://example.org/%20?panel=" + with_host_name("%H")},
    };
    for (const auto& [written, url] : table) {
        EXPECT_EQ(parse_address(written).url(), url);
    }
    EXPECT_NE(with_host_name("%H"), "%H");
}

TEST(KioskAddress, IsRefusedWithTheCause)
{
    const std::vector<std::pair<std::string, std::string>> table{
        {"", "not one line"},
        {"http://a/\nb", "not one line"},
        {"http://my server/", "has a space"},
        {"http://a/ http://b/", "has a space"},
        {"see http://a/", "has a space"},
        {"http://", "no web address"},
        {"http://a:80x/", "no web address"},
        {"javascript:alert(1)", "no web address"},
        {"htp://a/", "no web address"},
        {"“http://a/”", "no web address"},
    };
    for (const auto& [written, cause] : table) {
        const std::string outcome = outcome_of([text = written] { return parse_address(text).url(); });
        EXPECT_NE(outcome.find(cause), std::string::npos) << outcome;
    }
}

TEST(KioskRules, AllowTheHomesSiteAndThePatterns)
{
    struct Row {
        std::string home;
        Words patterns;
        Words allowed;
        Words shut;
    };
    const std::vector<Row> table{
        {"a.org",
         {},
         {"https://b.org:8/x", "blob:http://b.org/1"},
         {"file:///etc/", "chrome://flags/", "data:,", "view-source:http://a.org/", "blob:null/1"}},
        {"a.org/x",
         {"b.org"},
         {"https://a.org/y", "http://www.a.org/", "https://b.org/z?q"},
         {"http://a.org:81/", "http://sub.a.org/", "http://b.org.c.org/", "http://b.org@c.org/",
          "blob:http://c.org/1"}},
        {"a.org",
         {"https://*.B.org:443/*"},
         {"https://x.y.b.org/"},
         {"http://x.b.org/", "https://c.org/.b.org/", "https://c.org/?.b.org/", "https://xb.org/"}},
        {"a.org",
         {"b.org/my page", "*://c.org:*/d/*", "d.org/?id=[1]"},
         {"http://b.org/my%20page?x#y", "http://c.org:1/d/e/f", "http://d.org/?id=[1]"},
         {"http://b.org/my%20page2", "http://c.org:1/e", "http://d.org/xid=1"}},
        {"a.org",
         {"b.org:*/help/*", "c.org:443", "10.0.0.*3"},
         {"http://b.org/help/x", "https://b.org/help/x", "https://b.org:8/help/x", "https://c.org/"},
         {"http://b.org/", "http://c.org/", "https://c.org:8/", "https://10.0.0.1/"}},
        {"a.org", {"*"}, {"http://b.org/"}, {"file:///", "chrome://version/"}},
        {"a.org",
         {"/srv/*", "chrome://gpu"},
         {"file:///srv/a", "chrome://gpu/"},
         {"file:///etc/", "chrome://flags/", "http://b.org/"}},
        {"a.org", {"file://*"}, {"file:///etc/"}, {"http://b.org/"}},
        {"/srv/ö x/a.html", {}, {"file:///srv/%C3%B6%20x/b/c.html", "http://b.org/"}, {"file:///srv/other"}},
    };
    for (const auto& [home, patterns, allowed, shut] : table) {
        const AddressRules rules(parse_address(home), patterns);
        for (const std::string& url : allowed) {
            EXPECT_TRUE(rules.allows(Address(url))) << url;
        }
        for (const std::string& url : shut) {
            EXPECT_FALSE(rules.allows(Address(url))) << url;
        }
    }
    for (const char* pattern : {"", "a.org,b.org", "a.org b.org", "bücher.org"}) {
        EXPECT_THROW(AddressRules(parse_address("a.org"), {pattern}), std::runtime_error) << pattern;
    }
}

TEST(KioskHome, IsCalledAfterUseOrWanderingButNotInALoop)
{
    using namespace std::chrono_literals;
    const eve::Time start;
    HomeTimer timer(10s);
    timer.arrived("home", start);
    timer.arrived("home", start + 1s);
    EXPECT_EQ(timer.due(), eve::no_deadline);

    timer.used(start + 2s);
    timer.used(start + 5s);
    EXPECT_FALSE(timer.calls_home(start + 14s));
    EXPECT_TRUE(timer.calls_home(start + 15s));

    timer.arrived("elsewhere", start + 20s);
    EXPECT_TRUE(timer.calls_home(start + 30s));
    timer.arrived("home", start + 31s);
    timer.arrived("elsewhere", start + 32s);
    EXPECT_FALSE(timer.calls_home(start + 99s));
}

TEST(KioskUnit, ChoosesTheCommand)
{
    struct Row {
        Words options_and_program;
        std::string url;
        std::string command;
    };
    const std::vector<Row> table{
        {{"--"}, "http://a/#b", "kiosk|http://a/#b"},
        {{"--keyboard", "#", "or", "not", "--"}, "http://a/b c\t# the hall", "kiosk|http://a/b c|--keyboard"},
        {{"--"}, "http://a/#/b# was in quotes", "kiosk|http://a/#/b"},
        {{"--"}, "http://a/ ; the hall", "kiosk|http://a/"},
        {{"--"}, "--app=http://a/ --lang=de", "kiosk|http://a/|--chromium-flag=--lang=de"},
        {{"--z", "1", "--", "cog", "--", "#1"}, "", "wayland|--z|1|--|cog|--|#1"},
        {{"--", "cog"}, "http://a/ #b", "wayland|--|cog|http://a/"},
        {{"--"}, "# none", "write URL=... or PROGRAM=... in FILE, as UTF-8 without a byte-order mark"},
    };
    for (const Row& row : table) {
        Words words{"evectl", unit_command, "FILE"};
        words.insert(words.end(), row.options_and_program.begin(), row.options_and_program.end());
        const auto command = [&] {
            const Words all = command_of_unit(words, row.url);
            return fmt::format("{}", fmt::join(all.begin() + 1, all.end(), "|"));
        };
        EXPECT_EQ(outcome_of(command), row.command);
    }
}

} // namespace
} // namespace evectl::kiosk
