// The least signed distance between posed tools and a cloud of points.
//
// The types and the distance are those of src/kernels/outline.rs and cloud.rs, operation for
// operation and field for field. Results agree to the bit only while both keep the same order.

#include "real.cuh"

constexpr unsigned FAN = 16;

struct Pack {
    float x[FAN], y[FAN], z[FAN], radius[FAN];
};

struct Edge {
    float radius, origin[2], first[2], last[2], length, outer, base;
};

struct Stance {
    float tip[3], axis[3], reach;

    __device__ float distance(const Edge* edges, unsigned edge_count, float x, float y, float z) const {
        x = x - tip[0], y = y - tip[1], z = z - tip[2];
        float height = x * axis[0] + y * axis[1] + z * axis[2];
        float r = sqrtf(squared(x - height * axis[0]) + squared(y - height * axis[1]) + squared(z - height * axis[2]));

        float least2 = infinity(), sign = 1.0f;
        for (unsigned k = 0; k < edge_count; k++) {
            const Edge& edge = edges[k];
            float u = r - edge.origin[0], v = height - edge.origin[1];
            float left = edge.first[0] * v - edge.first[1] * u;
            bool behind;
            if (edge.radius == 0.0f) {
                float along = edge.first[0] * u + edge.first[1] * v;
                float beyond = along - least(positive_part(along), edge.length);
                least2 = least(squared(beyond) + squared(left), least2);
                behind = 0.0f < left;
            } else {
                if (0.0f <= left && edge.last[0] * v <= edge.last[1] * u) {
                    least2 = least(squared(sqrtf(squared(u) + squared(v)) - edge.radius), least2);
                }
                behind = squared(positive_part(u)) + squared(least(v, 0.0f)) < squared(edge.radius);
            }
            if (behind && r < edge.outer && edge.base < height) sign = -1.0f;
        }
        return sign * sqrtf(least2) + 0.0f;
    }
};

static __device__ int nearness(float distance) {
    int bits = __float_as_int(distance);
    return bits < 0 ? bits & 0x7fffffff : ~bits;
}

// One thread to a pose. Neighbouring poses open nearly the same clusters, so a warp stays together.
extern "C" __global__ void interference(float* poses, int* points, const Stance* stances, unsigned count,
                                        const Pack* packs, const unsigned* levels, unsigned top, const Edge* edges,
                                        unsigned edge_count, float band) {
    unsigned pose = blockIdx.x * blockDim.x + threadIdx.x;
    if (pose >= count) return;
    Stance stance = stances[pose];
    float nearest = band;

    // A lane's number within its level says where its children and its parent are, so no stack is needed.
    for (unsigned level = top, index = 0; level <= top;) {
        const Pack& pack = packs[levels[level] + index / FAN];
        unsigned lane = index % FAN;
        float gap = stance.distance(edges, edge_count, pack.x[lane], pack.y[lane], pack.z[lane]) - pack.radius[lane];
        if (level > 0 && gap < stance.reach) {
            level--, index *= FAN;
            continue;
        }
        if (level == 0 && gap < band) {
            nearest = least(gap, nearest);
            atomicMax(&points[index], nearness(gap));
        }
        for (index++; index % FAN == 0 && level <= top; index /= FAN) level++;
    }
    poses[pose] = nearest;
}
