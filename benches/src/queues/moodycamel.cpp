// A C interface to moodycamel's ConcurrentQueue, with a token for each thread.
//
// The loops of single calls are on this side of the boundary, so that the queue's calls are
// inlined into them as they would be in a C++ program.

#include <cstddef>
#include <cstdint>
#include <memory>

#if __has_include(<concurrentqueue/moodycamel/concurrentqueue.h>)
#include <concurrentqueue/moodycamel/concurrentqueue.h>
#else
#include <concurrentqueue/concurrentqueue.h>
#endif

// One thread's tokens, and its share of the queue.
struct End {
    virtual ~End() = default;
    virtual End *sibling() const = 0;
    virtual size_t push(const void *items, size_t count, bool bulk) = 0;
    virtual size_t pop(void *out, size_t count, bool bulk) = 0;
};

namespace {

// With blocks as long as ours, it moves up to twice what it does with its default of 32.
struct Traits : moodycamel::ConcurrentQueueDefaultTraits {
    static const size_t BLOCK_SIZE = 1024;
};

template <size_t Words> class alignas(128) EndOf final : public End {
    struct Item {
        uint64_t words[Words];
    };
    using Queue = moodycamel::ConcurrentQueue<Item, Traits>;

    std::shared_ptr<Queue> queue;
    // Made at the first push, so that a consumer adds no empty lane.
    std::unique_ptr<moodycamel::ProducerToken> producer;
    moodycamel::ConsumerToken consumer;

public:
    explicit EndOf(std::shared_ptr<Queue> shared = std::make_shared<Queue>())
        : queue(std::move(shared)), consumer(*queue) {}

    End *sibling() const override { return new EndOf(queue); }

    size_t push(const void *items, size_t count, bool bulk) override {
        if (!producer) producer = std::make_unique<moodycamel::ProducerToken>(*queue);
        auto *from = static_cast<const Item *>(items);
        if (bulk) return queue->enqueue_bulk(*producer, from, count) ? count : 0;
        size_t done = 0;
        while (done < count && queue->enqueue(*producer, from[done])) ++done;
        return done;
    }

    size_t pop(void *out, size_t count, bool bulk) override {
        auto *to = static_cast<Item *>(out);
        if (bulk) return queue->try_dequeue_bulk(consumer, to, count);
        size_t done = 0;
        while (done < count && queue->try_dequeue(consumer, to[done])) ++done;
        return done;
    }
};

} // namespace

extern "C" {

// Returns null for an item size that is not compiled in.
End *moodycamel_new(size_t item_bytes) {
    if (item_bytes == 8) return new EndOf<1>();
    if (item_bytes == 64) return new EndOf<8>();
    return nullptr;
}

End *moodycamel_sibling(const End *end) { return end->sibling(); }

void moodycamel_delete(End *end) { delete end; }

size_t moodycamel_push(End *end, const void *items, size_t count, bool bulk) {
    return end->push(items, count, bulk);
}

size_t moodycamel_pop(End *end, void *out, size_t count, bool bulk) {
    return end->pop(out, count, bulk);
}
}
