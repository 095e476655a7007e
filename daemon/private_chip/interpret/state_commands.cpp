// Commands that change the coprocessor's own state.
#include "daemon/private_chip/interpret/interpreter.hpp"

namespace eve {

bool Interpreter::run_matrix_command(Command command)
{
    Matrix& matrix = coprocessor_.matrix;
    switch (command) {
    case Command::loadidentity:
        matrix = {};
        return true;
    case Command::translate:
        matrix.translate(arguments<cmd::Translate>().tx, arguments<cmd::Translate>().ty);
        return true;
    case Command::scale:
        matrix.scale(arguments<cmd::Scale>().sx, arguments<cmd::Scale>().sy);
        return true;
    case Command::rotate:
        matrix.rotate(arguments<cmd::Rotate>().angle, model_.generation);
        return true;
    case Command::rotatearound: {
        const auto [x, y, angle, scale] = arguments<cmd::Rotatearound>();
        matrix.translate(x << 16, y << 16);
        matrix.rotate(angle, model_.generation);
        matrix.scale(scale, scale);
        matrix.translate(-(x & 0xffff) << 16, -(y & 0xffff) << 16);
        return true;
    }
    case Command::setmatrix:
        add_words(matrix.words(model_.generation >= Generation::eve3));
        return true;
    case Command::bitmap_transform: {
        const auto words = fit_transform(arguments<cmd::BitmapTransform>());
        if (words) {
            add_words(*words);
        }
        give({words ? ~0U : 0U});
        return true;
    }
    case Command::getmatrix:
        give({matrix.coefficients().begin(), matrix.coefficients().end()});
        return true;
    default:
        return false;
    }
}

bool Interpreter::run_state_command(Command command)
{
    const auto value = arguments<std::uint32_t>();
    switch (command) {
    case Command::fgcolor:
        coprocessor_.colors.foreground = bits(value, 0, 24);
        return true;
    case Command::bgcolor:
        coprocessor_.colors.background = bits(value, 0, 24);
        return true;
    case Command::gradcolor:
        coprocessor_.colors.highlight = bits(value, 0, 24);
        return true;
    case Command::setfont:
        set_ram_font(value, arguments<cmd::Setfont>().ptr);
        return true;
    case Command::setbase:
        if (value < 2 || value > 36) {
            refuse_as_chip(checks_arguments(), fmt::format("the base is {}, and must be from 2 to 36", value));
        }
        coprocessor_.number_base = value;
        return true;
    case Command::fillwidth:
        coprocessor_.fill_width = static_cast<std::uint16_t>(std::min(value, 0x7fffU));
        return true;
    case Command::track: {
        const auto track = arguments<cmd::Track>();
        coprocessor_.trackers.set(static_cast<std::uint8_t>(track.tag), {track.x, track.y, track.w, track.h});
        return true;
    }
    case Command::coldstart:
        coprocessor_ = {};
        space_.is_busy = false;
        note_active_animations();
        return true;
    case Command::calibrate:
    case Command::calibratesub:
        give({1});
        return true;
    case Command::fontcachequery:
        give({0, 0});
        return true;
    // Widgets never touch a client's handles, "shown" does the pacing, and fonts are in RAM_G already.
    case Command::setscratch:
    case Command::nop:
    case Command::sync:
    case Command::wait:
    case Command::interrupt:
    case Command::apilevel:
    case Command::fontcache:
        return true;
    default:
        return false;
    }
}

bool Interpreter::run_background_command(Command command)
{
    switch (command) {
    case Command::spinner: {
        const Spinner spinner(arguments<cmd::Spinner>(), space_.layer_size);
        coprocessor_.task = spinner;
        space_.macros = spinner.macros(0);
        add_words(spinner.words());
        swap();
        return true;
    }
    case Command::screensaver:
        coprocessor_.task = Screensaver();
        space_.macros[0] = Screensaver::vertex(0, space_.layer_size);
        last_write_ = offset_;
        return true;
    case Command::sketch:
    case Command::csketch:
        coprocessor_.task = Sketch(arguments<cmd::Sketch>(), model_.ram_bytes);
        return true;
    case Command::stop:
        coprocessor_.task = {};
        return true;
    default:
        return false;
    }
}

} // namespace eve
