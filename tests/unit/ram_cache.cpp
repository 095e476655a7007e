#include "daemon/sender/ram_cache.hpp"

#include "tests/unit/support.hpp"

namespace eve::ram_cache_test {

using enum RamCache::Match;

MemoryRange piece(std::uint64_t name, std::uint8_t value = 0)
{
    return {name, std::make_shared<const Bytes>(64, value)};
}

// A cache of five places of 1024 bytes, with a piece in each, used from left to right. Keys count from 1.
struct Full {
    explicit Full(std::string_view held_places)
    {
        for (std::size_t key = 1; key <= 5; ++key) {
            cache.tick();
            const BlockRef block = cache.allocate(1, 1024);
            cache.note_written(block, piece(key));
            if (held_places.at(key - 1) == 'H') {
                held.push_back(block);
            }
        }
    }

    std::string contents()
    {
        std::string keys;
        for (std::uint64_t key = 1; key <= 5; ++key) {
            keys += cache.find(1, piece(key), same_bytes) ? std::to_string(key) : "-";
        }
        return keys;
    }

    RamCache cache{5 * 1024};
    std::vector<BlockRef> held;
};

TEST(RamCache, EvictsTheLeastRecentlyUsedThatNobodyHolds)
{
    struct Row {
        const char* held;
        std::uint32_t size;
        std::optional<std::uint32_t> address;
        const char* left;
    };
    for (const auto& [held, size, address, left] : {
             Row{".....", 1024, 0, "-2345"},
             Row{"H....", 1, 1024, "1-345"},
             Row{".H...", 2048, 2048, "12--5"},
             Row{".H.H.", 1025, std::nullopt, "12345"},
             Row{".....", 5 * 1024 + 1, std::nullopt, "12345"},
         }) {
        Full full(held);
        const BlockRef block = full.cache.allocate(1, size);
        EXPECT_EQ(block ? std::optional(block->address) : std::nullopt, address) << held;
        EXPECT_EQ(full.contents(), left) << held;
    }
}

TEST(RamCache, FindingAPieceCountsAsUsingIt)
{
    Full full(".....");
    full.cache.tick();
    full.cache.find(1, piece(1), same_bytes);
    EXPECT_EQ(full.cache.allocate(1, 1024)->address, 1024);
}

TEST(RamCache, LayersShareNothing)
{
    Full full("H....");
    EXPECT_FALSE(full.cache.find(2, piece(1), same_bytes));
    full.cache.evict_idle(2);
    EXPECT_EQ(full.contents(), "12345");
    full.cache.evict_idle(1);
    EXPECT_EQ(full.contents(), "1----");
}

TEST(RamCache, ARunIsAlignedAndHasNoGaps)
{
    RamCache cache(1024);
    const std::vector<BlockRef> run = cache.allocate_run(1, std::array<std::uint32_t, 3>{1, 17, 32});
    EXPECT_EQ((std::array{run.at(0)->address, run.at(1)->address, run.at(2)->address}), (std::array{0U, 16U, 48U}));
    EXPECT_EQ(cache.free_bytes(), 1024 - 80);
}

TEST(RamCache, ATightFitPutsTheLargestFirstAndEachInTheSmallestGap)
{
    Full full("..H.H");
    EXPECT_EQ(full.cache.scrap_bytes(2048), 1024);
    const std::vector<BlockRef> blocks =
        full.cache.allocate_tightly(1, std::array<std::uint32_t, 4>{512, 2048, 500, 16});
    EXPECT_EQ((std::array{blocks[0]->address, blocks[1]->address, blocks[2]->address}), (std::array{3072U, 0U, 3584U}));
    EXPECT_FALSE(blocks[3]);
}

TEST(RamCache, AMovedBlockKeepsItsOldPlaceUntilThatIsLetGo)
{
    Full full(".H.H.");
    std::vector<RamCache::Move> moves = full.cache.clear_way(2048);
    ASSERT_EQ(moves.size(), 1);
    EXPECT_EQ(full.contents(), "-2-4-");
    EXPECT_FALSE(full.cache.allocate(1, 2048));
    moves.clear();
    EXPECT_TRUE(full.cache.allocate(1, 2048));
}

TEST(RamCache, ClosingGapsKeepsHeldPiecesAndLeavesOneStretch)
{
    Full full("H.H.H");
    const std::vector<RamCache::Move> moves = full.cache.close_gaps();
    ASSERT_EQ(moves.size(), 2);
    EXPECT_EQ(std::pair(moves[0].vacated->address, moves[0].to), std::pair(2048U, 1024U));
    EXPECT_EQ(std::pair(moves[1].vacated->address, moves[1].to), std::pair(4096U, 2048U));
    EXPECT_EQ(full.contents(), "1-3-5");
    EXPECT_EQ(full.cache.allocate(1, 2048)->address, 3072);
}

TEST(RamCache, ALoanComesFromTheTopAndNeverMoves)
{
    Full full(".H.H.");
    full.cache.evict_all_idle();
    const BlockRef loan = full.cache.allocate(no_layer, 512, RamCache::End::high);
    EXPECT_EQ(loan->address, 4608);
    full.cache.clear_way(2048);
    full.cache.close_gaps();
    EXPECT_EQ(loan->address, 4608);
}

TEST(RamCache, ARangeIsFoundByItsBytesOrByItsName)
{
    RamCache cache(1024);
    const MemoryRange first = piece(7, 1);
    const MemoryRange changed = piece(7, 2);
    BlockRef block = cache.allocate(1, 64);
    cache.note_written(block, first);
    EXPECT_EQ(cache.find(1, first, same_bytes), block);
    EXPECT_EQ(cache.find(1, changed, any_version), block);
    EXPECT_FALSE(cache.find(1, changed, same_bytes));
    EXPECT_FALSE(cache.find(1, changed, idle_version));
    block.reset();
    EXPECT_TRUE(cache.find(1, changed, idle_version));
}

} // namespace eve::ram_cache_test
