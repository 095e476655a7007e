#include "daemon/bus_thread/speed_test.hpp"

#include "daemon/frame/packing.hpp"
#include "protocol/eve/list_words.hpp"

#include <random>

namespace eve {
namespace {

using Words = std::vector<std::uint32_t>;

Words with_payload(Words words, ByteView payload)
{
    append_words(words, payload);
    return words;
}

class SpeedTester {
public:
    SpeedTester(Chip& chip, std::uint32_t address) : chip_(chip), address_(address) {}

    SpeedTest run()
    {
        Speeds& speeds = test_.speeds;
        constexpr std::uint32_t half = speed_test_bytes / 2;
        idle_ = seconds_for(copy(4, 4), 1);
        speeds.command = seconds_for(copy(4, 4), 32);
        speeds.copied_byte = seconds_for(copy(half, half), 8) / half;
        speeds.unaligned_byte = seconds_for(copy(half + 1, half - 1), 3) / half;
        speeds.summed_byte = seconds_for({opcode(Command::memcrc), address_, half, 0}, 4) / half;
        time_inflating();
        time_jpeg();
        test_.is_right = speeds.inflates && speeds.decodes_jpeg;
        return test_;
    }

private:
    // For one of `times` in a row. It is the least of three tries, since the host can only add time.
    double seconds_for(const Words& command, int times)
    {
        Words all;
        for (int turn = 0; turn < times; ++turn) {
            all.insert(all.end(), command.begin(), command.end());
        }
        std::array<double, 3> tries{};
        std::ranges::generate(tries, [&] { return chip_.coprocessor().time(all) / 1.0s; });
        std::ranges::sort(tries);
        test_.is_steady &= tries[1] < 1.2 * tries[0] + 200e-6;
        return std::max(tries[0] - idle_, 0.0) / times;
    }

    Words copy(std::uint32_t distance, std::uint32_t size) const
    {
        return {opcode(Command::memcpy), address_ + distance, address_, size};
    }

    Words inflate(ByteView stream) const { return with_payload({opcode(Command::inflate), address_}, stream); }

    template <typename T>
    T read_back(std::size_t offset)
    {
        T value{};
        chip_.link().read_surely(address_ + static_cast<std::uint32_t>(offset), writable_bytes_of(value));
        return value;
    }

    void time_inflating()
    {
        Speeds& speeds = test_.speeds;
        speeds.stream = seconds_for(inflate(deflated(Bytes(4))), 2);

        Bytes stripes(speed_test_bytes);
        std::ranges::generate(stripes, [at = 0]() mutable { return static_cast<std::uint8_t>(at++ % 6); });
        speeds.inflated_byte =
            std::max(seconds_for(inflate(deflated(stripes)), 1) - speeds.stream, 0.0) / speed_test_bytes;

        constexpr int grain_bytes = 2000;
        Bytes grain(grain_bytes);
        std::ranges::generate(
            grain, [random = std::minstd_rand(1)]() mutable { return static_cast<std::uint8_t>(random() % 32); });
        const Bytes literals = deflated(grain);
        const double reading = seconds_for(inflate(literals), 1) - speeds.stream - speeds.inflated_byte * grain_bytes;
        speeds.deflated_byte = std::max(reading, 0.0) / static_cast<double>(literals.size());
        using Tail = std::array<std::uint8_t, 32>;
        speeds.inflates =
            std::ranges::equal(read_back<Tail>(grain_bytes - sizeof(Tail)), ByteView(grain).last(sizeof(Tail)));
    }

    // Red above and blue below, with about as much detail as a photograph. It is as small as a picture's cells are, so
    // its time includes their share of a decoder's start.
    void time_jpeg()
    {
        constexpr int width = 64;
        constexpr int pixel_count = width * width;
        constexpr std::uint16_t red = 0xc000;
        constexpr std::uint16_t blue = 0x0018;
        std::vector<std::uint16_t> pixels(pixel_count);
        std::ranges::generate(pixels, [random = std::minstd_rand(1), at = 0]() mutable {
            return static_cast<std::uint16_t>((at++ < pixel_count / 2 ? red : blue) + random() % 3 * 0x0841);
        });
        const Words load = with_payload({opcode(Command::loadimage), address_, static_cast<std::uint32_t>(opt::nodl)},
                                        jpeg_of(contents_of(pixels), width));
        test_.speeds.jpeg_pixel = seconds_for(load, 2) / pixel_count;
        constexpr std::uint16_t high_bits = 0x8410;
        test_.speeds.decodes_jpeg = (read_back<std::uint16_t>(0) & high_bits) == (red & high_bits) &&
                                    (read_back<std::uint16_t>(2 * pixel_count - 2) & high_bits) == (blue & high_bits);
    }

    Chip& chip_;
    std::uint32_t address_;
    double idle_ = 0; // what asking takes
    SpeedTest test_;
};

} // namespace

std::optional<SpeedTest> test_speeds(Chip& chip, std::uint32_t address)
{
    constexpr double slowest_bus_byte = 4e-6;
    return chip.link().seconds_per_byte() > slowest_bus_byte ? std::nullopt
                                                             : std::optional(SpeedTester(chip, address).run());
}

} // namespace eve
