#include "simulator/chip/timing_rules.hpp"

namespace eve::sim {
namespace {

using Problems = std::vector<std::string>;

void check_axis(const Core& core, char axis, Reg cycle, Reg offset, Reg size, Problems& problems)
{
    if (core.get(offset) + core.get(size) >= core.get(cycle)) {
        problems.push_back(fmt::format("{0}OFFSET ({1}) must be below {0}CYCLE - {0}SIZE ({2} - {3})", axis,
                                       core.get(offset), core.get(cycle), core.get(size)));
    }
    if (core.get(size) > static_cast<std::uint32_t>(core.model.max_screen_size())) {
        problems.push_back(fmt::format("{}SIZE is {}; the {} draws at most {}", axis, core.get(size), core.model.name,
                                       core.model.max_screen_size()));
    }
}

void check_second_pll(const Core& core, Problems& problems)
{
    const auto pll = SecondPll::from(core.get(Reg::pclk_freq));
    if (pll.mhz() < 20 || pll.mhz() > SecondPll::max_mhz) {
        problems.push_back(fmt::format("REG_PCLK_FREQ runs the PLL at {} MHz, outside 20 to 228", pll.mhz()));
    } else if (pll.range != pll.proper_range()) {
        problems.push_back(fmt::format("REG_PCLK_FREQ needs PLL range {} for {} MHz, and has {}", pll.proper_range(),
                                       pll.mhz(), pll.range));
    }
    const bool doubled = core.get(Reg::pclk_2x) != 0;
    if (pll.pixel_hz() > SecondPll::max_pixel_hz || pll.pixel_hz() > 2 * core.system_hz) {
        problems.push_back(
            fmt::format("a pixel clock of {} MHz is above 96 MHz or twice the system clock", pll.pixel_hz() / 1e6));
    } else if (pll.pixel_hz() >= core.system_hz && !doubled) {
        problems.emplace_back("a pixel clock at or above the system clock needs REG_PCLK_2X");
    }
    for (const Reg reg : {Reg::hsize, Reg::hoffset, Reg::hcycle, Reg::hsync0, Reg::hsync1}) {
        if (doubled && core.get(reg) % 2 != 0) {
            problems.push_back(fmt::format("with REG_PCLK_2X, {} must be even", spec_of(reg).name));
        }
    }
}

} // namespace

std::vector<std::string> timing_problems(const Core& core, bool filtered)
{
    Problems problems;
    if (!filtered) {
        check_axis(core, 'H', Reg::hcycle, Reg::hoffset, Reg::hsize, problems);
    }
    check_axis(core, 'V', Reg::vcycle, Reg::voffset, Reg::vsize, problems);
    const bool external_sync = core.model.has(Reg::pclk_freq) && core.get(Reg::pclk) == 1;
    if (external_sync) {
        check_second_pll(core, problems);
    }
    if (filtered && (!external_sync || core.get(Reg::pclk_2x) != 0)) {
        problems.emplace_back("CMD_HSF needs REG_PCLK = 1 and no REG_PCLK_2X");
    }
    if (const std::uint32_t limit = core.get(Reg::ah_hcycle_max); limit != 0 && limit < core.get(Reg::hcycle)) {
        problems.push_back(fmt::format("REG_AH_HCYCLE_MAX ({}) is below HCYCLE ({})", limit, core.get(Reg::hcycle)));
    }
    return problems;
}

} // namespace eve::sim
