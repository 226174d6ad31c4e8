// How low a moving tool reaches over a column.
//
// This is src/kernels/sweep.rs, operation for operation and field for field; the reasons are given
// there. Results agree to the bit only while both keep the same order of operations.

#include "real.cuh"

static __device__ float half_chord(float radius, float across2) {
    return sqrtf(positive_part(radius * radius - across2));
}

enum Kind : unsigned { FLAT, CONE, SPHERE, TORUS };

struct Shape {
    Kind kind;
    float base, inner, outer, flank, offset, centre, radius;

    __device__ float arc_height(float from_centre2) const {
        return centre - sqrtf(positive_part(radius * radius - from_centre2));
    }

    __device__ float height(float distance2) const {
        distance2 = least(distance2, outer * outer);
        if (kind == FLAT) return base;
        if (kind == SPHERE) return most(arc_height(distance2), base);
        float r = sqrtf(distance2);
        if (kind == CONE) return base + flank * positive_part(r - inner);
        return r <= inner ? base : most(arc_height(squared(positive_part(r - offset))), base);
    }

    __device__ bool covers(float distance2) const { return distance2 <= outer * outer; }
    __device__ float underside(float distance2) const { return covers(distance2) ? height(distance2) : infinity(); }
};

struct Tool {
    const Shape* shapes;
    unsigned count;
};

struct Anchor {
    float sample[2], rest[2], cell;

    __device__ float to(float index, int axis) const { return (index - sample[axis]) * cell - rest[axis]; }
};

struct Window {
    unsigned first[2], end[2];
};

struct Place {
    float along, across2, nearest2;
};

struct Sweep {
    float height, tip;
};

struct Stroke {
    Anchor start;
    float direction[2], length, z, slope, sine;
    unsigned halvings;
    float slack;
    Window window;

    __device__ float clamp(float along) const { return least(positive_part(along), length); }
    __device__ float downhill(float along, float lag) const { return clamp(slope > 0.0f ? along - lag : along + lag); }
    __device__ float tip(float along) const { return z + slope * along; }

    __device__ Place place(float i, float j) const {
        float x = start.to(i, 0), y = start.to(j, 1);
        float along = x * direction[0] + y * direction[1];
        float across2 = squared(y * direction[0] - x * direction[1]);
        return {along, across2, squared(along - clamp(along)) + across2};
    }

    __device__ float torus_lag(const Shape& shape, Place place, float rim) const {
        float uphill = slope > 0.0f ? place.along : length - place.along;
        float contact = least(most(shape.offset + shape.radius * sine, shape.inner), shape.outer);
        float lag = most(half_chord(contact, place.across2), uphill - length);
        float step = positive_part(least(rim, uphill) - lag);
        for (unsigned k = 0; k < halvings; k++) {
            step = step * 0.5f;
            float trial = lag + step;
            float distance2 = squared(trial) + place.across2;
            float out2 = squared(sqrtf(distance2) - shape.offset);
            float needed = slope * slope * distance2 * (shape.radius * shape.radius - out2);
            if (out2 * squared(trial) < needed) lag = trial;
        }
        return lag;
    }

    __device__ float lag(const Shape& shape, Place place) const {
        float steepness = fabsf(slope), rim = half_chord(shape.outer, place.across2);
        if (shape.kind == TORUS) return torus_lag(shape, place, rim);
        if (shape.kind == SPHERE) return least(half_chord(shape.radius, place.across2) * sine, rim);
        if (shape.kind == FLAT || steepness >= shape.flank) return rim;
        float ratio = steepness / sqrtf((shape.flank - steepness) * (shape.flank + steepness));
        return least(most(sqrtf(place.across2) * ratio, half_chord(shape.inner, place.across2)), rim);
    }

    __device__ Sweep sweep(Tool tool, Place place) const {
        Sweep lowest = {infinity(), 0.0f};
        for (unsigned k = 0; k < tool.count; k++) {
            const Shape& shape = tool.shapes[k];
            if (!shape.covers(place.nearest2)) continue;
            float at = z, distance2 = place.nearest2;
            if (slope != 0.0f) {
                float axis = downhill(place.along, lag(shape, place));
                at = tip(axis);
                distance2 = squared(place.along - axis) + place.across2;
            }
            float height = at + shape.height(distance2);
            if (height < lowest.height) lowest = {height, at};
        }
        return lowest;
    }

    __device__ float floor(const Shape& shape, Place place, float spread) const {
        float margin = spread * start.cell + slack;
        float at = tip(downhill(place.along, shape.outer + margin));
        return at + shape.underside(squared(positive_part(sqrtf(place.nearest2) - margin)));
    }
};

// Mirrors src/kernels/mod.rs.
constexpr float GRAZE = 0.002f;

struct Probe {
    float depth, load, height;
    unsigned gain, engaged;
};

struct Meter {
    float corner, core2, reach, bite, overhang;

    __device__ void read(const Stroke& stroke, Place place, Sweep sweep, float top, float goal, Probe& sum) const {
        float depth = top - sweep.height;
        if (!(GRAZE < depth)) return;
        sum.depth = most(depth, sum.depth);
        if (place.nearest2 < core2) {
            sum.load = most(top - most(sweep.height, sweep.tip + corner), sum.load);
            sum.height = most(top - sweep.tip, sum.height);
        }
        sum.gain += goal < top && sweep.height <= goal + reach;
        sum.engaged += -overhang <= place.along && place.along < stroke.length + overhang && bite < depth;
    }
};

struct Area {
    Anchor corner;
    float size[2], slack;
    Window window;

    __device__ float gap(float index, int axis) const {
        float at = corner.to(index, axis);
        return positive_part(most(-at, at - size[axis]));
    }

    __device__ float touch(Tool tool, float i, float j, float top) const {
        float distance2 = squared(gap(i, 0)) + squared(gap(j, 1)), lowest = infinity();
        for (unsigned k = 0; k < tool.count; k++) lowest = least(lowest, tool.shapes[k].underside(distance2));
        return top - lowest;
    }
};
