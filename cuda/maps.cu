// The map kernels. Run cuda/build-ptx after any change.
//
// Inputs arrive as bands with a border of zeros, in rows of `stride`, so no read needs a bounds test.

typedef unsigned short Level;
typedef unsigned long long Index;

// The part of a map that one launch makes. Mirrors src/kernels/cuda/maps.rs.
struct Band {
    unsigned width, height;
    unsigned stride;
};

// Cutter depth: the branch and bound of src/kernels/cpu/depth.rs, with one sample to a thread.

constexpr unsigned LEAF = 4;
// Rows that one thread solves in turn, each starting from the node that won the row before.
constexpr unsigned RUN = 8;

enum Action : unsigned short { DESCEND, TAKE_BOUND, TRY_LEAF };

// Node and Leaf mirror src/kernels/quadtree.rs.
struct Node {
    Index maximum;
    unsigned next, leaf;
    Level lowest;
    Action action;
};

struct Leaf {
    Index first;
    Level heights[LEAF][LEAF];
};

// Makes one plane of sliding maxima from the plane whose squares are half as wide.
extern "C" __global__ void slide(Level* maxima, Index finer, Index coarser, Index right, Index down, Index count) {
    Index at = (Index)blockIdx.x * blockDim.x + threadIdx.x;
    if (at >= count) return;
    const Level* from = maxima + finer + at;
    maxima[coarser + at] = max(max(from[0], from[right]), max(from[down], from[down + right]));
}

// The tip height that a node without children asks for. It may be negative.
static __device__ int demand(const Node& node, const Leaf* leaves, const Level* maxima, unsigned stride) {
    if (node.action == TAKE_BOUND) return maxima[node.maximum] - node.lowest;
    const Leaf& leaf = leaves[node.leaf];
    int tip = 0;
    for (unsigned y = 0; y < LEAF; y++) {
        for (unsigned x = 0; x < LEAF; x++) tip = max(tip, maxima[leaf.first + y * stride + x] - leaf.heights[x][y]);
    }
    return tip;
}

extern "C" __global__ void cutter_depth(Level* __restrict__ tips, Band band, const Level* __restrict__ planes,
                                        const Node* __restrict__ nodes, unsigned count,
                                        const Leaf* __restrict__ leaves) {
    unsigned i = blockIdx.x * blockDim.x + threadIdx.x;
    unsigned first_row = (blockIdx.y * blockDim.y + threadIdx.y) * RUN;
    if (i >= band.width) return;
    unsigned winner = count;
    for (unsigned j = first_row; j < first_row + RUN && j < band.height; j++) {
        const Level* maxima = planes + (Index)j * band.stride + i;
        int tip = winner < count ? max(0, demand(nodes[winner], leaves, maxima, band.stride)) : 0;
        for (unsigned index = 0; index < count;) {
            Node node = nodes[index];
            if (maxima[node.maximum] - node.lowest <= tip) {
                index = node.next;
                continue;
            }
            int asked = node.action == DESCEND ? 0 : demand(node, leaves, maxima, band.stride);
            if (asked > tip) {
                tip = asked;
                winner = index;
            }
            index++;
        }
        tips[(Index)j * band.width + i] = tip;
    }
}

// Finished area and surface performance: every offset, a chunk of the stencil at a time.

constexpr unsigned TILE_WIDTH = 32, TILE_HEIGHT = 8, CHUNK = 16;
constexpr int ABSENT = 0xffff;

// What a block of TILE_WIDTH × TILE_HEIGHT threads needs for one chunk.
struct Tile {
    Level rises[CHUNK][CHUNK];
    Level around[TILE_HEIGHT + CHUNK][TILE_WIDTH + CHUNK];
    Level worth[TILE_HEIGHT + CHUNK][TILE_WIDTH + CHUNK];
};

// Folds `worth` over the stencil. `own` is read at the sample and has no border; `around` and
// `worth` are read at each offset, and `worth` is zero off the map.
template <class Fold>
static __device__ void fold_stencil(Tile& tile, Level* result, Band band, const Level* own, const Level* around,
                                    const Level* worth, const Level* stencil, unsigned side, Fold fold) {
    unsigned left = blockIdx.x * TILE_WIDTH, top = blockIdx.y * TILE_HEIGHT;
    unsigned x = threadIdx.x, y = threadIdx.y;
    int here = own[(Index)(top + y) * band.stride + left + x], sum = 0;
    for (unsigned chunk_y = 0; chunk_y < side; chunk_y += CHUNK) {
        for (unsigned chunk_x = 0; chunk_x < side; chunk_x += CHUNK) {
            unsigned columns = min(CHUNK, side - chunk_x), rows = min(CHUNK, side - chunk_y);
            for (unsigned v = y; v < TILE_HEIGHT + rows - 1; v += TILE_HEIGHT) {
                for (unsigned u = x; u < TILE_WIDTH + columns - 1; u += TILE_WIDTH) {
                    Index at = (Index)(top + chunk_y + v) * band.stride + left + chunk_x + u;
                    tile.around[v][u] = around[at];
                    tile.worth[v][u] = worth[at];
                    if (u < columns && v < rows) tile.rises[v][u] = stencil[(chunk_y + v) * side + chunk_x + u];
                }
            }
            __syncthreads();  // The tile is loaded.
            for (unsigned v = 0; v < rows; v++) {
                for (unsigned u = 0; u < columns; u++) {
                    int rise = tile.rises[v][u];
                    if (rise != ABSENT) sum = fold(sum, here, rise, tile.around[y + v][x + u], tile.worth[y + v][x + u]);
                }
            }
            __syncthreads();  // The tile may be overwritten.
        }
    }
    if (left + x < band.width && top + y < band.height) result[(Index)(top + y) * band.width + left + x] = sum;
}

extern "C" __global__ void finished_area(Level* area, Band band, const Level* tips, const Level* goal,
                                         const Level* ones, const Level* stencil, unsigned side) {
    __shared__ Tile tile;
    fold_stencil(tile, area, band, tips, goal, ones, stencil, side, [](int count, int tip, int rise, int goal, int one) {
        return tip + rise <= goal ? min(count + one, 0xffff) : count;
    });
}

extern "C" __global__ void surface_performance(Level* best, Band band, const Level* goal, const Level* tips,
                                               const Level* performance, const Level* stencil, unsigned side) {
    __shared__ Tile tile;
    fold_stencil(tile, best, band, goal, tips, performance, stencil, side,
                 [](int best, int goal, int rise, int tip, int performance) {
                     return tip + rise <= goal ? max(best, performance) : best;
                 });
}
