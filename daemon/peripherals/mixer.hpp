// Who has the synthesizer and who has the sample player. Each goes to the newest request, and both sound together.
#pragma once

#include "daemon/config/audio_config.hpp"
#include "daemon/runtime/event_loop.hpp"
#include "daemon/sound/speaker.hpp"
#include "protocol/eve/sound_effects.hpp"

namespace eve {

// On the main thread. Requests throw a Refusal, and then change nothing.
class Mixer {
public:
    // A sound that would never end, and any samples, stop when this goes.
    struct Listener {
        std::function<void(wire::SoundSource source, std::string_view effect, wire::SoundEnding how)> ended;
    };
    using Owner = std::shared_ptr<Listener>;

    Mixer(EventLoop& loop, std::uint32_t volume, Task changed)
        : changed_(std::move(changed)), volume_(volume), timer_(loop)
    {
    }

    void play_effect(const Owner& owner, std::string_view name, const wire::Effect& request);
    // Unless another effect is playing.
    void click(const SoundEffect& effect);
    // Null if the owner's stream has been interrupted.
    std::shared_ptr<const SampleQueue> play_samples(const Owner& owner, const wire::Samples& request, ByteView samples);
    bool is_playing(const SampleQueue& queue) const { return wishes_.playback.queue.get() == &queue; }
    void stop(const Owner& owner, std::uint32_t sources);
    void leave(const Owner& owner);

    std::uint32_t volume() const { return volume_; }
    void set_volume(std::uint32_t percent);
    const SoundWishes& wishes() const { return wishes_; }
    void ended(std::uint64_t id, wire::SoundEnding how);
    void end_all(wire::SoundEnding how);

private:
    void start_effect(const Owner& owner, const SoundEffect& effect, const wire::Effect& request);
    void start_playback(const Owner& owner, const wire::Samples& request);
    void end_effect(wire::SoundEnding how);
    void end_playback(wire::SoundEnding how);
    void publish();

    Task changed_;
    std::uint32_t volume_;
    std::uint64_t last_id_ = 0;
    SoundWishes wishes_;
    Owner effect_owner_;
    std::string_view effect_name_;
    std::uint32_t effect_volume_ = 0;
    Timer timer_; // for an effect with a duration
    Owner playback_owner_;
    std::uint32_t playback_volume_ = 0;
};

} // namespace eve
