#include "simulator/chip/engines.hpp"

#include "simulator/coprocessor/coprocessor.hpp"

namespace eve::sim {
namespace {

std::string_view name_of(Master master)
{
    return master == Master::host ? "the host" : "a coprocessor command";
}

} // namespace

Engines::Engines(const Board& board)
    : core(board), flash(board), display(core, flash), pins(core, display), touch(core, display), audio(core),
      coprocessor(std::make_unique<Coprocessor>(*this))
{
    reset(true);
}

Engines::~Engines() = default;

void Engines::reset(bool power_lost)
{
    core.memory.wipe(power_lost);
    core.reset_registers();
    core.set(Reg::cpureset, register_mask(core.model, Reg::cpureset));
    clocks_ = 0;
    display.reset();
    pins.reset();
    touch.reset();
    audio.reset();
    coprocessor->power_on();
}

void Engines::finish_boot()
{
    const std::array<std::uint8_t, 4> chip_id{0x08, core.model.id, 0x01, 0x00};
    core.memory.store(chip_id_address, chip_id);
    write_register(Reg::cpureset, 0);
    coprocessor->finish_boot();
}

void Engines::set_clock(double hz, bool untrimmed)
{
    nominal_hz_ = hz;
    untrimmed_ = untrimmed;
    apply_trim();
    display.register_written(Reg::trim);
}

// The FT80x's own oscillator starts slow, and reaches its nominal rate at a trim of 20.
void Engines::apply_trim()
{
    core.system_hz = nominal_hz_ * (untrimmed_ ? (180 + core.get(Reg::trim)) / 200.0 : 1);
}

Time Engines::next_event() const
{
    return std::min({display.next_event(), touch.next_event(), audio.next_event(), coprocessor->next_event()});
}

void Engines::run_to(Time time)
{
    // If events come faster than they can be simulated, the rest happen late, and together.
    // The coprocessor's short steps count for little, or a FIFO full of small copies would take longer than its rate
    // says.
    constexpr int most_effort = 512;
    constexpr int usual_effort = 32;
    constexpr Time short_step = std::chrono::milliseconds(1);
    int effort = 0;
    do {
        const Time step = effort < most_effort ? std::clamp(next_event(), core.now, time) : time;
        if (step > core.now) {
            effort += step == coprocessor->next_event() && step - core.now < short_step ? 1 : usual_effort;
        }
        clocks_ += seconds(step - core.now) * core.system_hz;
        core.now = step;
        display.tick();
        touch.tick();
        audio.tick();
        coprocessor->tick();
    } while (core.now < time || next_event() <= time);
}

bool Engines::interrupt_requested() const
{
    return core.get(Reg::int_en) != 0 && (core.get(Reg::int_flags) & core.get(Reg::int_mask)) != 0;
}

bool Engines::covers(std::uint32_t address, std::size_t size, Reg reg) const
{
    return core.model.has(reg) && core.model.address(reg) - address < size;
}

ByteView Engines::peek(std::uint32_t address, std::size_t size)
{
    core.set(Reg::clock, static_cast<std::uint32_t>(static_cast<std::uint64_t>(clocks_)));
    core.set(Reg::cmdb_space, coprocessor->space());
    if (covers(address, size, Reg::tag)) {
        display.latch_tag();
    }
    return core.memory.view(address, size);
}

void Engines::read(Master master, std::uint32_t address, std::span<std::uint8_t> data)
{
    std::ranges::fill(data, 0);
    const std::size_t size = check_read(master, address, data.size());
    std::ranges::copy(peek(address, size), data.begin());
    if (covers(address, size, Reg::int_flags)) {
        core.set(Reg::int_flags, 0);
    }
    if (covers(address, size, Reg::touch_screen_xy) || covers(address, size, Reg::touch_raw_xy)) {
        touch.note_read();
    }
}

std::size_t Engines::check_read(Master master, std::uint32_t address, std::size_t size)
{
    for (std::size_t at = address; at < address + size;) {
        const Region region = core.memory.region_at(static_cast<std::uint32_t>(at));
        const bool unnamed = region.area == Area::registers && at == address && core.register_at(address) == nullptr;
        if (region.area == Area::reserved || unnamed) {
            core.breaches.report("reserved-address", "{} read {:#08x}", name_of(master), at);
            return std::min<std::size_t>(size, std::size_t{region.start} + region.size - address);
        }
        if (region.area == Area::screenshot && core.get(Reg::bist_en) == 0) {
            core.breaches.report("screenshot", "the line buffer was read without REG_BIST_EN");
        }
        at = region.end();
    }
    return size;
}

void Engines::write(Master master, std::uint32_t address, ByteView data)
{
    if (core.model.has(Reg::cmdb_write) && address == core.model.address(Reg::cmdb_write)) {
        coprocessor->queue(data);
        return;
    }
    while (!data.empty()) {
        const Region region = core.memory.region_at(address);
        const ByteView part = data.first(std::min<std::size_t>(data.size(), region.end() - address));
        write_region(master, region.area, address, part);
        data = data.subspan(part.size());
        address = region.area == Area::fifo ? region.start : region.end();
    }
}

void Engines::write_region(Master master, Area area, std::uint32_t address, ByteView data)
{
    switch (area) {
    case Area::reserved:
    case Area::rom:
    case Area::screenshot:
        core.breaches.report("reserved-address", "{} wrote to {:#08x}", name_of(master), address);
        return;
    case Area::registers:
    case Area::firmware:
        write_registers(master, area, address, data);
        return;
    case Area::list:
        if (display.swap_pending()) {
            core.breaches.report("pending-swap", "{} wrote to RAM_DL before the swap was done", name_of(master));
        }
        break;
    case Area::fifo:
        if (master == Master::host) {
            coprocessor->check_ring_write(address - core.model.ram_cmd(), data.size());
        }
        break;
    case Area::graphics:
        if (master == Master::host) {
            audio.check_write(address, data.size());
        }
        [[fallthrough]];
    case Area::palette:
        ++core.revision;
        break;
    }
    core.memory.store(address, data);
}

void Engines::write_registers(Master master, Area area, std::uint32_t address, ByteView data)
{
    // A burst may run across gaps and read-only registers, but not start at one.
    for (bool first = true; !data.empty(); first = false) {
        const RegisterSpec* spec = core.register_at(address);
        const std::uint32_t end = spec ? core.model.address(spec->id) + register_bytes(spec->id) : address + 1;
        const ByteView part = data.first(std::min<std::size_t>(data.size(), end - address));
        if (spec && spec->access != Access::ro) {
            const std::uint32_t old_value = core.get(spec->id);
            core.memory.store(address, part);
            core.set(spec->id, core.get(spec->id) & register_mask(core.model, spec->id));
            register_written(spec->id, old_value);
        } else if (area == Area::firmware) {
            core.memory.store(address, part);
        } else if (first) {
            core.breaches.report("reserved-address", "{} wrote to {:#08x}{}", name_of(master), address,
                                 spec ? fmt::format(", the read-only {}", spec->name) : "");
        }
        data = data.subspan(part.size());
        address = end;
    }
}

void Engines::write_register(Reg reg, std::uint32_t value)
{
    write(Master::coprocessor, core.model.address(reg), bytes_of(value));
}

void Engines::register_written(Reg reg, std::uint32_t old_value)
{
    if (reg == Reg::trim && core.model.ft80x()) {
        apply_trim();
    } else if (reg == Reg::trim) {
        core.breaches.report("clock", "REG_TRIM was written, but the {} is trimmed at the factory", core.model.name);
    }
    if (reg == Reg::spi_width && core.get(reg) % 4 == 3) {
        core.breaches.report("spi-width", "3 in REG_SPI_WIDTH is reserved");
        core.set(reg, old_value);
    }
    display.register_written(reg);
    pins.register_written(reg);
    touch.register_written(reg);
    audio.register_written(reg);
    coprocessor->register_written(reg, old_value);
}

} // namespace eve::sim
