// A chip behind the sender's port, with no bus and no time. It runs the commands that the sender makes for lists
// without widgets, and draws with evesim's renderer.
#pragma once

#include "daemon/chip/chip_info.hpp"
#include "daemon/frame/speeds.hpp"
#include "daemon/sender/port.hpp"
#include "daemon/tiles/color.hpp"
#include "protocol/eve/list_words.hpp"
#include "render/renderer.hpp"

#include <zlib.h>

namespace eve {

class ModelChip : public Port {
public:
    ModelChip(const ChipInfo& chip, const Speeds& speeds) : chip_(chip), speeds_(speeds), ram_(chip.model->ram_bytes) {}

    std::size_t write_limit() const override
    {
        return std::clamp<std::size_t>(static_cast<std::size_t>(0.002 / speeds_.bus_byte), 64, 4000);
    }
    void write(std::uint32_t address, ByteView bytes) override
    {
        std::ranges::copy(bytes, address >= ram_pal ? &palette_.at(address - ram_pal) : &ram_.at(address));
        note_sent(bytes, speeds_.write_time(bytes.size()));
    }
    Bytes read(std::uint32_t address, std::uint32_t size) override
    {
        return {&ram_.at(address), &ram_.at(address) + size};
    }
    void run(Words commands) override
    {
        for (std::size_t at = 0; at < commands.size();) {
            at += run_one(commands.subspan(at));
        }
        note_sent(contents_of(commands), static_cast<double>(commands.size_bytes()) * speeds_.bus_byte);
    }
    std::vector<std::uint32_t> ask(Words commands, std::span<const std::size_t> places) override
    {
        run(commands);
        return std::vector<std::uint32_t>(places.size());
    }
    void show(Words commands) override { run(commands); }
    void ask_sums(std::span<const Span> spans) override
    {
        for (const auto [address, size] : spans) {
            ++sums_asked;
            sums_.of_spans.push_back(static_cast<std::uint32_t>(crc32_z(0, &ram_.at(address), size)));
        }
    }
    Sums take_sums() override { return std::exchange(sums_, {}); }
    void count_error(bool /*is_fresh*/) override { ++errors_; }
    int errors() const { return errors_; }
    void flip(std::uint32_t address) { ram_.at(address) ^= 0x10U; }

    void swap() { shown_ = next_; }
    Patch picture() const
    {
        std::array<std::uint32_t, list_words> words{};
        std::ranges::copy(shown_, words.begin());
        const auto read = [this](std::uint32_t source, std::uint32_t offset, std::uint32_t size) {
            const ByteView rest = source == ram_pal ? ByteView(palette_) : ByteView(ram_).subspan(source + offset);
            return rest.first(std::min<std::size_t>(rest.size(), size));
        };
        const render::Scene scene =
            render::run_list(*chip_.model, {words, {}, {}, {chip_.screen.width, chip_.screen.height}});
        Patch patch{chip_.screen};
        for (const auto& [red, green, blue, alpha] : render::Renderer(*chip_.model, scene, read).picture({}).pixels) {
            patch.pixels.push_back(opaque_black | red << 16U | green << 8U | blue);
        }
        return patch;
    }
    ByteView ram() const { return ram_; }
    const std::vector<std::uint32_t>& shown_list() const { return shown_; }

    // Since the start.
    std::size_t bytes_sent = 0;
    double seconds = 0;
    int streams = 0;
    std::size_t sums_asked = 0;
    uLong digest = 0;

private:
    void note_sent(ByteView bytes, double time)
    {
        bytes_sent += bytes.size();
        seconds += time;
        digest = crc32(digest, bytes.data(), static_cast<uInt>(bytes.size()));
    }

    // Returns how many words it took.
    std::size_t run_one(Words words)
    {
        switch (Command{words[0]}) {
        case Command::dlstart:
            building_.clear();
            return 1;
        case Command::swap:
            next_ = building_;
            return 1;
        case Command::stop:
            return 1;
        case Command::setbase:
        case Command::setscratch:
            return 2;
        case Command::append:
            append_words(building_, ByteView(ram_).subspan(words[1], words[2]));
            return 3;
        case Command::memwrite:
            std::ranges::copy(contents_of(words.subspan(3)).first(words[2]), &ram_.at(words[1]));
            return 3 + round_up(words[2], 4) / 4;
        case Command::memcpy:
            std::ranges::copy(words[2] == chip_.model->ram_dl() ? contents_of(building_).first(words[3])
                                                                : ByteView(ram_).subspan(words[2], words[3]),
                              &ram_.at(words[1]));
            seconds += words[3] * speeds_.copied_byte;
            return 4;
        case Command::inflate:
            return 2 + inflate_to(words[1], contents_of(words.subspan(2)));
        default:
            building_.push_back(words[0]);
            return 1;
        }
    }

    std::size_t inflate_to(std::uint32_t address, ByteView stream)
    {
        uLong size = ram_.size() - address;
        uLong used = stream.size();
        uncompress2(&ram_.at(address), &size, stream.data(), &used);
        seconds += speeds_.stream + static_cast<double>(size) * speeds_.inflated_byte;
        ++streams;
        return round_up(used, 4) / 4;
    }

    const ChipInfo& chip_;
    Speeds speeds_;
    Bytes ram_;
    Sums sums_;
    int errors_ = 0;
    Bytes palette_ = Bytes(ram_pal_bytes);
    std::vector<std::uint32_t> building_;
    std::vector<std::uint32_t> next_;
    std::vector<std::uint32_t> shown_;
};

} // namespace eve
