// What the parts of the stand-in driver share. One lock in driver.cpp guards all of it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

struct dim3 {
    unsigned x, y, z;
};

// The linker brackets the section that holds every __shared__ variable with these.
extern char __start_shared_memory[], __stop_shared_memory[];

// kernels.cpp

struct Kernel {
    const char* name;
    // Runs one thread.
    void (*run)(void** arguments);
    // Whether every pointer among the arguments is into the device's memory.
    bool (*accepts)(void** arguments, int device);
};

const Kernel* find_kernel(const char* name);

// threads.cpp

constexpr unsigned MAX_THREADS = 1024;

extern dim3 threadIdx, blockIdx, blockDim, gridDim;

// Where the launch has got to. A phase is one block's run from one barrier to the next, and phases
// are numbered through the life of the process.
struct Clock {
    uint64_t phase, first_of_block, first_of_launch;
    unsigned thread;
    bool in_kernel;
};
extern Clock now;

// Runs every thread of every block. Prints the first fault, and returns whether there was none.
bool launch(const Kernel& kernel, dim3 grid, dim3 block, void** arguments);
void wait_at_barrier();
void report_fault(const char* what);

// race.cpp

enum Access { READ, WRITE, ATOMIC };

// For each kind of access, the phase and thread of one that touched two bytes of memory.
struct History {
    struct {
        uint64_t phase : 54, thread : 10;
    } last[3];
};

void note_access(const void* address, size_t size, Access access);
// Whether the kernels were built with the race check.
bool race_check_is_on();

// memory.cpp

struct Allocation {
    char* start;
    size_t size;
    int device;
    // Empty without the race check.
    std::vector<History> history;
};

// Fresh memory is filled with this, which is huge both as an integer and as a float.
constexpr int POISON = 0x7f;

char* allocate(int device, size_t size);
bool release(int device, const void* start);
Allocation* allocation_at(const void* address);
bool owns(int device, const void* address, size_t size);
size_t bytes_in_use(int device);
