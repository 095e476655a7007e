// Plays motion JPEG in a layer, by the clock of its sound.
#pragma once

#include "clients/libeved/playback/avi_file.hpp"

namespace eve::playback {

struct VideoOptions {
    int width = 0; // of the layer
    int height = 0;
    bool enlarges = false;
    int volume = 100; // with 0 the sample player is left alone
};

struct VideoCounts {
    std::size_t shown = 0;
    std::size_t dropped = 0;
};

// Uses the layer's RAM_G from 0, and handle 0. Throws eved::Error or BadFile.
VideoCounts play_video(eved_layer* client, const AviFile& file, const VideoOptions& options,
                       const KeepGoing& keep_going);

} // namespace eve::playback
