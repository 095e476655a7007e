#include "daemon/display/calibration_run.hpp"

#include "protocol/eve/list_words.hpp"

#include <fmt/core.h>
#include <unistd.h>

namespace eve {

CalibrationRun::CalibrationRun(EventLoop& loop, Backend& backend, Calibrator calibrator, Duration timeout, Done done)
    : backend_(backend), calibrator_(std::move(calibrator)), timeout_(timeout), done_(std::move(done)),
      chip_(backend.chip()), layer_(backend.add_layer({"calibration", getpid(), [](const wire::Event&) {}})),
      timer_(loop)
{
    show_target();
}

void CalibrationRun::show_target()
{
    const std::size_t index = calibrator_.taps();
    const Point target = calibrator_.target(index);
    const Size screen = backend_.chip()->screen;
    std::vector<std::uint32_t> words{opcode(Command::dlstart), clear_all, dl::VertexFormat{0}.word(),
                                     dl::Begin{Primitive::points}.word()};
    for (const auto& [radius, color] :
         {std::pair{16U, dl::ColorRgb{255, 255, 255}}, {13U, dl::ColorRgb{}}, {4U, dl::ColorRgb{255, 0, 0}}}) {
        words.insert(words.end(),
                     {color.word(), dl::PointSize{16 * radius}.word(), dl::Vertex2f{target.x, target.y}.word()});
    }
    const std::string text =
        index + 1 < Calibrator::taps_needed ? fmt::format("Tap the dot ({} of 3)", index + 1) : "Once more, to check";
    words.insert(words.end(), {dl::ColorRgb{200, 200, 200}.word(), opcode(Command::text)});
    append_words(words, bytes_of(cmd::Text{static_cast<std::int16_t>(screen.width / 2),
                                           static_cast<std::int16_t>(screen.height / 2), 27, opt::center}));
    append_words(words, contents_of(text + '\0'));
    words.push_back(opcode(Command::swap));
    chip_.run(contents_of(words));
    backend_.update_layer(layer_, {.z = std::numeric_limits<int>::max(),
                                   .drawn_at = Clock::now(),
                                   .frame = chip_.frame(),
                                   .serial = static_cast<std::uint32_t>(index)});
    timer_.start(timeout_, [this] { abort(fmt::format("nobody tapped the dot within {:g} s", timeout_ / 1.0s)); });
}

void CalibrationRun::feed(const TouchSample& raw)
{
    if (!done_ || !calibrator_.feed(raw)) {
        return;
    }
    if (calibrator_.taps() < Calibrator::taps_needed) {
        show_target();
    } else if (const auto result = calibrator_.result()) {
        std::exchange(done_, nullptr)(result, {});
    } else {
        abort("the last tap does not agree with the first three; try again with a stylus");
    }
}

void CalibrationRun::abort(const std::string& problem)
{
    if (done_) {
        std::exchange(done_, nullptr)(std::nullopt, problem);
    }
}

} // namespace eve
