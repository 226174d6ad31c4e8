//! Vectors of one fixed width on every processor, and the choice of instructions at run time.
//!
//! Code that is generic over [`Simd`] must be `#[inline(always)]` all the way up to a
//! [`vectorised!`] entry, and keep vectors out of closures: only then is it compiled with that
//! entry's instructions.

use std::fmt;

use crate::kernels::real::Real;

/// Lanes in a vector of [`Floats`].
pub const FLOATS: usize = 16;
/// Lanes in a vector of [`Words`].
pub const WORDS: usize = 32;

/// The vector types of one instruction set.
pub trait Simd {
    type Floats: Floats;
    type Words: Words;
}

pub trait Floats: Real {
    fn load(lanes: &[f32; FLOATS]) -> Self;
    fn lanes(self) -> [f32; FLOATS];
    /// One bit a lane, with the first lane lowest.
    fn bits(mask: Self::Mask) -> u32;
    /// The greatest lane.
    fn peak(self) -> f32;
}

/// Unsigned 16-bit lanes.
pub trait Words: Copy {
    fn of(value: u16) -> Self;
    fn from_lanes(lanes: [u16; WORDS]) -> Self;
    fn lanes(self) -> [u16; WORDS];
    fn most(self, other: Self) -> Self;
    fn saturating_add(self, other: Self) -> Self;
    fn saturating_sub(self, other: Self) -> Self;
    /// Keeps the lanes in which `a ≤ b`, and clears the others.
    fn where_at_most(self, a: Self, b: Self) -> Self;
    fn is_zero(self) -> bool;

    #[inline(always)]
    fn load(cells: &[u16], at: usize) -> Self {
        Self::from_lanes(*cells[at..].first_chunk().expect("buffers are padded to whole vectors"))
    }
}

/// An instruction set that this processor has. [`vectorised!`] relies on that for safety.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Instructions(Level);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Level {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl Instructions {
    /// Every set that this processor has, the fastest last.
    pub fn available() -> Vec<Self> {
        let levels = [
            (Level::Portable, true),
            #[cfg(target_arch = "x86_64")]
            (Level::Avx2, is_x86_feature_detected!("avx2") && is_x86_feature_detected!("popcnt")),
            #[cfg(target_arch = "x86_64")]
            (Level::Avx512, is_x86_feature_detected!("avx512bw") && is_x86_feature_detected!("popcnt")),
        ];
        levels.into_iter().filter(|&(_, present)| present).map(|(level, _)| Self(level)).collect()
    }

    pub fn fastest() -> Self {
        Self::available().pop().unwrap_or(Self(Level::Portable))
    }

    pub fn level(self) -> Level {
        self.0
    }
}

impl fmt::Display for Instructions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.0 {
            Level::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => "AVX2",
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => "AVX-512",
        })
    }
}

/// Turns `fn name<S>(arguments)` into `fn name(Instructions, arguments)`, which runs a copy of the
/// body that was compiled for those instructions, with `S` as their [`Simd`].
macro_rules! vectorised {
    ($(#[$doc:meta])* fn $name:ident<$simd:ident>($($arg:ident: $type:ty),* $(,)?) $(-> $output:ty)? $body:block) => {
        $(#[$doc])*
        fn $name(instructions: $crate::kernels::cpu::simd::Instructions, $($arg: $type),*) $(-> $output)? {
            use $crate::kernels::cpu::simd::{Level, Simd};

            #[inline(always)]
            fn body<$simd: Simd>($($arg: $type),*) $(-> $output)? $body

            #[cfg(target_arch = "x86_64")]
            #[target_feature(enable = "avx2,popcnt")]
            fn avx2($($arg: $type),*) $(-> $output)? {
                body::<$crate::kernels::cpu::x86::Avx2>($($arg),*)
            }

            #[cfg(target_arch = "x86_64")]
            #[target_feature(enable = "avx512bw,popcnt")]
            fn avx512($($arg: $type),*) $(-> $output)? {
                body::<$crate::kernels::cpu::x86::Avx512>($($arg),*)
            }

            match instructions.level() {
                Level::Portable => body::<$crate::kernels::cpu::portable::Portable>($($arg),*),
                // SAFETY: an `Instructions` is made only after its features are detected.
                #[cfg(target_arch = "x86_64")]
                Level::Avx2 => unsafe { avx2($($arg),*) },
                // SAFETY: as above.
                #[cfg(target_arch = "x86_64")]
                Level::Avx512 => unsafe { avx512($($arg),*) },
            }
        }
    };
}
pub(super) use vectorised;
