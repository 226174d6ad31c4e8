// Runs a block's threads as fibers: each in turn up to its next barrier, and round again.

#include <setjmp.h>
#include <ucontext.h>

#include <cstdio>
#include <cstring>

#include "stand_in.h"

dim3 threadIdx, blockIdx, blockDim, gridDim;
Clock now;

namespace {

constexpr size_t STACK_BYTES = 64 * 1024 + 192;  // The odd part keeps stacks out of each other's cache sets.

struct Fiber {
    jmp_buf resume;
    dim3 index;
    char stack[STACK_BYTES];
};

Fiber fibers[MAX_THREADS];
unsigned fibers_made;
jmp_buf scheduler;

const Kernel* kernel;
void** arguments;
unsigned threads, finished;
bool faulted;

// Unlike swapcontext, this makes no system call.
__attribute__((noinline)) void jump(jmp_buf from, jmp_buf to) {
    if (_setjmp(from) == 0) _longjmp(to, 1);
}

void enter(jmp_buf from, unsigned thread) {
    now.thread = thread;
    threadIdx = fibers[thread].index;
    jump(from, fibers[thread].resume);
}

void hand_over() {
    Fiber& self = fibers[now.thread];
    if (now.thread + 1 < threads) return enter(self.resume, now.thread + 1);
    jump(self.resume, scheduler);
}

// A fiber lives for ever, and is the same thread of every block.
void fiber_main() {
    jump(fibers[fibers_made].resume, scheduler);
    for (;;) {
        kernel->run(arguments);
        finished++;
        hand_over();
    }
}

void make_fiber() {
    ucontext_t context;
    getcontext(&context);
    context.uc_stack.ss_sp = fibers[fibers_made].stack;
    context.uc_stack.ss_size = STACK_BYTES;
    context.uc_link = nullptr;
    makecontext(&context, fiber_main, 0);
    if (_setjmp(scheduler) == 0) setcontext(&context);
    fibers_made++;
}

void run_block() {
    std::memset(__start_shared_memory, POISON, __stop_shared_memory - __start_shared_memory);
    now.first_of_block = now.phase + 1;
    for (finished = 0; finished == 0;) {
        now.phase++;
        enter(scheduler, 0);
    }
    if (finished < threads) {
        report_fault("some threads ended while others waited at a barrier");
        fibers_made = 0;  // Those are stuck, so the next launch starts afresh.
    }
}

}  // namespace

void wait_at_barrier() { hand_over(); }

void report_fault(const char* what) {
    if (faulted) return;
    faulted = true;
    std::fprintf(stderr, "stand-in driver: %s, in %s, block (%u, %u, %u), thread %u\n", what, kernel->name, blockIdx.x,
                 blockIdx.y, blockIdx.z, now.thread);
}

bool launch(const Kernel& launched, dim3 grid, dim3 block, void** given) {
    kernel = &launched;
    arguments = given;
    gridDim = grid;
    blockDim = block;
    threads = block.x * block.y * block.z;
    while (fibers_made < threads) make_fiber();
    for (unsigned k = 0; k < threads; k++) fibers[k].index = {k % block.x, k / block.x % block.y, k / block.x / block.y};

    faulted = false;
    now.first_of_launch = now.phase + 1;
    now.in_kernel = true;
    for (uint64_t k = 0; k < uint64_t{grid.x} * grid.y * grid.z && !faulted; k++) {
        blockIdx = {unsigned(k % grid.x), unsigned(k / grid.x % grid.y), unsigned(k / grid.x / grid.y)};
        run_block();
    }
    now.in_kernel = false;
    return !faulted;
}
