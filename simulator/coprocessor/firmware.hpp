// What the coprocessor's commands work with: its state, its input, and the list that it is writing.
#pragma once

#include "protocol/eve/commands.hpp"
#include "simulator/chip/engines.hpp"
#include "simulator/coprocessor/arithmetic.hpp"
#include "simulator/coprocessor/input.hpp"

#include <functional>
#include <stdexcept>

namespace eve::sim {

// Stops the coprocessor. BT81x reports the reason, and with most the command's name.
struct Fault : std::runtime_error {
    explicit Fault(const char* reason, bool with_name = true) : runtime_error(reason), names_command(with_name) {}

    bool names_command;
};

// A command as it was read.
struct Call {
    const CommandSpec* spec = nullptr;
    Bytes arguments;
    std::uint32_t address = 0; // of its opcode
    std::string text;          // with its OPT_FORMAT values filled in

    Command id() const { return spec->id; }
    template <typename T>
    T as() const
    {
        return load<T>(arguments);
    }
};

struct Image {
    std::uint32_t source = 0;
    Format format = Format::rgb565;
    std::uint32_t width = 0;
    std::uint32_t height = 0;
    std::uint32_t palette = 0;
};

struct Animation {
    std::uint32_t object;
    bool in_flash;
    std::uint32_t loop;
    Point at;
    std::uint32_t frame = 0;
};

// What CMD_COLDSTART resets.
struct Settings {
    std::uint32_t background = 0x002040;
    std::uint32_t foreground = 0x003870;
    std::uint32_t highlight = 0xffffff;
    Matrix matrix;
    std::array<std::optional<std::uint32_t>, 32> fonts;
    std::uint32_t scratch_handle = 15;
    std::uint32_t number_base = 10;
    int fill_width = 0;
    std::array<std::optional<cmd::Track>, 256> trackers;
    std::array<std::optional<Animation>, 32> animations;
    Time interrupt_due = never;
    std::function<void()> each_frame; // the spinner, screensaver or sketch
};

class Video;

// The rest of a command that is waiting for something. It is called whenever anything has changed, until it says true.
using Job = std::function<bool()>;

class Firmware {
public:
    explicit Firmware(Engines& engines)
        : chip(engines), core(engines.core), model(engines.core.model), input(engines.core, engines.flash)
    {
    }

    void cold_start();
    bool at_least(Generation generation) const { return model.generation >= generation; }

    void emit(std::uint32_t word);
    template <typename... Words>
    void draw(const Words&... words)
    {
        (emit(words.word()), ...);
    }
    // Words that FT80x lacks are left out there.
    void emit_layout(Format format, std::uint32_t stride, std::uint32_t rows);
    void emit_size(Wrap wrap_x, Wrap wrap_y, std::uint32_t width, std::uint32_t height,
                   Filter filter = Filter::nearest);
    void emit_matrix(const Matrix& matrix);
    void append_words(ByteView words);

    void write(std::uint32_t address, ByteView data);
    Bytes read(std::uint32_t address, std::uint32_t size);
    // Replaces the call's last arguments.
    void answer(const Call& call, std::initializer_list<std::uint32_t> results);
    // BT81x faults; the earlier chips go on with a handle that is not the one meant.
    std::uint32_t checked_handle(std::uint32_t handle) const;
    Source source_of(std::uint32_t options) const;

    // Gives a counted payload to `take` piece by piece.
    void receive(std::uint32_t size, std::function<void(std::uint32_t offset, ByteView piece)> take);
    void after_swap(std::function<void()> then);
    void stay_busy(double amount, double rate) { stay_busy(duration_of(amount, rate)); }
    void stay_busy(Time time)
    {
        busy_until = std::max(busy_until, core.now) + std::chrono::round<Time>(time * core.board.rates.slowdown);
    }

    Engines& chip;
    Core& core;
    const Model& model;
    Input input;
    Settings settings;

    Job job;
    bool job_streams = false; // frees the FIFO as it goes
    Time busy_until{};

    std::uint32_t end_pointer = 0; // CMD_GETPTR
    std::uint32_t api_level = 1;
    std::uint32_t properties_pointer = 0;
    Image image;
    std::shared_ptr<Video> video;
    std::optional<std::uint32_t> recording_to; // CMD_NEWLIST
};

// Throws Fault.
void check_arguments(const Model& model, const Call& call);

// Each runs the commands of one family, and says false to the others.
bool run_control_command(Firmware& firmware, const Call& call);
bool run_state_command(Firmware& firmware, const Call& call);
bool run_widget_command(Firmware& firmware, const Call& call);
bool run_memory_command(Firmware& firmware, const Call& call);
bool run_image_command(Firmware& firmware, const Call& call);
bool run_flash_command(Firmware& firmware, const Call& call);
bool run_screen_command(Firmware& firmware, const Call& call);
bool run_animation_command(Firmware& firmware, const Call& call);

} // namespace eve::sim
