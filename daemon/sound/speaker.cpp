#include "daemon/sound/speaker.hpp"

namespace eve {
namespace {

constexpr Duration effect_check_period = 15ms;
// Patches and the screen's last bitmaps free their room within a few frames.
constexpr Duration longest_wait_for_ring = 500ms;

} // namespace

void Speaker::follow(const SoundWishes& wishes)
{
    follow_effect(wishes.effect);
    follow_playback(wishes.playback);
}

void Speaker::follow_effect(const SoundWishes::Effect& wanted)
{
    const SoundWishes::Effect before = std::exchange(current_.effect, wanted);
    if (wanted.id != 0 && wanted.volume != std::exchange(effect_volume_, wanted.volume)) {
        link_.settings().set(Reg::vol_sound, wanted.volume);
    }
    // An effect that has ended by itself needs no silencing.
    if (wanted.id != before.id && (wanted.id != 0 || before.continuous || next_effect_check_ != no_deadline)) {
        link_.exchange().write(Reg::sound, wanted.sound).write(Reg::play, 1).run();
        next_effect_check_ = wanted.id == 0 || wanted.continuous ? no_deadline : Clock::now() + effect_check_period;
    }
}

void Speaker::follow_playback(const SoundWishes::Playback& wanted)
{
    if (wanted.id != current_.playback.id) {
        give_back_ring();
        playback_over_ = wanted.id == 0;
        wants_ring_since_ = no_deadline;
    }
    current_.playback = wanted;
    if (playback_over_) {
        return;
    }
    if (wanted.volume != std::exchange(playback_volume_, wanted.volume)) {
        link_.settings().set(Reg::vol_pb, wanted.volume);
    }
    if (player_) {
        return;
    }
    ring_ = host_.borrow(RingPlayer::least_ring_bytes, RingPlayer::best_ring_bytes(*wanted.queue));
    const Time now = Clock::now();
    wants_ring_since_ = ring_.holder ? no_deadline : std::min(wants_ring_since_, now);
    if (ring_.holder) {
        player_.emplace(link_, *wanted.queue, ring_.address, ring_.size);
    } else if (now - wants_ring_since_ > longest_wait_for_ring) {
        playback_over_ = true;
        host_.ended(wanted.id, wire::SoundEnding::failed);
    }
}

void Speaker::give_back_ring()
{
    if (player_) {
        player_->feed();
        player_.reset();
        RingPlayer::stop(link_);
    }
    ring_ = {};
}

void Speaker::serve()
{
    const Time now = Clock::now();
    if (now >= next_effect_check_) {
        const bool ended = link_.read(Reg::play) % 2 == 0;
        next_effect_check_ = ended ? no_deadline : now + effect_check_period;
        if (ended) {
            host_.ended(current_.effect.id, wire::SoundEnding::finished);
        }
    }
    if (player_ && now >= player_->next_feed() && !player_->feed()) {
        give_back_ring();
        playback_over_ = true;
        host_.ended(current_.playback.id, wire::SoundEnding::finished);
    }
}

Time Speaker::next_service() const
{
    if (player_) {
        return std::min(next_effect_check_, player_->next_feed());
    }
    return std::min(next_effect_check_, playback_over_ ? no_deadline : Clock::now() + effect_check_period);
}

} // namespace eve
