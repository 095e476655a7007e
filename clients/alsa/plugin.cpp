// The ALSA device "eved", as an ioplug. It takes 16-bit mono, and ALSA's plug converts the rest.
#include "clients/alsa/streamer.hpp"

#include <alsa/asoundlib.h>
#include <alsa/pcm_external.h>
#include <utility>

namespace eve::alsa {
namespace {

struct Device {
    snd_pcm_ioplug_t io{};
    Streamer streamer{program_invocation_short_name};
    snd_pcm_uframes_t boundary = 1;
    snd_pcm_uframes_t least_room = 1;
    std::uint64_t pointer = 0; // as ALSA last heard it, but never wrapped
};

Device& device_of(snd_pcm_ioplug_t* io)
{
    return *static_cast<Device*>(io->private_data);
}

int prepare(snd_pcm_ioplug_t* io)
{
    device_of(io).streamer.reset(io->rate);
    device_of(io).pointer = 0;
    return 0;
}

// ALSA's pointers stay where they are until the next prepare().
int stop(snd_pcm_ioplug_t* io)
{
    device_of(io).streamer.reset(io->rate);
    return 0;
}

int start(snd_pcm_ioplug_t* io)
{
    device_of(io).streamer.start();
    return 0;
}

// ALSA has no callback for a reset, a rewind or a step forward: it only moves its own two pointers. This needs the
// device's lock, which ALSA holds for pointer(), transfer() and delay().
void follow_program(snd_pcm_ioplug_t* io)
{
    Device& device = device_of(io);
    if (io->state == SND_PCM_STATE_SETUP) {
        return;
    }
    if (io->hw_ptr != device.pointer % device.boundary) {
        prepare(io);
        if (io->state != SND_PCM_STATE_PREPARED) {
            start(io);
        }
    }
    const std::uint64_t added = device.streamer.progress().added;
    const std::uint64_t ahead =
        (std::uint64_t{io->appl_ptr} + device.boundary - added % device.boundary) % device.boundary;
    if (ahead > device.boundary / 2) {
        device.streamer.take_back(std::min(added, device.boundary - ahead));
    } else if (ahead > 0) {
        device.streamer.add(
            std::vector<std::int16_t>(std::min(static_cast<snd_pcm_uframes_t>(ahead), io->buffer_size)));
    }
}

// It follows what eved has taken, since a program's buffer may be shorter than the way to the speaker. But ALSA ends a
// drain when the pointer reaches the last sample, so it stays one short until that has been heard.
snd_pcm_sframes_t pointer(snd_pcm_ioplug_t* io)
{
    follow_program(io);
    Device& device = device_of(io);
    const auto [added, taken, heard] = device.streamer.progress();
    device.pointer = std::max(device.pointer, heard >= added ? added : std::min(taken, added - 1));
    return static_cast<snd_pcm_sframes_t>(device.pointer % device.boundary);
}

snd_pcm_sframes_t transfer(snd_pcm_ioplug_t* io, const snd_pcm_channel_area_t* areas, snd_pcm_uframes_t offset,
                           snd_pcm_uframes_t size)
{
    follow_program(io);
    device_of(io).streamer.add({static_cast<const std::int16_t*>(areas->addr) + areas->first / 16 + offset, size});
    return static_cast<snd_pcm_sframes_t>(size);
}

int take_software_parameters(snd_pcm_ioplug_t* io, snd_pcm_sw_params_t* parameters)
{
    snd_pcm_sw_params_get_boundary(parameters, &device_of(io).boundary);
    return snd_pcm_sw_params_get_avail_min(parameters, &device_of(io).least_room);
}

int delay(snd_pcm_ioplug_t* io, snd_pcm_sframes_t* frames)
{
    follow_program(io);
    const auto [added, taken, heard] = device_of(io).streamer.progress();
    *frames = static_cast<snd_pcm_sframes_t>(added - std::min(added, heard));
    return 0;
}

// Asking for the room calls pointer(), and ends the drain once all has been heard.
bool is_draining(snd_pcm_ioplug_t* io)
{
    snd_pcm_avail_update(io->pcm);
    return io->state == SND_PCM_STATE_DRAINING;
}

int drain(snd_pcm_ioplug_t* io)
{
    for (; is_draining(io); std::this_thread::sleep_for(5ms)) {
        device_of(io).streamer.finish();
        if (io->nonblock != 0) {
            return -EAGAIN;
        }
    }
    return 0;
}

int poll_revents(snd_pcm_ioplug_t* io, pollfd* /*descriptors*/, unsigned /*count*/, unsigned short* events)
{
    const Device& device = device_of(io);
    device.streamer.set_signal(false);
    const snd_pcm_sframes_t room = snd_pcm_avail_update(io->pcm);
    const bool is_ready = io->state == SND_PCM_STATE_SETUP ||
                          (io->state != SND_PCM_STATE_DRAINING &&
                           std::cmp_greater_equal(room, std::min(device.least_room, io->buffer_size)));
    if (is_ready) {
        device.streamer.set_signal(true);
    }
    *events = is_ready ? POLLOUT : 0;
    return 0;
}

int close_device(snd_pcm_ioplug_t* io)
{
    const std::unique_ptr<Device> closed(&device_of(io));
    return 0;
}

constexpr snd_pcm_ioplug_callback_t callbacks{.start = start,
                                              .stop = stop,
                                              .pointer = pointer,
                                              .transfer = transfer,
                                              .close = close_device,
                                              .sw_params = take_software_parameters,
                                              .prepare = prepare,
                                              .drain = drain,
                                              .poll_revents = poll_revents,
                                              .delay = delay};

void offer_formats(snd_pcm_ioplug_t& io, unsigned highest_rate)
{
    constexpr std::array<unsigned, 2> accesses{SND_PCM_ACCESS_RW_INTERLEAVED, SND_PCM_ACCESS_MMAP_INTERLEAVED};
    constexpr unsigned format = SND_PCM_FORMAT_S16;
    snd_pcm_ioplug_set_param_list(&io, SND_PCM_IOPLUG_HW_ACCESS, accesses.size(), accesses.data());
    snd_pcm_ioplug_set_param_list(&io, SND_PCM_IOPLUG_HW_FORMAT, 1, &format);
    snd_pcm_ioplug_set_param_minmax(&io, SND_PCM_IOPLUG_HW_CHANNELS, 1, 1);
    snd_pcm_ioplug_set_param_minmax(&io, SND_PCM_IOPLUG_HW_RATE, 8000, highest_rate);
    snd_pcm_ioplug_set_param_minmax(&io, SND_PCM_IOPLUG_HW_PERIOD_BYTES, 128, 64U << 10U);
    snd_pcm_ioplug_set_param_minmax(&io, SND_PCM_IOPLUG_HW_PERIODS, 2, 1024);
    // At least two of the streamer's turns, at any rate.
    snd_pcm_ioplug_set_param_minmax(&io, SND_PCM_IOPLUG_HW_BUFFER_BYTES, 4096, 256U << 10U);
}

int open_device(snd_pcm_t** pcm, const char* name, snd_pcm_stream_t stream, int mode)
try {
    if (stream != SND_PCM_STREAM_PLAYBACK) {
        throw std::runtime_error("the chip has no sound input");
    }
    auto device = std::make_unique<Device>();
    if (device->streamer.highest_rate() == 0) {
        throw std::runtime_error("eved has no display; evectl status says why");
    }
    snd_pcm_ioplug_t& io = device->io;
    io = {.version = SND_PCM_IOPLUG_VERSION,
          .name = "EVE display, through eved",
          .flags = SND_PCM_IOPLUG_FLAG_BOUNDARY_WA,
          .poll_fd = device->streamer.fd(),
          .poll_events = POLLIN,
          .callback = &callbacks,
          .private_data = device.get()};
    if (const int result = snd_pcm_ioplug_create(&io, name, stream, mode); result < 0) {
        return result;
    }
    // ALSA sets this only in snd_pcm_nonblock().
    io.nonblock = mode & SND_PCM_NONBLOCK;
    offer_formats(io, device.release()->streamer.highest_rate());
    *pcm = io.pcm;
    return 0;
} catch (const std::exception& error) {
    std::fprintf(stderr, "ALSA device eved: %s\n", error.what());
    return -ENODEV;
}

} // namespace
} // namespace eve::alsa

// NOLINTBEGIN: the names are ALSA's
extern "C" {

int _snd_pcm_eved_open(snd_pcm_t** pcm, const char* name, snd_config_t* /*root*/, snd_config_t* /*conf*/,
                       snd_pcm_stream_t stream, int mode)
{
    return eve::alsa::open_device(pcm, name, stream, mode);
}

SND_PCM_PLUGIN_SYMBOL(eved)
}
// NOLINTEND
