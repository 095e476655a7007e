#include "daemon/input/router.hpp"
#include "tests/unit/support.hpp"

#include <fmt/core.h>

namespace eve::routing_test {

using enum wire::Phase;

// From the left, 100 pixels each: layer 1 is plain, layer 2 exclusive, layer 3 has tags, and then there is none.
class Screen : public TouchRouter::Outputs {
public:
    std::optional<TouchRouter::Target> target_at(Point point) const override
    {
        const LayerId layer = point.x / 100 + 1;
        return layer > 3 ? std::nullopt : std::optional(TouchRouter::Target{layer, layer == 2, layer == 3});
    }
    void look_up_tag(std::uint64_t query, Point point) override
    {
        queries.push_back(query);
        note(fmt::format("ask {}", point.x));
    }
    void deliver(LayerId layer, wire::Touch touch) override
    {
        constexpr std::array phases{"down", "move", "up", "cancel"};
        note(fmt::format("{} {} to {}", phases.at(static_cast<std::size_t>(touch.phase)), touch.x, layer) +
             (touch.tag != 0 ? fmt::format(" tag {} over {}", touch.tag, touch.current_tag) : ""));
    }
    void forward(const std::vector<Contact>& /*contacts*/) override { note("uinput"); }
    void note(const std::string& event) { events += (events.empty() ? "" : "; ") + event; }

    std::string events;
    std::deque<std::uint64_t> queries;
};

// A finger does something, or the chip answers the oldest query.
struct Move {
    std::optional<wire::Phase> phase;
    int x_or_tag;
    const char* events;
    int finger = 0;
};
constexpr std::nullopt_t answer = std::nullopt;

void play(const std::vector<Move>& moves)
{
    Screen screen;
    TouchRouter router(screen);
    for (const Move& move : moves) {
        if (move.phase) {
            router.route({{*move.phase, move.finger, {move.x_or_tag, 0}, 0}});
        } else {
            router.tag_found(screen.queries.at(0), static_cast<std::uint8_t>(move.x_or_tag));
            screen.queries.pop_front();
        }
        EXPECT_EQ(std::exchange(screen.events, ""), move.events) << "move " << &move - moves.data();
    }
}

TEST(Routing, TheLayerUnderATouchKeepsIt)
{
    play({{down, 50, "uinput; down 50 to 1"}, {move, 150, "move 150 to 1; uinput"}, {up, 150, "up 150 to 1; uinput"}});
}

TEST(Routing, AnExclusiveLayerHidesItsTouchesFromUinput)
{
    play({{down, 150, "down 150 to 2"}, {move, 50, "move 50 to 2"}, {cancel, 50, "cancel 50 to 2"}});
}

TEST(Routing, ATouchOnNoLayerGoesOnlyToUinput)
{
    play({{down, 350, "uinput"}, {move, 150, "uinput"}, {up, 150, "uinput"}});
}

TEST(Routing, EachFingerHasItsOwnLayer)
{
    play({{down, 150, "down 150 to 2"}, {down, 50, "uinput; down 50 to 1", 1}, {up, 150, "up 150 to 2"}});
}

TEST(Routing, APressWaitsForItsTag)
{
    play({{down, 250, "ask 250; uinput"},
          {answer, 7, "down 250 to 3 tag 7 over 7"},
          {move, 260, "ask 260; move 260 to 3 tag 7 over 7; uinput"},
          {answer, 8, "move 260 to 3 tag 7 over 8"},
          {move, 50, "move 50 to 3 tag 7 over 0; uinput"}});
}

TEST(Routing, AQuickTapOutlivesItsFinger)
{
    play({{down, 250, "ask 250; uinput"},
          {up, 250, "uinput"},
          {down, 150, ""},
          {answer, 7, "down 250 to 3 tag 7 over 7; up 250 to 3 tag 7 over 7; down 150 to 2"}});
}

TEST(Routing, APressThatIsCancelledUnheardNeverHappened)
{
    play({{down, 250, "ask 250; uinput"}, {cancel, 250, "uinput"}, {answer, 7, ""}});
}

} // namespace eve::routing_test
