#include "clients/evectl/text/text.hpp"

#include "clients/evectl/text/fitted_text.hpp"
#include "common/clock.hpp"
#include "common/text_file.hpp"

#include <fmt/core.h>
#include <poll.h>
#include <unistd.h>
#include <utility>

namespace evectl {

namespace {

std::string drawable(std::string_view text)
{
    eve::PlainText plain = eve::plain_text(text);
    if (static bool has_warned = false; plain.is_guessed && !std::exchange(has_warned, true)) {
        fmt::print(stderr,
                   "evectl: the text is not UTF-8, so it is read as Windows-1252; if it looks wrong, save it as "
                   "UTF-8\n");
    }
    return std::move(plain.text);
}

// Passes bytes on as they come, but converts them to UTF-8 if they start as UTF-16 or UTF-32.
class WideDecoder {
public:
    std::string decode(std::string_view bytes, bool is_last)
    {
        rest_ += bytes;
        if (!encoding_ && rest_.size() < 2 && !is_last) {
            return "";
        }
        if (!encoding_) {
            encoding_ = eve::wide_encoding(rest_);
        }
        if (*encoding_ == nullptr) {
            return std::exchange(rest_, {});
        }
        std::string text = eve::take_as_utf8(rest_, *encoding_);
        // No character has more than four bytes, so these start with an invalid one.
        while (rest_.size() >= 4) {
            rest_.erase(0, std::string_view(*encoding_).starts_with("UTF-16") ? 2 : 4);
            text += "\ufffd" + eve::take_as_utf8(rest_, *encoding_);
        }
        return text;
    }

private:
    std::optional<const char*> encoding_; // once it is known
    std::string rest_;
};

// Standard input, of which only the latest line counts.
class LatestLine {
public:
    int fd() const { return has_ended_ ? -1 : STDIN_FILENO; }

    // Reads once. Empty unless that completed a line.
    std::optional<std::string> read()
    {
        std::array<char, 65536> bytes{};
        const ssize_t count = ::read(STDIN_FILENO, bytes.data(), bytes.size());
        has_ended_ = count == 0 || (count < 0 && errno != EINTR && errno != EAGAIN);
        for (const char byte :
             decoder_.decode({bytes.data(), count > 0 ? static_cast<std::size_t>(count) : 0}, has_ended_)) {
            take(byte);
        }
        if (has_ended_ && !line_.empty()) {
            end_line();
        }
        return has_ended_ && !last_text_.empty() ? last_text_ : std::exchange(latest_, std::nullopt);
    }

private:
    static constexpr std::size_t longest_line = 8192;

    // A line ends with LF, with CR LF, or with the CR of a progress meter.
    void take(char byte)
    {
        const bool follows_return = ended_at_return_;
        ended_at_return_ = byte == '\r' && (follows_return || !line_.empty());
        if (byte == '\r' ? !line_.empty() : byte == '\n' && !follows_return) {
            end_line();
        } else if (byte != '\r' && byte != '\n' && line_.size() < 4 * longest_line) {
            line_ += byte;
        }
    }

    // A blank line clears the screen. But those that come with the last text, as at the end of a file, do not count
    // once the input has ended.
    void end_line()
    {
        using namespace std::chrono_literals;
        std::string text = drawable(std::exchange(line_, {}));
        std::size_t length = std::min(text.find_last_not_of(" \t") + 1, longest_line);
        while ((static_cast<std::uint8_t>(text[length]) & 0xc0U) == 0x80) {
            --length;
        }
        text.resize(length);
        if (!text.empty()) {
            last_text_ = text;
            last_text_time_ = eve::Clock::now();
        } else if (eve::Clock::now() - last_text_time_ > 500ms) {
            last_text_.clear();
        }
        latest_ = std::move(text);
    }

    WideDecoder decoder_;
    bool has_ended_ = false;
    std::string line_; // so far
    bool ended_at_return_ = false;
    std::optional<std::string> latest_;
    std::string last_text_; // unless a blank line has cleared it on purpose
    eve::Time last_text_time_;
};

void follow_input(eved::Layer& layer, std::optional<double> seconds, std::string& text,
                  const std::function<void()>& draw)
{
    using namespace std::chrono_literals;
    const auto end = eve::Clock::now() + seconds.value_or(0) * 1s;
    LatestLine input;
    FirstShown first;
    text.clear();
    while (!seconds || eve::Clock::now() < end) {
        std::array watched{pollfd{input.fd(), POLLIN, 0}, pollfd{layer.fd(), POLLIN, 0}};
        poll(watched.data(), watched.size(),
             seconds ? static_cast<int>(std::max((end - eve::Clock::now()) / 1ms, 0.0)) + 1 : -1);
        const std::optional<std::string> line = watched[0].revents != 0 ? input.read() : std::nullopt;
        bool is_due = line && std::exchange(text, *line) != *line;
        while (const std::optional<eved::Event> event = layer.next_event({})) {
            first.note(*event);
            is_due |= event->type == EVED_EVENT_RESET;
        }
        try {
            if (is_due) {
                draw();
                layer.wait_shown(1s);
            }
        } catch (const eved::Error& error) {
            fmt::print(stderr, "evectl: a line is left out: {}\n", error.what());
        }
    }
}

} // namespace

void show_text(const TextOptions& options)
{
    const auto color = parse_color(options.color);
    const auto background = parse_color(options.background.value_or("000000"));
    eved::Layer layer = open_layer("evectl text", options.layer);
    eved::Media media(layer);
    const auto room = [&] {
        const auto [width, height, x, y] = rect_of(layer, options.layer);
        return eved::Size{width, height};
    };
    std::string text = drawable(options.text);
    if (options.measure) {
        const eved::Size size =
            FittedText(media, text, options.style, options.layer.rect ? room() : eved::Size{}).size();
        fmt::print("{}x{}\n", size.width, size.height);
        return;
    }

    const auto draw = [&] {
        media.restore();
        eved::Batch frame = layer.frame();
        if (options.background) {
            frame.clear_color_rgb(background[0], background[1], background[2]).clear(true, true, true);
        }
        frame.color_rgb(color[0], color[1], color[2]);
        layer.show(FittedText(media, text, options.style, room()).draw(frame, 0, 0));
    };
    options.text == "-" ? follow_input(layer, options.seconds, text, draw) : hold(layer, options.seconds, draw);
}

} // namespace evectl
