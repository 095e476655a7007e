#include "clients/mqtt/broker.hpp"

#include "common/fd.hpp"
#include "common/text_file.hpp"

#include <fmt/core.h>
#include <mqtt_protocol.h>
#include <poll.h>

namespace eve::mqtt {
namespace {

constexpr int keepalive_seconds = 30;
constexpr Duration time_to_answer = 20s;
constexpr Duration longest_pause = 10s;
// A connection that ends sooner is the same trouble going on, which is logged once.
constexpr Duration time_to_be_steady = 1min;
// A broker that speaks MQTT 5 drops what is larger, so that it takes none of this host's memory.
constexpr std::uint32_t largest_packet = 1U << 20U;

const char* or_null(const std::string& text)
{
    return text.empty() ? nullptr : text.c_str();
}

} // namespace

Broker::Broker(BrokerSettings settings, std::string client_id, Message will)
    : settings_(std::move(settings)), client_id_(std::move(client_id)), will_(std::move(will))
{
    mosquitto_lib_init();
}

Broker::~Broker()
{
    publish(will_);
    if (is_connected_ && !mosquitto_want_write(client_.get())) {
        mosquitto_disconnect(client_.get());
    }
    client_.reset();
    mosquitto_lib_cleanup();
}

void Broker::prepare_client()
{
    client_.reset(mosquitto_new(client_id_.c_str(), true, this));
    mosquitto* client = client_.get();
    const auto require = [](int error, const char* what) {
        if (error != MOSQ_ERR_SUCCESS) {
            throw std::runtime_error(fmt::format("cannot use {}: {}", what, mosquitto_strerror(error)));
        }
    };
    require(mosquitto_int_option(client, MOSQ_OPT_PROTOCOL_VERSION, protocol_), "libmosquitto");
    require(mosquitto_will_set(client, will_.topic.c_str(), static_cast<int>(will_.payload.size()),
                               will_.payload.data(), 1, will_.is_retained),
            "the last will");
    require(mosquitto_username_pw_set(client, or_null(settings_.user), or_null(settings_.password)), "--user");
    if (settings_.uses_tls) {
        const bool trusts_system = settings_.ca_file.empty();
        // Without this callback OpenSSL would ask at the terminal for an encrypted key's phrase.
        const auto no_phrase = [](char*, int, int, void*) { return 0; };
        require(mosquitto_tls_set(client, or_null(settings_.ca_file), trusts_system ? "/etc/ssl/certs" : nullptr,
                                  or_null(settings_.cert_file), or_null(settings_.key_file), no_phrase),
                "the files for TLS");
        require(mosquitto_int_option(client, MOSQ_OPT_TLS_USE_OS_CERTS, static_cast<int>(trusts_system)), "TLS");
    }
    mosquitto_connect_callback_set(
        client, [](mosquitto*, void* self, int reason) { static_cast<Broker*>(self)->answer_ = reason; });
    mosquitto_message_callback_set(client, [](mosquitto*, void* self, const mosquitto_message* message) {
        const auto* payload = static_cast<const char*>(message->payload);
        static_cast<Broker*>(self)->news_.messages.push_back(
            {message->topic, {payload, payload + message->payloadlen}, message->retain});
    });
    mosquitto_log_callback_set(client, [](mosquitto*, void* self, int level, const char* text) {
        if (std::string& first = static_cast<Broker*>(self)->library_complaint_;
            level == MOSQ_LOG_ERR && first.empty()) {
            first = text;
        }
    });
}

void Broker::connect()
{
    library_complaint_.clear();
    prepare_client();
    mosquitto_property* properties = nullptr;
    if (protocol_ == MQTT_PROTOCOL_V5) {
        mosquitto_property_add_int32(&properties, MQTT_PROP_MAXIMUM_PACKET_SIZE, largest_packet);
    }
    const int error = mosquitto_connect_bind_v5(client_.get(), settings_.host.c_str(), settings_.port,
                                                keepalive_seconds, nullptr, properties);
    due_ = Clock::now() + time_to_answer;
    if (error != MOSQ_ERR_SUCCESS) {
        fail(explain(error));
    }
    mosquitto_property_free_all(&properties);
}

Broker::News Broker::wait(Duration longest)
{
    if (!client_ && Clock::now() >= due_) {
        connect();
    }
    const auto milliseconds = static_cast<int>(std::max(longest, Duration{}) / 1ms);
    if (!client_) {
        poll(nullptr, 0, milliseconds);
        return {};
    }
    const int error = mosquitto_loop(client_.get(), milliseconds, 1);
    if (const auto reason = std::exchange(answer_, std::nullopt)) {
        take_answer(*reason);
    } else if (error == MOSQ_ERR_MALFORMED_PACKET && !is_connected_ && protocol_ == MQTT_PROTOCOL_V5) {
        // An older broker's refusal is too short for MQTT 5, and later versions of libmosquitto do not pass it on.
        take_answer(MQTT_RC_UNSUPPORTED_PROTOCOL_VERSION);
    } else if (error != MOSQ_ERR_SUCCESS) {
        fail(explain(error));
    } else if (!is_connected_ && Clock::now() > due_) {
        fail("it does not answer; check the port, and whether it takes TLS");
    }
    return std::exchange(news_, {});
}

void Broker::take_answer(int reason)
{
    const bool is_v5 = protocol_ == MQTT_PROTOCOL_V5;
    if (reason == 0) {
        is_connected_ = news_.has_connected = true;
        connected_at_ = Clock::now();
        if (logged_.insert("connected").second) {
            fmt::print(stderr, "eved-mqtt: connected to {} port {}\n", settings_.host, settings_.port);
        }
    } else if (is_v5 &&
               (reason == MQTT_RC_UNSUPPORTED_PROTOCOL_VERSION || reason == CONNACK_REFUSED_PROTOCOL_VERSION)) {
        protocol_ = MQTT_PROTOCOL_V311;
        client_.reset();
        due_ = {};
    } else {
        fail(fmt::format("it refuses this client ({}); check --user and --password-file",
                         is_v5 ? mosquitto_reason_string(reason) : mosquitto_connack_string(reason)));
    }
}

std::string Broker::explain(int error) const
{
    std::string cause = error == MOSQ_ERR_ERRNO ? error_text() : mosquitto_strerror(error);
    if (cause.ends_with('.')) {
        cause.pop_back();
    }
    if (is_connected_) {
        return cause + "; if that keeps happening, another panel may have the same --name";
    }
    if (settings_.uses_tls && !library_complaint_.empty()) {
        return fmt::format("TLS failed ({}); check that the port takes TLS, that --ca-file is a PEM file with the "
                           "broker's authority, that its certificate has this host name, and the clock",
                           printable(library_complaint_));
    }
    return cause + "; check --broker, and whether that port takes TLS";
}

void Broker::fail(const std::string& cause)
{
    if (std::exchange(is_connected_, false) && Clock::now() - connected_at_ > time_to_be_steady) {
        logged_.clear();
        pause_ = {};
    }
    client_.reset();
    protocol_ = MQTT_PROTOCOL_V5;
    pause_ = std::clamp<Duration>(2 * pause_, 500ms, longest_pause);
    due_ = Clock::now() + pause_;
    if (logged_.insert(cause).second) {
        logged_.erase("connected");
        fmt::print(stderr, "eved-mqtt: {} port {}: {}. Trying again.\n", settings_.host, settings_.port, cause);
    }
}

// At most once, here and below: a session is not kept, and everything is said again after each connection.
void Broker::subscribe(const std::string& topic)
{
    if (is_connected_) {
        mosquitto_subscribe(client_.get(), nullptr, topic.c_str(), 0);
    }
}

void Broker::publish(const Message& message)
{
    if (is_connected_ &&
        mosquitto_publish(client_.get(), nullptr, message.topic.c_str(), static_cast<int>(message.payload.size()),
                          message.payload.data(), 0, message.is_retained) == MOSQ_ERR_OVERSIZE_PACKET) {
        fmt::print(stderr, "eved-mqtt: the broker does not take {} bytes on {}; raise its largest packet size\n",
                   message.payload.size(), message.topic);
    }
}

} // namespace eve::mqtt
