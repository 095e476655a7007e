// Keeps the chip's synthesizer and sample player as the main thread wants them.
#pragma once

#include "daemon/sound/loan.hpp"
#include "daemon/sound/ring_player.hpp"
#include "protocol/wire/wire.hpp"

#include <memory>

namespace eve {

// Each sound has a new id; 0 is none.
struct SoundWishes {
    struct Effect {
        std::uint64_t id = 0;
        std::uint16_t sound = 0; // REG_SOUND
        bool continuous = false;
        std::uint8_t volume = 0;
    };
    struct Playback {
        std::uint64_t id = 0;
        std::shared_ptr<SampleQueue> queue;
        std::uint8_t volume = 0;
    };

    Effect effect;
    Playback playback;

    bool any() const { return effect.id != 0 || playback.id != 0; }
};

class Speaker {
public:
    struct Host {
        // From `least` to `most` bytes. No holder if there is no room yet.
        std::function<Loan(std::uint32_t least, std::uint32_t most)> borrow;
        std::function<void(std::uint64_t id, wire::SoundEnding how)> ended;
    };

    Speaker(BusLink& link, Host host) : link_(link), host_(std::move(host)) {}

    // Not in the middle of other work.
    void follow(const SoundWishes& wishes);
    // At any time.
    void serve();
    Time next_service() const;

    // Playback goes on from the same place at the next follow().
    void give_back_ring();

private:
    void follow_effect(const SoundWishes::Effect& wanted);
    void follow_playback(const SoundWishes::Playback& wanted);

    BusLink& link_;
    Host host_;
    SoundWishes current_;
    std::uint8_t effect_volume_ = 0; // as the boot leaves both
    std::uint8_t playback_volume_ = 0;
    Time next_effect_check_ = no_deadline;
    bool playback_over_ = true;
    Time wants_ring_since_ = no_deadline;
    Loan ring_;
    std::optional<RingPlayer> player_;
};

} // namespace eve
