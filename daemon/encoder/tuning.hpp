// The constants that tune the encoder.
//
// An error is a sum over pixels. Each adds the mean square of its channels' differences, in levels of 255, beyond what
// 16 bits lose anyway: 65 is 30 dB. error.cpp weights that.
#pragma once

#include "common/clock.hpp"
#include "common/geometry.hpp"

#include <cstdint>

namespace eve::tuning {

// Errors, for a pixel.

// What rounding to 16 bits leaves.
inline constexpr float rounding_error = 5;
// What nobody sees in something that moves or fades, so it is not sent again for that.
inline constexpr float unseen_error = 14;
// At this the error counts double, and so on: smeared text is far worse than the same error spread over a photograph.
inline constexpr float smear_error = 150;
// A part of a cell that is wrong by more is worth a patch.
inline constexpr float patch_error = 12;
// A cell that is not exact has at least this, so that spare time goes to mending it.
inline constexpr float least_error = 0.5F;
// A change by more is a cut: new content, which is to arrive sharp. Anything less is a step of a gradual change.
inline constexpr float cut_error = 150;
inline constexpr float cut_weight = 16;
// For content that cannot be compared, or has none on the screen.
inline constexpr float unknown_error = 20000;
// What a moving picture must lose for lack of room, before its still parts make room for it.
inline constexpr float cramping_error = 4;
// With pixels.reduce = colors, blur counts as this much worse than a wrong colour.
inline constexpr float blur_weight = 1.5F;

// Prices, as the error that is worth as much. These stand when nothing is short, and decide between exact candidates.

// For the time that a byte takes on the bus.
inline constexpr float byte_price = 0.02F;
// For a list word, in such bytes, at whatever price they have. It rises twentyfold as the list fills.
inline constexpr float word_bytes = 16;
// For each pixel of the screen, when a frame takes a second period of the panel. More periods cost this power of that.
inline constexpr float slowness_price = 70;
inline constexpr float slowness_power = 2.8F;

// Times.

// A picture that has not changed for so long is at rest, and is made exact.
inline constexpr Duration rest_delay = 80ms;
// Changes that follow each other within this, three in a row, are motion. Only motion trades quality for rate.
inline constexpr Duration motion_gap = 200ms;
// Periods of the panel that one frame at rest may take, since a new commit has to wait for it.
inline constexpr int rest_periods = 4;
// Bytes. On a bus that carries fewer in a period of the panel, frames are timed in units that carry so many.
inline constexpr double least_frame_bytes = 16000;
// What a frame leaves of its time for the threads to hand it on. That grows when a frame misses its swap.
inline constexpr Duration least_margin = 2ms;
inline constexpr Duration most_margin = 7ms;
// The host's seconds for a pixel, in choosing 256 colours and in making a JPEG.
inline constexpr double quantizing_seconds = 60e-9;
inline constexpr double jpeg_seconds = 25e-9;

// Cells.

// So many fill the screen: more would take too many list words, and fewer more memory and bus bytes.
inline constexpr int cells_on_screen = 250;
inline constexpr int cell_height = 32;
// A bitmap has at most 511 rows, and a zoom may stretch a cell by half.
inline constexpr Size largest_cell{1024, 256};
// List words that a cell takes, as a rule.
inline constexpr float words_for_still_cell = 3;
inline constexpr float words_for_moving_cell = 5;
// A cell with more is in scraps, and is cut anew.
inline constexpr int most_bitmaps_in_cell = 5;
inline constexpr int most_tiles_in_cell = 10;
// Each window that has moved adds a ring of cut cells.
inline constexpr std::size_t most_windows = 4;
// Of pages that may come back.
inline constexpr std::size_t most_earlier_grids = 3;

// The share of the free RAM_G that new pieces can count on, since they do not fill its gaps to the end.
inline constexpr float usable_share = 0.85F;
// Bytes of the gaps that are too short for a whole cell. They take the thin strips that a slow scroll brings.
inline constexpr float usable_scrap_bytes = 8192;

// RAM_G, as the divisor of its size.

// A picture that cannot be exact leaves this free, for its changes to arrive without tearing, and for sound.
inline constexpr std::uint32_t least_reserve = 32;
// One that moves leaves room for a frame like its last, but no more than this.
inline constexpr std::uint32_t most_reserve = 4;
// A wipe with less room than this makes three times as much, with a band of mean colours.
inline constexpr std::uint32_t least_step = 24;
// A grant that has grown by this is worth choosing again.
inline constexpr std::uint32_t worthwhile_growth = 64;

} // namespace eve::tuning
