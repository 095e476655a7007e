// The command FIFO, and the loop that runs what is in it.
#pragma once

#include "simulator/coprocessor/firmware.hpp"
#include "simulator/coprocessor/trackers.hpp"

namespace eve::sim {

// An injected failure.
struct Upset {
    enum class Kind : std::uint8_t { fault, hang, lockup }; // a lockup outlasts a coprocessor reset

    Kind kind = Kind::fault;
    std::optional<std::uint32_t> word; // strikes when this list word or opcode is next, else at once
    std::uint64_t times = 1;
};

class Coprocessor {
public:
    enum class Status : std::uint8_t { in_reset, running, faulted, hung, locked_up };

    explicit Coprocessor(Engines& engines) : firmware_(engines), core_(engines.core) {}

    void power_on();
    void finish_boot();
    void register_written(Reg reg, std::uint32_t old_value);
    Time next_event() const;
    void tick();

    // REG_CMDB_SPACE and REG_CMDB_WRITE.
    std::uint32_t space() const;
    void queue(ByteView data);
    void check_ring_write(std::uint32_t offset, std::size_t size);

    void inject(const Upset& upset);
    Status status() const { return status_; }
    // Whether a command has started and not ended.
    bool mid_command() const { return firmware_.job || firmware_.busy_until > core_.now; }
    std::uint64_t faults() const { return faults_; }
    std::uint64_t resets() const { return resets_; }
    const std::string& fault_reason() const { return fault_reason_; }

private:
    bool host_must_keep_count() const;
    std::uint32_t unread() const;
    void restart();
    void run();
    bool continue_job();
    bool start_command();
    void read_text();
    void dispatch();
    void record_word();
    void reject(std::uint32_t opcode);
    void publish_progress();
    void strike();
    void fail(const std::string& reason);

    Firmware firmware_;
    Core& core_;
    Trackers trackers_;
    Status status_ = Status::in_reset;
    Call call_;
    std::uint32_t arguments_to_record_ = 0;
    Time frame_due_ = never;
    std::optional<Upset> upset_;
    std::uint64_t faults_ = 0;
    std::uint64_t resets_ = 0;
    std::string fault_reason_;
};

} // namespace eve::sim
