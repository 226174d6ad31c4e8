// Device memory. Each allocation ends at pages that cannot be touched, so an overrun crashes at once.

#include <sys/mman.h>

#include <cstring>

#include "stand_in.h"

namespace {

constexpr size_t GUARD_BYTES = 1 << 16;  // A whole number of pages on every platform.

std::vector<Allocation> allocations;

size_t rounded_up(size_t size) { return (size + GUARD_BYTES - 1) / GUARD_BYTES * GUARD_BYTES; }

}  // namespace

char* allocate(int device, size_t size) {
    size_t usable = rounded_up(size);
    void* mapping = mmap(nullptr, usable + GUARD_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapping == MAP_FAILED) return nullptr;
    char* end = static_cast<char*>(mapping) + usable;
    mprotect(end, GUARD_BYTES, PROT_NONE);
    std::memset(end - size, POISON, size);
    allocations.push_back({end - size, size, device, std::vector<History>(race_check_is_on() ? (size + 1) / 2 : 0)});
    return end - size;
}

bool release(int device, const void* start) {
    Allocation* allocation = allocation_at(start);
    if (!allocation || allocation->start != start || allocation->device != device) return false;
    size_t usable = rounded_up(allocation->size);
    munmap(allocation->start + allocation->size - usable, usable + GUARD_BYTES);
    allocations.erase(allocations.begin() + (allocation - allocations.data()));
    return true;
}

Allocation* allocation_at(const void* address) {
    for (Allocation& allocation : allocations) {
        if (uintptr_t(address) - uintptr_t(allocation.start) < allocation.size) return &allocation;
    }
    return nullptr;
}

bool owns(int device, const void* address, size_t size) {
    const Allocation* allocation = allocation_at(address);
    if (!allocation || allocation->device != device) return false;
    return size <= size_t(allocation->start + allocation->size - static_cast<const char*>(address));
}

size_t bytes_in_use(int device) {
    size_t bytes = 0;
    for (const Allocation& allocation : allocations) bytes += allocation.device == device ? allocation.size : 0;
    return bytes;
}
