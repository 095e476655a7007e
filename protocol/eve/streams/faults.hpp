// eved refuses more than a chip would fault for. evectl run must tell the two apart, to raise only the chip's faults.
#pragma once

#include "protocol/wire/refusal.hpp"

namespace eve {

[[noreturn]] inline void refuse_as_chip(bool chip_faults, const std::string& text,
                                        wire::Error error = wire::Error::invalid)
{
    throw Refusal(error, chip_faults ? text + wire::chip_fault_note : text, wire::no_offset, chip_faults);
}

} // namespace eve
