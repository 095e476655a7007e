#include "clients/evectl/afar/screenshot.hpp"

#include "clients/evectl/afar/screen_source.hpp"
#include "common/fd.hpp"
#include "common/images/png.hpp"

#include <cstdio>

namespace evectl {
namespace {

constexpr const char* screenshot_name = "evectl screenshot";

eved::Screenshot drawn_on_host()
{
    ScreenSource source(screenshot_name);
    source.fetch();
    const eve::render::Picture picture = source.draw();
    return {picture.size.x, picture.size.y, picture.rgb()};
}

} // namespace

void save_screenshot(const std::string& path, bool from_chip)
{
    if (path == "-" && isatty(STDOUT_FILENO) != 0) {
        throw std::runtime_error("a PNG is not for a terminal; redirect it, leave out ssh's -t, or give a file's name");
    }
    const eved::Screenshot shot = from_chip ? eved::Layer(screenshot_name).screenshot() : drawn_on_host();
    if (path != "-") {
        eve::write_png(path, shot.width, shot.height, shot.rgb);
        return;
    }
    const eve::Bytes png = eve::encode_png(shot.width, shot.height, shot.rgb);
    if (std::fwrite(png.data(), png.size(), 1, stdout) != 1 || std::fflush(stdout) != 0) {
        throw std::runtime_error("cannot write to standard output: " + eve::error_text());
    }
}

} // namespace evectl
