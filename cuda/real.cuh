// The scalar arithmetic of src/kernels/real.rs.
#pragma once

static __device__ float infinity() { return __int_as_float(0x7f800000); }
static __device__ float least(float a, float b) { return a < b ? a : b; }
static __device__ float most(float a, float b) { return b < a ? a : b; }
static __device__ float positive_part(float a) { return most(a, 0.0f); }
static __device__ float squared(float a) { return a * a; }
