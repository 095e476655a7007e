#pragma once

namespace eve {

// Starts high, which is inactive for PD_N and for chip select.
class OutputPin {
public:
    virtual ~OutputPin() = default;
    virtual void set(bool high) = 0;
};

class InterruptPin {
public:
    virtual ~InterruptPin() = default;
    // Readable after a falling edge, until the next fired().
    virtual int fd() const = 0;
    // The line is low, or has fallen since the last call.
    virtual bool fired() = 0;
};

} // namespace eve
