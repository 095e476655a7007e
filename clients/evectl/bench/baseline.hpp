// What a plain driver would send for the same work. It goes through eved's own bus code, to a bus that only counts,
// and it never asks the chip anything, which flatters it.
#pragma once

#include "clients/evectl/bench/meter.hpp"
#include "clients/evectl/image_file.hpp"

namespace evectl::baseline {

Cost word_by_word(std::size_t words);
Cost whole(std::size_t bytes);
// Whole frames, and only the rows that changed, in the mean over a sequence.
std::string pixels(int frames, const std::function<Image(int)>& frame);

} // namespace evectl::baseline
