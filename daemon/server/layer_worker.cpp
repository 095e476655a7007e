#include "daemon/server/layer_worker.hpp"

#include "daemon/runtime/log.hpp"

#include <boost/asio/co_spawn.hpp>
#include <boost/asio/redirect_error.hpp>

namespace eve {
namespace {

constexpr Duration background_period = 33ms;
constexpr Duration playing_period = 10ms;

} // namespace

LayerWorker::LayerWorker(Connection& connection, Backend& backend, std::shared_ptr<const ChipInfo> chip,
                         const Peer& peer, std::string name, asio::io_context& io)
    : connection_(connection), backend_(backend), peer_(peer), name_(std::move(name)), encoder_timer_(io),
      layer_(std::move(chip), backend.flash(), peer.is_admin)
{
}

bool LayerWorker::handles(wire::Type type)
{
    using enum wire::Type;
    return type == configure || type == batch || type == pixels || type == commit || type == health ||
           type == want_keys;
}

awaitable<Bytes> LayerWorker::change(const Request& request)
{
    Bytes reply;
    bool lacked_character = lacked_character_;
    const Job job = [&, config = backend_.pixel_config()](ClientLayer& layer) {
        const auto& [header, payload, memory, charge, refusal] = request;
        if (header.type == wire::Type::batch) {
            reply = layer.run_batch(header.serial, payload);
            lacked_character = layer.lacked_character();
        } else if (header.type == wire::Type::commit) {
            reply = layer.commit(header.serial, payload);
        } else if (header.type == wire::Type::pixels) {
            reply = layer.take_pixels(load<wire::Pixels>(payload), memory, config);
        } else if (header.type == wire::Type::health) {
            reply = layer.set_health(payload);
        } else if (header.type == wire::Type::want_keys) {
            reply = layer.want_keys(load<std::uint32_t>(payload) != 0);
        } else {
            reply = layer.configure(header.serial, load<wire::Configure>(payload));
        }
    };
    co_await work(job);
    if (std::exchange(lacked_character_, lacked_character) != lacked_character) {
        log::client_fault(name_, peer_.pid,
                          "its text has a character beyond ASCII, which ROM and legacy fonts lack, so it is drawn as "
                          "\"?\"; use find_font() of libeved-media, or evectl text");
    }
    co_return reply;
}

awaitable<LayerWorker::State> LayerWorker::run_job(const Job& job, std::optional<Turn> turn)
{
    const Payer payer(connection_.account());
    layer_.set_turn(turn);
    // Asio would keep a copy of what is thrown, and drop it here while the main thread reads it. That is safe only by
    // the C++ library's own count, which ThreadSanitizer cannot see. Moved, it has one owner at a time.
    State failed;
    try {
        job(layer_);
    } catch (...) {
        failed.failure = std::current_exception();
    }
    if (failed.failure) {
        co_return failed;
    }
    co_return State{layer_.content(), layer_.progress(), layer_.animates(), layer_.sketches(), layer_.plays(), ++jobs_};
}

awaitable<void> LayerWorker::work(const Job& job)
{
    ++running_jobs_;
    const std::shared_ptr<void> on_end(nullptr, [this](void* /*unused*/) {
        --running_jobs_;
        wake_encoder();
    });
    State state = co_await asio::co_spawn(thread_, run_job(job, turn_), asio::use_awaitable);
    if (state.failure) {
        std::rethrow_exception(state.failure);
    }
    if (left_ || state.job < state_.job) {
        co_return;
    }
    if (!id_) {
        id_ = backend_.add_layer({name_, peer_.pid, [this](const wire::Event& event) { notify(event); }, peer_.uid,
                                  [this](std::optional<Turn> turn) {
                                      turn_ = std::move(turn);
                                      wake_encoder();
                                  },
                                  [this] { return connection_.unread_for(); }});
    }
    state_ = std::move(state);
    backend_.update_layer(*id_, state_.content);
    connection_.wake();
}

void LayerWorker::notify(const wire::Event& event)
{
    if (event.type == wire::Type::visibility) {
        in_sight_ = event.value == static_cast<std::uint32_t>(wire::Visibility::visible);
    }
    if (event.type == wire::Type::touch && state_.sketches && strokes_.size() < wire::EventQueue::max_events) {
        strokes_.push_back(event.touch);
    }
    connection_.post(event);
}

awaitable<void> LayerWorker::run_background_tasks()
{
    asio::steady_timer pace(co_await asio::this_coro::executor);
    while (connection_.is_open()) {
        if (strokes_.empty() && !((state_.animates || state_.plays) && in_sight_)) {
            co_await connection_.wait_for_change();
            continue;
        }
        pace.expires_after(state_.plays ? playing_period : background_period);
        const std::vector<wire::Touch> strokes = std::exchange(strokes_, {});
        const auto frames = static_cast<std::uint32_t>(Clock::now().time_since_epoch() / 16667us);
        std::optional<std::string> failure;
        const Job job = [&](ClientLayer& layer) {
            if (layer.plays()) {
                failure = layer.play();
            } else {
                layer.run_background(frames, strokes);
            }
        };
        co_await work(job);
        if (failure) {
            log::client_fault(name_, peer_.pid, *failure);
        }
        co_await pace.async_wait(asio::use_awaitable);
    }
}

// A job that is running will see to the frame, or bring news of it.
Time LayerWorker::encoder_due() const
{
    return turn_ && state_.progress && running_jobs_ == 0 ? state_.progress->due(*turn_) : no_deadline;
}

void LayerWorker::wake_encoder()
{
    if (encoder_timer_.expiry() != encoder_due()) {
        encoder_timer_.cancel();
    }
}

awaitable<void> LayerWorker::run_encoder()
{
    const Job job = [](ClientLayer& layer) { layer.refresh(); };
    while (!left_) {
        if (Clock::now() >= encoder_due()) {
            co_await work(job);
            continue;
        }
        encoder_timer_.expires_at(encoder_due());
        boost::system::error_code woken;
        co_await encoder_timer_.async_wait(asio::redirect_error(asio::use_awaitable, woken));
    }
}

void LayerWorker::leave_scene()
{
    left_ = true;
    encoder_timer_.cancel();
    if (id_) {
        backend_.remove_layer(*std::exchange(id_, std::nullopt));
    }
}

} // namespace eve
