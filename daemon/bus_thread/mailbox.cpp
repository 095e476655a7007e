#include "daemon/bus_thread/mailbox.hpp"

#include <sys/eventfd.h>

namespace eve {

Mailbox::Mailbox() : wake_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK))
{
    if (!wake_) {
        throw std::system_error(errno, std::generic_category(), "eventfd");
    }
}

void Mailbox::change(const std::function<void(Wishes&)>& edit)
{
    const std::scoped_lock lock(mutex_);
    edit(wishes_);
    if (!std::exchange(has_news_, true)) {
        eventfd_write(wake_.get(), 1);
    }
}

bool Mailbox::collect(Wishes& wishes)
{
    const std::scoped_lock lock(mutex_);
    if (!std::exchange(has_news_, false)) {
        return false;
    }
    eventfd_t count = 0;
    eventfd_read(wake_.get(), &count);

    const auto keep_unfinished = [&](auto queue) {
        (wishes_.*queue).insert((wishes_.*queue).begin(), (wishes.*queue).begin(), (wishes.*queue).end());
    };
    keep_unfinished(&Wishes::tag_queries);
    keep_unfinished(&Wishes::jobs);
    keep_unfinished(&Wishes::screen_questions);
    wishes = wishes_;
    wishes_.tag_queries.clear();
    wishes_.jobs.clear();
    wishes_.screen_questions.clear();
    return true;
}

} // namespace eve
