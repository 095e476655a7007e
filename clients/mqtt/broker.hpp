// The connection to an MQTT broker, which is made again whenever it is lost.
#pragma once

#include "common/c_handle.hpp"
#include "common/clock.hpp"

#include <mosquitto.h>
#include <optional>
#include <set>
#include <string>
#include <vector>

namespace eve::mqtt {

struct BrokerSettings {
    std::string host;
    int port = 0;
    std::string user; // empty for no login
    std::string password;
    bool uses_tls = false;
    std::string ca_file; // empty for the system's authorities
    std::string cert_file;
    std::string key_file;
};

struct Message {
    std::string topic;
    std::string payload;
    bool is_retained = false;
};

class Broker {
public:
    struct News {
        bool has_connected = false; // anew, so it has no subscriptions
        std::vector<Message> messages;
    };

    // The broker publishes `will` when the connection ends, however it does.
    Broker(BrokerSettings settings, std::string client_id, Message will);
    Broker(const Broker&) = delete;
    Broker& operator=(const Broker&) = delete;
    ~Broker();

    // Returns with the first news, after `longest`, or at a signal.
    News wait(Duration longest);
    bool is_connected() const { return is_connected_; }

    // Both do nothing without a connection.
    void subscribe(const std::string& topic);
    void publish(const Message& message);

private:
    void connect();
    void prepare_client();
    void take_answer(int reason);
    void fail(const std::string& cause);
    std::string explain(int error) const;

    BrokerSettings settings_;
    std::string client_id_;
    Message will_;
    CHandle<mosquitto, mosquitto_destroy> client_; // null between two tries
    int protocol_ = MQTT_PROTOCOL_V5;
    bool is_connected_ = false;
    Time due_; // of the next try, or of the answer to this one
    Time connected_at_;
    Duration pause_{};
    std::set<std::string> logged_;

    // Filled by the library's callbacks.
    std::optional<int> answer_;
    std::string library_complaint_;
    News news_;
};

} // namespace eve::mqtt
