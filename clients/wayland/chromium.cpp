#include "clients/wayland/chromium.hpp"

#include "common/text_file.hpp"

#include <algorithm>
#include <filesystem>
#include <fmt/core.h>

namespace evectl::wayland {
namespace {

constexpr int narrowest_browser = 500;

} // namespace

std::string url_of(const std::string& page)
{
    if (std::error_code ignored; page.starts_with('/') || std::filesystem::exists(page, ignored)) {
        std::string url = "file://";
        for (const char each : std::filesystem::absolute(page).lexically_normal().string()) {
            url += each == '%' || each == '?' || each == '#' ? fmt::format("%{:02X}", int{each}) : std::string{each};
        }
        return url;
    }
    const std::string scheme = eve::lower_case(page.substr(0, page.find_first_of(":/?")));
    const bool has_scheme =
        page.compare(scheme.size(), 3, "://") == 0 || scheme == "data" || scheme == "file" || scheme == "about";
    return has_scheme ? page : "http://" + page;
}

std::vector<std::string> with_page_fitting(std::vector<std::string> command, int width)
{
    const auto is_page = [](const std::string& word) { return !word.starts_with('-'); };
    const auto is_app = [](const std::string& word) { return word.starts_with("--app="); };
    const std::string name = std::filesystem::path(command[0]).filename();
    if (width < narrowest_browser && (name.starts_with("chromium") || name.starts_with("google-chrome")) &&
        std::ranges::count(command, "--kiosk") > 0 && std::ranges::none_of(command, is_app) &&
        std::count_if(command.begin() + 1, command.end(), is_page) == 1) {
        std::string& page = *std::find_if(command.begin() + 1, command.end(), is_page);
        page = "--app=" + url_of(page);
    }
    return command;
}

} // namespace evectl::wayland
