#define ZLIB_CONST
#include "clients/libeved/media/pictures/svg_links.hpp"

#include "common/text_file.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <filesystem>
#include <fmt/core.h>
#include <fstream>
#include <mutex>
#include <set>
#include <zlib.h>

namespace eve::media {
namespace {

std::string text_of_svg(ByteView file)
{
    constexpr std::size_t most_bytes = 32U << 20U;
    z_stream stream{.next_in = file.data(), .avail_in = static_cast<uInt>(file.size())};
    if (!as_text(file).starts_with("\x1f\x8b") || inflateInit2(&stream, MAX_WBITS + 16) != Z_OK) {
        return std::string(as_text(file));
    }
    std::string text;
    std::array<std::uint8_t, 16384> part{};
    for (int status = Z_OK; status == Z_OK && text.size() < most_bytes;) {
        stream.next_out = part.data();
        stream.avail_out = part.size();
        status = inflate(&stream, Z_NO_FLUSH);
        text += as_text(ByteView(part).first(part.size() - stream.avail_out));
    }
    inflateEnd(&stream);
    return text;
}

// The addresses in its <image> and <feImage> elements, but for pictures that are embedded.
std::vector<std::string_view> links_in(std::string_view text)
{
    std::vector<std::string_view> links;
    for (std::size_t at = 0; (at = text.find('<', at)) != std::string_view::npos;) {
        const bool is_comment = text.substr(at).starts_with("<!--");
        const std::string_view tag = text.substr(at, text.find(is_comment ? "-->" : ">", at) - at);
        at += tag.size();
        const std::string_view name = tag.substr(0, tag.find_first_of(" \t\r\n"));
        const std::size_t quote = tag.find_first_of("\"'", tag.find("href"));
        if ((name == "<image" || name == "<feImage" || name.ends_with(":image")) && quote != std::string_view::npos) {
            const std::string_view link = trim(tag.substr(quote + 1, tag.find(tag[quote], quote + 1) - quote - 1));
            if (!link.empty() && !link.starts_with("data:") && !link.starts_with('#')) {
                links.push_back(link);
            }
        }
    }
    return links;
}

std::string path_of_link(std::string_view link)
{
    std::string path;
    link.remove_prefix(link.starts_with("file://") ? 7 : 0);
    while (!link.empty()) {
        const std::string_view hex = link.substr(1, 2);
        std::uint8_t code = 0;
        const bool is_escape =
            link[0] == '%' && hex.size() == 2 && std::from_chars(hex.begin(), hex.end(), code, 16).ptr == hex.end();
        path += is_escape ? static_cast<char>(code) : link[0];
        const std::size_t plain_length = link.starts_with("&amp;") ? 5 : 1;
        link.remove_prefix(is_escape ? 3 : plain_length);
    }
    return path;
}

// Empty if librsvg draws it.
std::string_view why_lost(std::string_view link, const std::filesystem::path& svg)
{
    if (svg.empty()) {
        return "an SVG from memory or a pipe cannot link to files";
    }
    std::error_code error;
    const std::filesystem::path file = std::filesystem::canonical(svg.parent_path() / path_of_link(link), error);
    if (error || !std::filesystem::is_regular_file(file, error)) {
        return "there is no such file";
    }
    if (*file.lexically_relative(svg.parent_path()).begin() == "..") {
        return "it is not in the SVG's folder or below it";
    }
    std::string start(1024, '\0');
    std::ifstream(file, std::ios::binary).read(start.data(), std::ssize(start));
    const bool is_known = start.starts_with("\x89PNG") || start.starts_with("\xff\xd8") || start.starts_with("GIF8") ||
                          start.find("<svg") != std::string::npos;
    return is_known ? "" : "it is not a readable PNG, JPEG, GIF or SVG";
}

} // namespace

void warn_of_lost_links(ByteView svg, const std::string& path)
{
    constexpr std::size_t most_warnings = 200;
    constexpr std::size_t longest_link = 300;
    static std::mutex mutex;
    static std::set<std::string> given;
    const std::string text = text_of_svg(svg);
    for (const std::string_view link : links_in(text)) {
        if (const std::string_view cause = why_lost(link, path); !cause.empty()) {
            const std::string warning =
                printable(fmt::format("{} may lack its picture {}: {}; embed the picture in the SVG",
                                      path.empty() ? "an SVG" : path, link.substr(0, longest_link), cause));
            if (const std::scoped_lock lock(mutex); given.size() < most_warnings && given.insert(warning).second) {
                std::fputs(fmt::format("{}: {}\n", program_invocation_short_name, warning).c_str(), stderr);
            }
        }
    }
}

} // namespace eve::media
