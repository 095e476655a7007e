#include "clients/kiosk/profile.hpp"

#include "clients/preload/program.hpp"
#include "common/fd.hpp"

#include <cmath>
#include <fmt/core.h>
#include <fstream>
#include <nlohmann/json.hpp>

namespace evectl::kiosk {
namespace {

namespace fs = std::filesystem;

fs::path folder_for(const KioskOptions& options, const fs::path& scratch)
{
    const char* home = std::getenv("HOME");
    return options.forget ? scratch / "forgotten/profile"
                          : fs::absolute(options.profile.value_or(fs::path(home ? home : ".") / ".config/eved-kiosk"));
}

// A file that a power cut has spoilt starts afresh, as it would in Chromium.
void merge_into(const fs::path& file, const nlohmann::json& settings)
{
    const auto before = nlohmann::json::parse(std::ifstream(file), nullptr, false);
    nlohmann::json after = before.is_object() ? before : nlohmann::json::object();
    after.merge_patch(settings);
    if (before.is_object() && after == before) {
        return;
    }
    const fs::path fresh = file.string() + ".new";
    if (!(std::ofstream(fresh) << after << std::flush)) {
        throw std::runtime_error(fmt::format("cannot write {}: {}; give a --profile that can be written, or --forget",
                                             file.string(), eve::error_text()));
    }
    fs::rename(fresh, file);
}

// Chromium hands mailto: and other links that it cannot show to these, which would start the desktop's programs.
void shut_other_programs(const fs::path& folder)
{
    fs::create_directory(folder);
    for (const char* name : {"xdg-email", "xdg-open"}) {
        fs::create_symlink("/bin/false", folder / name);
    }
    const char* path = std::getenv("PATH");
    setenv("PATH", (folder.string() + ":" + (path ? path : "/usr/bin:/bin")).c_str(), 1);
}

} // namespace

std::string find_chromium()
{
    // Older releases of Raspberry Pi OS have only the second.
    for (const char* name : {"chromium", "chromium-browser"}) {
        if (const std::optional<std::string> program = eve::find_program(name)) {
            return *program;
        }
    }
    throw std::runtime_error("Chromium is missing; run sudo apt install chromium");
}

Profile::Profile(const KioskOptions& options, const fs::path& scratch)
    : options_(options), scratch_(scratch), folder_(folder_for(options, scratch))
{
    // The lock names a host and a process, which tell nothing after a new name or a reboot. A browser that runs
    // listens.
    std::error_code ignored;
    if (eve::connect_unix(fs::read_symlink(folder_ / "SingletonSocket", ignored), SOCK_NONBLOCK)) {
        throw std::runtime_error(
            fmt::format("another Chromium uses {}; end it, or give this kiosk a --profile", folder_.string()));
    }
    shut_other_programs(scratch / "bin");
    // Debian's wrapper has Chromium share its pictures through files in TMPDIR, and /tmp may be on the card.
    if (access("/dev/shm", W_OK) == 0) {
        setenv("TMPDIR", "/dev/shm", 0);
    }
    setenv("XDG_CACHE_HOME", (scratch / "forgotten/cache").c_str(), 1);
    setenv("BREAKPAD_DUMP_LOCATION", (scratch / "forgotten/crashes").c_str(), 0);
}

void Profile::drop_crash_dumps() const
{
    std::error_code ignored;
    for (const auto& dump : fs::directory_iterator(scratch_ / "forgotten/crashes/pending", ignored)) {
        fs::remove(dump, ignored);
    }
}

std::vector<std::string> Profile::prepare(bool logs_errors) const
{
    std::error_code ignored;
    // What a browser that was killed has left in TMPDIR.
    if (const fs::path socket = fs::read_symlink(folder_ / "SingletonSocket", ignored); socket.has_parent_path()) {
        for (const fs::path& left : {socket, socket.parent_path() / "SingletonCookie", socket.parent_path()}) {
            fs::remove(left, ignored);
        }
    }
    for (const char* name : {"SingletonCookie", "SingletonLock", "SingletonSocket"}) {
        fs::remove(folder_ / name, ignored);
    }
    fs::remove_all(scratch_ / "forgotten", ignored);
    fs::create_directories(scratch_ / "forgotten/metrics", ignored);
    if (fs::create_directories(folder_ / "Default", ignored)) {
        fs::permissions(folder_, fs::perms::owner_all, ignored);
    }
    // Chromium counts in a mapped file there, whatever its flags say, and the kernel would write that out twice a
    // minute.
    fs::remove_all(folder_ / "BrowserMetrics", ignored);
    fs::create_directory_symlink(scratch_ / "forgotten/metrics", folder_ / "BrowserMetrics", ignored);
    write_settings();
    std::vector<std::string> command = flags();
    command.insert(command.begin(), {find_chromium(), logs_errors ? "--log-level=2" : "--log-level=3"});
    return command;
}

// The names are those of Chromium's pref_names.h files. Null takes a setting out.
void Profile::write_settings() const
{
    const bool autofill = options_.enables("autofill");
    const bool passwords = options_.enables("passwords");
    constexpr int no_prediction = 2;
    const double zoom_level = std::log(options_.zoom_percent / 100.0) / std::log(1.2);
    merge_into(folder_ / "Default/Preferences",
               {{"autofill", {{"credit_card_enabled", autofill}, {"profile_enabled", autofill}}},
                {"credentials_enable_autosignin", passwords},
                {"credentials_enable_service", passwords},
                // A page that is loaded ahead would not be checked against --allow.
                {"net", {{"network_prediction_options", no_prediction}}},
                {"partition", {{"default_zoom_level", {{"x", zoom_level}}}, {"per_host_zoom_levels", nullptr}}},
                {"printing", {{"enabled", options_.enables("printing")}}},
                {"profile", {{"exit_type", "Normal"}, {"password_manager_leak_detection", false}}},
                {"translate", {{"enabled", options_.enables("translation")}}}});
    merge_into(folder_ / "Local State", {{"select_file_dialogs", {{"allowed", options_.enables("file-dialogs")}}}});
}

std::vector<std::string> Profile::flags() const
{
    std::vector<std::string> flags{
        "--user-data-dir=" + folder_.string(),
        "--kiosk",
        // Only an app's window can be narrower than 500 pixels.
        "--app=data:text/html,",
        "--ozone-platform=wayland",
        // Nothing may wait for an answer. Raspberry Pi OS's wrapper would, with 512 MB; Chromium ignores that flag.
        "--no-memcheck",
        "--no-first-run",
        "--noerrdialogs",
        "--hide-crash-restore-bubble",
        "--disable-hang-monitor",
        "--disable-search-engine-choice-screen",
        "--password-store=basic",
        "--autoplay-policy=no-user-gesture-required",
        "--disable-auto-reload",
        "--disable-touch-drag-drop",
        // Or Chromium 150 drops taps and scans for half a second, on a page that has no text or picture yet.
        "--allow-pre-commit-input",
        // These spare the card.
        "--disk-cache-size=16000000",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-gpu-shader-disk-cache",
    };
    const auto add_if = [&](bool wanted, const char* flag) {
        if (wanted) {
            flags.emplace_back(flag);
        }
    };
    add_if(!options_.enables("pinch-zoom"), "--disable-pinch");
    add_if(!options_.enables("permissions"), "--deny-permission-prompts");
    add_if(options_.dark, "--force-dark-mode");
    // Chromium heeds only the last of each list, so the owner's are joined to these.
    std::array<std::string, 4> lists{
        // The pipe would set navigator.webdriver, for which sites turn a browser away.
        "--disable-blink-features=AutomationControlled",
        "--disable-features=OptimizationHints",
        options_.dark ? "--enable-features=WebContentsForceDark" : "--enable-features=",
        "--blink-settings=",
    };
    for (const std::string& flag : options_.chromium_flags) {
        const std::string name = flag.substr(0, flag.find('=') + 1);
        auto* const list = std::ranges::find_if(lists, [&](const std::string& each) { return each.starts_with(name); });
        if (name.empty() || list == lists.end()) {
            flags.push_back(flag);
        } else {
            *list += "," + flag.substr(name.size());
        }
    }
    flags.insert(flags.end(), lists.begin(), lists.end());
    return flags;
}

} // namespace evectl::kiosk
