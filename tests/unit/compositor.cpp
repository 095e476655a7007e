// Planner, encoders and sender together, on one thread and with a clock of the test's own.
#include "daemon/encoder/picture_layer.hpp"
#include "daemon/scene/scene.hpp"
#include "daemon/sender/sender.hpp"
#include "daemon/tiles/painter.hpp"
#include "tests/unit/model_chip.hpp"
#include "tests/unit/pictures.hpp"
#include "tests/unit/support.hpp"

#include <fcntl.h>
#include <sys/mman.h>

namespace eve::compositor_test {

using namespace pictures;

constexpr Size screen{256, 128};
constexpr Speeds speeds{.bus_byte = 8 / 8e6, .decodes_jpeg = false};

Fd sealed_memory(std::size_t size)
{
    Fd memory(memfd_create("pixels", MFD_ALLOW_SEALING));
    EXPECT_EQ(ftruncate(memory.get(), static_cast<off_t>(size)), 0);
    EXPECT_EQ(fcntl(memory.get(), F_ADD_SEALS, F_SEAL_SHRINK), 0);
    return memory;
}

struct Client {
    Client(const ChipInfo& chip, const Rect& rect, const PixelConfig& config)
        : placement{rect}, memory(sealed_memory(4 * rect.area())),
          layer({static_cast<std::uint32_t>(rect.width), static_cast<std::uint32_t>(rect.height),
                 static_cast<std::uint32_t>(4 * rect.width), wire::PixelFormat::xrgb8888},
                memory, chip, config)
    {
    }

    void commit(Patch patch)
    {
        wanted = std::move(patch);
        EXPECT_GT(pwrite(memory.get(), wanted.pixels.data(), 4 * wanted.pixels.size(), 0), 0);
        layer.commit({});
        ++serial;
    }

    Placement placement;
    Fd memory;
    PictureLayer layer;
    Patch wanted;
    LayerId id = 0;
    std::uint32_t serial = 0;
    std::uint32_t shown_serial = 0;
    std::optional<Turn> turn;
};

// Checks at each step that no frame exceeds its grant, and that nothing on the screen is overwritten.
class Stage {
public:
    Stage(const char* name, std::uint32_t ram_bytes, std::uint32_t line_clocks) : model_(*find_model(name))
    {
        model_.ram_bytes = ram_bytes;
        chip_ = {.model = &model_, .screen = screen, .frame_period = 16ms, .line_clocks = line_clocks};
        port_.emplace(chip_, speeds);
        sender_.emplace(*port_, chip_, false).set_speeds(speeds);
    }

    Client& add(const Rect& rect, const PixelConfig& config = {})
    {
        Client& client = clients_.emplace_back(chip_, rect, config);
        const auto notify = [&](const wire::Event& event) {
            client.shown_serial = event.type == wire::Type::shown ? event.serial : client.shown_serial;
        };
        client.id = scene_.add(
            {.notify = notify, .give_turn = [&](std::optional<Turn> turn) { client.turn = std::move(turn); }});
        return client;
    }

    // One period of the panel, or as many as an upload takes. False if there is nothing left to do.
    bool step()
    {
        bool has_work = false;
        for (int round = 0; round < 3; ++round) {
            std::ranges::for_each(clients_, [this](Client& client) { work(client); });
            sender_->set_plan(scene_.plan({.chip = chip_, .speeds = speeds, .now = now_}));
        }
        const double began = port_->seconds;
        while (sender_->upload_portion(now_)) {
        }
        const bool has_list = sender_->send_list(now_ + 15ms);
        now_ += chip_.frame_period * (1 + static_cast<int>((port_->seconds - began) / 0.016));
        if (has_list) {
            EXPECT_TRUE(shown_.pixels.empty() || port_->picture().pixels == shown_.pixels)
                << "the screen was overwritten";
            port_->swap();
            shown_ = port_->picture();
            ++lists;
            scene_.presented(sender_->swapped(now_));
        }
        for (const Client& client : clients_) {
            has_work |= client.turn && client.layer.progress().due(*client.turn) != no_deadline;
        }
        return has_list || has_work || sender_->next_list() != no_deadline;
    }

    void show(Client& client, Patch patch)
    {
        client.commit(std::move(patch));
        for (int steps = 0; client.shown_serial != client.serial; ++steps) {
            ASSERT_LT(steps, 200) << "it is never shown";
            step();
            scene_.answer_unseen();
        }
    }

    void rest()
    {
        for (int steps = 0; step(); ++steps) {
            ASSERT_LT(steps, 300) << "it never rests";
        }
        now_ += 1s;
    }

    const Patch& shown() const { return shown_; }
    const ModelChip& port() const { return *port_; }
    int lists = 0;

private:
    void work(Client& client)
    {
        if (client.layer.work(client.placement, client.serial, client.turn, now_) && client.layer.progress().frame) {
            EXPECT_TRUE(client.turn->grant.holds(*client.layer.progress().frame)) << "a frame exceeds its grant";
        }
        scene_.update(
            client.id,
            {.frame = client.layer.progress().frame, .serial = client.serial, .picture = client.layer.picture()});
    }

    Model model_;
    ChipInfo chip_;
    std::optional<ModelChip> port_;
    std::optional<Sender> sender_;
    Scene scene_;
    std::list<Client> clients_;
    Patch shown_;
    Time now_ = Time() + 1h;
};

int levels_between(const Patch& one, const Patch& other)
{
    return std::transform_reduce(one.pixels.begin(), one.pixels.end(), other.pixels.begin(), 0, std::ranges::max,
                                 [](Pixel a, Pixel b) { return pictures::levels_between(a, b); });
}

double decibels(const Patch& one, const Patch& other)
{
    const double error =
        std::transform_reduce(one.pixels.begin(), one.pixels.end(), other.pixels.begin(), 0.0, std::plus{},
                              [](Pixel a, Pixel b) { return squared_length(channels_of(a) - channels_of(b)); });
    return 10 * std::log10(255.0 * 255 * 3 * static_cast<double>(one.pixels.size()) / error);
}

Patch idea_of(const Encoder& encoder)
{
    Patch patch{screen, std::vector<Pixel>(screen.width * screen.height, opaque_black)};
    for (const Cell& cell : encoder.cells()) {
        Painter painter(cell.shown.tiles, encoder.dot());
        for (int y = cell.area.y; y < cell.area.bottom(); ++y) {
            painter.paint_row({cell.area.x, y},
                              std::span(patch.pixels).subspan(y * screen.width + cell.area.x, cell.area.width));
        }
    }
    return patch;
}

// What programs do to a picture, some frames of one thing at a time.
class Film {
public:
    Film(Size size, unsigned seed)
        : size_(size), random_(seed), sheet_(scene({size.width + 80, size.height + 80}, seed))
    {
    }

    Patch next()
    {
        if (frame_++ % 5 == 0) {
            kind_ = random_() % 6;
            step_ = static_cast<int>(random_() % 9) - 4;
        }
        const int step = frame_ % 5 * step_;
        switch (kind_) {
        case 0:
            return part_of(sheet_, {40, 40 + 2 * step, size_.width, size_.height});
        case 1:
            return slid(1.3 * step, 1);
        case 2:
            return slid(0, 1 + 0.004 * step);
        case 3:
            return tinted(slid(0, 1), 0.7F + 0.01F * static_cast<float>(step), static_cast<float>(step_ % 2 * step));
        case 4:
            return noise(size_, static_cast<unsigned>(1 + random_() % 3 * 150), static_cast<unsigned>(random_()));
        default:
            return drawn(
                size_, [&](int x, int y) { return (x + step) / 9 % 7 == 0 && y % 16 < 9 ? opaque_black : 0xffe0e4f0; });
        }
    }

private:
    // Quicker than drawing the scene again, and near enough.
    Patch slid(double by, double scale) const
    {
        return drawn(size_, [&](int x, int y) {
            const double u = 40 + (x - by) / scale;
            const std::span<const Pixel> row = sheet_.row(40 + static_cast<int>(y / scale));
            const auto share = static_cast<float>(u - std::floor(u));
            const auto at = static_cast<std::size_t>(u);
            return nearest_pixel(channels_of(row[at]) * (1 - share) + channels_of(row[at + 1]) * share);
        });
    }

    Size size_;
    std::minstd_rand random_;
    Patch sheet_;
    int frame_ = 0;
    unsigned long kind_ = 0;
    int step_ = 0;
};

// More with EVED_ROUNDS.
unsigned seeds()
{
    const char* rounds = std::getenv("EVED_ROUNDS");
    return rounds ? static_cast<unsigned>(std::atoi(rounds)) : 6;
}

// The picture takes 65536 bytes, which the chips have with room to spare, just have, and lack.
Stage stage_for(unsigned seed)
{
    constexpr std::array sizes{256U << 10U, 66U << 10U, 40U << 10U};
    return {seed % 2 == 0 ? "FT800" : "BT817", sizes.at(seed % 3), seed % 5 == 0 ? 330U : 1800U};
}

TEST(Compositor, TheEncodersIdeaOfThePictureIsWhatTheChipDraws)
{
    for (unsigned seed = 1; seed <= seeds(); ++seed) {
        SCOPED_TRACE(seed);
        Stage stage = stage_for(seed);
        Client& client = stage.add({0, 0, screen.width, screen.height});
        Film film(screen, seed);
        for (int frame = 0; frame < 20; ++frame) {
            stage.show(client, film.next());
            // The filter's rounding, which a second drawing doubles.
            EXPECT_LE(levels_between(idea_of(client.layer.encoder()), stage.shown()), 4) << frame;
        }
    }
}

TEST(Compositor, LayersThatChangeAndMoveAtRandomComeToRestAndAreExactIfTheyFit)
{
    for (unsigned seed = 1; seed <= seeds(); ++seed) {
        SCOPED_TRACE(seed);
        Stage stage = stage_for(seed);
        std::minstd_rand random(seed);
        std::array clients{&stage.add({0, 0, screen.width, screen.height}, {.lossy = seed % 4 != 0}),
                           &stage.add({20, 10, 130, 70})};
        std::array films{Film(screen, seed), Film({130, 70}, seed + 1)};
        for (int turn = 0; turn < 20; ++turn) {
            const std::size_t which = turn < 2 ? turn : random() % 2;
            clients.at(which)->commit(films.at(which).next());
            if (random() % 4 == 0) {
                clients[1]->placement.rect = {static_cast<int>(random() % 126), static_cast<int>(random() % 58), 130,
                                              70};
                ++clients[1]->serial;
            }
            for (auto steps = turn < 1 ? 0 : random() % 3; steps > 0; --steps) {
                stage.step();
            }
        }
        stage.rest();
        const Rect& upper = clients[1]->placement.rect;
        const Patch wanted = drawn(screen, [&](int x, int y) {
            return upper.contains(Point{x, y}) ? clients[1]->wanted.row(y - upper.y)[x - upper.x]
                                               : clients[0]->wanted.row(y)[x];
        });
        const bool says_exact = std::ranges::all_of(
            clients, [](const Client* each) { return each->layer.picture().quality == Quality::exact; });
        EXPECT_TRUE(says_exact || seed % 3 != 0 || seed % 5 == 0);
        EXPECT_TRUE(!says_exact || levels_between(stage.shown(), wanted) <= 8);
        EXPECT_EQ(clients[0]->shown_serial, clients[0]->serial);
        EXPECT_EQ(clients[1]->shown_serial, clients[1]->serial);
    }
}

TEST(Compositor, ATraceReplaysBitForBit)
{
    const auto digest = [](unsigned seed) {
        Stage stage = stage_for(1);
        Client& client = stage.add({0, 0, screen.width, screen.height});
        Film film(screen, seed);
        for (int frame = 0; frame < 10; ++frame) {
            stage.show(client, film.next());
        }
        stage.rest();
        return stage.port().digest;
    };
    EXPECT_EQ(digest(1), digest(1));
    EXPECT_NE(digest(1), digest(2));
}

TEST(Compositor, SlidesZoomsAndScrimsUseThePiecesThatTheChipHas)
{
    const std::array<std::function<Patch(int)>, 4> works{
        [](int frame) { return scene(screen, 1, 1.4 * frame); },
        [](int frame) { return scene(screen, 1, -0.5 * frame, -0.25 * frame, 1 + 0.004 * frame); },
        [](int frame) { return tinted(scene(screen, 1), 1 - 0.05F * static_cast<float>(frame), 0); },
        [](int frame) {
            return tinted(scene(screen, 1), 1 - 0.05F * static_cast<float>(frame), 12.75F * static_cast<float>(frame));
        }};
    for (const auto& work : works) {
        SCOPED_TRACE(&work - works.data());
        Stage stage("FT813", 1U << 20U, 1800);
        Client& client = stage.add({0, 0, screen.width, screen.height});
        stage.show(client, work(0));
        stage.rest();
        const std::size_t bytes = stage.port().bytes_sent;
        const int lists = stage.lists;
        constexpr int frames = 8;
        for (int frame = 1; frame <= frames; ++frame) {
            stage.show(client, work(frame));
            EXPECT_GT(decibels(stage.shown(), client.wanted), 33) << frame;
        }
        EXPECT_EQ(stage.lists - lists, frames);
        EXPECT_LT(stage.port().bytes_sent - bytes, frames * 65536 / 4);
        stage.rest();
        EXPECT_LE(levels_between(stage.shown(), client.wanted), 8);
    }
}

TEST(Compositor, APageThatAppearsIsNeverShownBlurredEvenBesideMotion)
{
    Stage stage("FT813", 1U << 20U, 1800);
    Client& client = stage.add({0, 0, screen.width, screen.height});
    for (unsigned frame = 0; frame < 12; ++frame) {
        const Patch page = noise(screen, 60000, frame < 8 ? 1 : 2);
        stage.show(client, drawn(screen, [&](int x, int y) {
                       return x < 20 && y < 20 ? opaque_black | frame * 21 : page.row(y)[x];
                   }));
        const Rect beside{64, 0, screen.width - 64, screen.height};
        EXPECT_EQ(levels_between(part_of(stage.shown(), beside), part_of(page, beside)), 0) << frame;
    }
}

} // namespace eve::compositor_test
