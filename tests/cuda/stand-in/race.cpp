// The race check. It does not depend on timing: any two accesses that a GPU could make in either
// order are a race, unless both are reads or both are atomic.

#include "stand_in.h"

namespace {

constexpr size_t GRAIN = 2;  // Bytes that share a History. No kernel stores anything smaller.

std::vector<History> shared_history((__stop_shared_memory - __start_shared_memory) / GRAIN + 1);

// Barriers order the threads of one block. Nothing orders the blocks of one launch.
bool is_unordered(uint64_t phase, unsigned thread, bool shared) {
    if (phase == now.phase) return thread != now.thread;
    return !shared && phase >= now.first_of_launch && phase < now.first_of_block;
}

void note(History& history, Access access, bool shared) {
    if (shared && access != WRITE && history.last[WRITE].phase < now.first_of_block) {
        report_fault("race: shared memory is read before it is written");
    }
    for (Access earlier : {READ, WRITE, ATOMIC}) {
        auto& last = history.last[earlier];
        bool unordered = is_unordered(last.phase, last.thread, shared);
        if (unordered && (earlier != access || access == WRITE)) {
            report_fault(shared ? "race on shared memory" : "race on global memory");
        }
        // An unordered access is kept, as this thread's next one may yet race with it.
        if (earlier == access && !unordered) last = {now.phase, now.thread};
    }
}

}  // namespace

void note_access(const void* address, size_t size, Access access) {
    if (!now.in_kernel || !race_check_is_on()) return;
    const char* first = static_cast<const char*>(address);
    bool shared = first >= __start_shared_memory && first < __stop_shared_memory;
    Allocation* allocation = shared ? nullptr : allocation_at(address);
    if (!shared && !allocation) return;  // A thread's own stack, or an argument.

    std::vector<History>& history = shared ? shared_history : allocation->history;
    size_t offset = first - (shared ? __start_shared_memory : allocation->start);
    for (size_t k = offset / GRAIN; k * GRAIN < offset + size && k < history.size(); k++) note(history[k], access, shared);
}

// The calls that g++ -fsanitize=thread puts before each load and store.
#define HOOKS(size)                                                                   \
    void __tsan_read##size(void* address) { note_access(address, size, READ); }       \
    void __tsan_write##size(void* address) { note_access(address, size, WRITE); }

extern "C" {
HOOKS(1)
HOOKS(2)
HOOKS(4)
HOOKS(8)
HOOKS(16)
void __tsan_read_range(void* address, size_t size) { note_access(address, size, READ); }
void __tsan_write_range(void* address, size_t size) { note_access(address, size, WRITE); }
void __tsan_init() {}
}
