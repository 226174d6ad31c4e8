// The stock kernels. Run cuda/build-ptx after any change.
//
// The stock lies row by row, with the peak of each 8 × 8 tile beside it. A block has one thread for
// each column of a tile. It works in rounds: each thread tests one pairing of a stroke and a tile
// against the peak, and then all threads go through the pairings that passed.

#include "sweep.cuh"

constexpr unsigned TILE = 8, THREADS = TILE * TILE;
// From a tile's centre to its outermost columns, along an axis and diagonally, in cells.
constexpr float HALF = 3.5f, SPREAD = 4.95f;

// Mirrors src/kernels/cuda/stock.rs.
struct Size {
    unsigned width, height;

    __device__ size_t column(unsigned i, unsigned j) const { return (size_t)j * width + i; }
    __device__ size_t tile(unsigned x, unsigned y) const { return (size_t)y * ((width + TILE - 1) / TILE) + x; }
};

// Turns a float's bits into an integer that sorts as the float does, and back, for atomicMax.
static __device__ int reorder(int bits) { return bits < 0 ? bits ^ 0x7fffffff : bits; }

// The pairings of one round that passed their test, in any order.
struct Shortlist {
    unsigned count, items[THREADS];

    // Every thread of the block must call this.
    __device__ void draw_up(bool passed, unsigned item) {
        __syncthreads();  // The last list is done with.
        if (threadIdx.x == 0) count = 0;
        __syncthreads();  // The list is empty.
        if (passed) items[atomicAdd(&count, 1u)] = item;
        __syncthreads();  // The list is complete.
    }
};

// Whether the stroke may pass more than `depth` below the tile's peak.
static __device__ bool may_meet(const Stroke& stroke, Tool tool, unsigned x, unsigned y, float peak, float depth) {
    Place place = stroke.place(x * TILE + HALF, y * TILE + HALF);
    for (unsigned k = 0; k < tool.count; k++) {
        if (depth < peak - stroke.floor(tool.shapes[k], place, SPREAD)) return true;
    }
    return false;
}

// One block a tile, from tile (left, top) on. It renews the tile's peak even if there are no strokes.
extern "C" __global__ void cut(float* tops, float* peaks, Size size, unsigned left, unsigned top,
                               const Stroke* __restrict__ strokes, unsigned first, unsigned end,
                               const Shape* __restrict__ shapes, unsigned shape_count) {
    __shared__ Shortlist shortlist;
    __shared__ int peak;
    Tool tool = {shapes, shape_count};
    unsigned x = left + blockIdx.x, y = top + blockIdx.y;
    unsigned i = x * TILE + threadIdx.x % TILE, j = y * TILE + threadIdx.x / TILE;
    bool inside = i < size.width && j < size.height;
    float height = inside ? tops[size.column(i, j)] : -infinity();
    if (threadIdx.x == 0) peak = reorder(__float_as_int(height));

    for (unsigned round = first; round < end; round += THREADS) {
        unsigned mine = round + threadIdx.x;
        shortlist.draw_up(mine < end && may_meet(strokes[mine], tool, x, y, peaks[size.tile(x, y)], 0.0f), mine);
        for (unsigned k = 0; k < shortlist.count; k++) {
            const Stroke& stroke = strokes[shortlist.items[k]];
            height = least(stroke.sweep(tool, stroke.place(i, j)).height, height);
        }
    }
    if (inside) tops[size.column(i, j)] = height;

    __syncthreads();  // The peak has its first value.
    atomicMax(&peak, reorder(__float_as_int(height)));
    __syncthreads();  // The peak is final.
    if (threadIdx.x == 0) peaks[size.tile(x, y)] = __int_as_float(reorder(peak));
}

// Lengths in a probe are never negative, so their bits sort as they do.
static __device__ void merge(Probe* sum, const Probe& part) {
    if (part.depth == 0.0f) return;
    atomicMax((int*)&sum->depth, __float_as_int(part.depth));
    atomicMax((int*)&sum->load, __float_as_int(part.load));
    atomicMax((int*)&sum->height, __float_as_int(part.height));
    atomicAdd(&sum->gain, part.gain);
    atomicAdd(&sum->engaged, part.engaged);
}

// blockIdx.x picks the stroke, and the blocks along y share its rounds. `probes` must start at zero.
extern "C" __global__ void probe(Probe* probes, const float* __restrict__ tops, const float* __restrict__ peaks,
                                 const float* __restrict__ goal, Size size, const Stroke* __restrict__ strokes,
                                 const Shape* __restrict__ shapes, unsigned shape_count, Meter meter) {
    __shared__ Shortlist shortlist;
    __shared__ Probe total;
    Tool tool = {shapes, shape_count};
    Stroke stroke = strokes[blockIdx.x];
    unsigned left = stroke.window.first[0] / TILE, top = stroke.window.first[1] / TILE;
    unsigned across = (stroke.window.end[0] + TILE - 1) / TILE - left;
    unsigned tiles = across * ((stroke.window.end[1] + TILE - 1) / TILE - top);
    if (blockIdx.y * THREADS >= tiles) return;

    Probe sum = {};
    if (threadIdx.x == 0) total = sum;
    for (unsigned round = blockIdx.y * THREADS; round < tiles; round += gridDim.y * THREADS) {
        unsigned mine = round + threadIdx.x, x = left + mine % across, y = top + mine / across;
        shortlist.draw_up(mine < tiles && may_meet(stroke, tool, x, y, peaks[size.tile(x, y)], GRAZE), mine);
        for (unsigned k = 0; k < shortlist.count; k++) {
            unsigned tile = shortlist.items[k];
            unsigned i = (left + tile % across) * TILE + threadIdx.x % TILE;
            unsigned j = (top + tile / across) * TILE + threadIdx.x / TILE;
            if (i >= size.width || j >= size.height) continue;
            Place place = stroke.place(i, j);
            meter.read(stroke, place, stroke.sweep(tool, place), tops[size.column(i, j)], goal[size.column(i, j)], sum);
        }
    }
    merge(&total, sum);
    __syncthreads();  // The total is final.
    if (threadIdx.x == 0) merge(&probes[blockIdx.x], total);
}

// Each block takes THREADS columns of the area's window, over every gridDim.y-th row.
// `highest` holds a reordered float.
extern "C" __global__ void clear_height(int* highest, const float* __restrict__ tops, Size size, Area area,
                                        const Shape* __restrict__ shapes, unsigned shape_count) {
    __shared__ int block_highest;
    Tool tool = {shapes, shape_count};
    unsigned i = area.window.first[0] + blockIdx.x * THREADS + threadIdx.x;
    float height = -infinity();
    for (unsigned j = area.window.first[1] + blockIdx.y; i < area.window.end[0] && j < area.window.end[1];
         j += gridDim.y) {
        height = most(height, area.touch(tool, i, j, tops[size.column(i, j)]));
    }
    if (threadIdx.x == 0) block_highest = reorder(__float_as_int(height));
    __syncthreads();  // The maximum has its first value.
    atomicMax(&block_highest, reorder(__float_as_int(height)));
    __syncthreads();  // The maximum is final.
    if (threadIdx.x == 0) atomicMax(highest, block_highest);
}
