// How far an encoder has come. The main thread gets a copy, to tell when the encoder has work.
#pragma once

#include "daemon/frame/picture.hpp"

namespace eve {

struct Progress {
    // When the next frame is wanted. One frame is on its way at a time, unless that has become unfit.
    Time due(const Turn& turn) const;
    // Whether a picture that could not be exact can now do better.
    bool can_gain_from(const Grant& grant) const;
    // Whether the frame is not what the grant calls for, even with no news.
    bool is_unfit_for(const Grant& grant) const;

    FrameRef frame;
    std::uint64_t stay = 0;
    bool has_news = false;      // a commit or a new place, since the frame
    bool is_behind = false;     // the frame shows only a part of a change
    Time rest_at = no_deadline; // when to mend what is not exact
    Need need;

    Quality quality = Quality::exact; // at rest
    Shortage shortage = Shortage::ram;
    Grant short_grant;             // that has kept it from being exact
    std::uint32_t short_bytes = 0; // that it took of that
};

} // namespace eve
