//! A stencil cut into nested squares, so that a search can discard a whole square at once.

use std::array::from_fn;

use super::{Map, Stencil};

/// The side of the squares that are not divided further.
pub const LEAF: usize = 4;

/// One square of the stencil that holds some tool.
#[derive(Clone, Copy, Debug)]
struct Square {
    /// The column and row of its first offset, counted from the tree's corner.
    corner: [usize; 2],
    /// Its side is two to this power.
    level: usize,
    /// The tool's least height in it.
    lowest: u16,
    /// Whether the tool is at that height all over it. Such a square is not divided.
    uniform: bool,
    /// The index of the first square after it that is not inside it.
    next: usize,
}

/// A square, laid out against sliding maxima. `cuda/maps.cu` mirrors this type and the next two.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Node {
    /// Where the greatest height under the square is, for the first sample.
    pub maximum: usize,
    /// The node to go on with if this one is discarded.
    pub next: u32,
    /// Which leaf [`Action::TryLeaf`] tries.
    pub leaf: u32,
    pub lowest: u16,
    pub action: Action,
}

/// What to do with a square that may raise a tip.
#[derive(Clone, Copy)]
#[repr(u16)]
pub enum Action {
    Descend,
    TakeBound,
    TryLeaf,
}

#[repr(C)]
pub struct Leaf {
    /// Where the first height under it is, for the first sample.
    pub first: usize,
    /// The tool's heights, column by column.
    pub heights: [[u16; LEAF]; LEAF],
}

/// The squares in depth-first order, with lower ones first among siblings.
pub struct Quadtree {
    squares: Vec<Square>,
    /// The level of the largest squares.
    pub top_level: usize,
    /// The stencil's heights, padded to a whole number of the largest squares.
    heights: Map<u16>,
    /// The column and row of the axis in `heights`.
    pub radius: usize,
}

impl Quadtree {
    /// Leaves out whatever stands too high to decide the cutter depth anywhere on `map`.
    pub fn new(stencil: &Stencil, map: &Map<u16>) -> Self {
        let (low, high) = map.range();
        let centre = stencil.heights.at(stencil.radius, stencil.radius);
        // The centre alone holds the tip at `low − centre` or above.
        let limit = high.saturating_sub(low.saturating_sub(centre));
        let from_axis = |k: usize| k.abs_diff(stencil.radius);
        let useful = stencil.offsets().filter(|&(_, _, height)| height < limit);
        let radius = useful.map(|(i, j, _)| from_axis(i).max(from_axis(j))).max().unwrap_or(0);
        let radius = radius.min(map.width.max(map.height));

        let top_level = radius.clamp(LEAF, 128).ilog2() as usize;
        let side = (2 * radius + 1).next_multiple_of(1 << top_level);
        let trim = stencil.radius - radius;
        let heights = Map::from_fn(side, side, |i, j| {
            if i.max(j) <= 2 * radius { stencil.heights.at(i + trim, j + trim) } else { Stencil::ABSENT }
        });

        let mut ranges = vec![heights.map(|height| (height, height))];
        for level in 0..top_level {
            ranges.push(halved(&ranges[level]));
        }
        let mut tree = Self { squares: Vec::new(), top_level, heights, radius };
        tree.add(&ranges, top_level, [0, 0], side >> top_level);
        tree
    }

    /// Offsets along each side, padding included.
    pub fn side(&self) -> usize {
        self.heights.width
    }

    /// The tree as indices into sliding maxima, which are planes of `plane` samples in rows of `stride`.
    ///
    /// Plane `k` holds the greatest height in the square of side 2^k that begins at each sample.
    pub fn lay_out(&self, stride: usize, plane: usize) -> (Vec<Node>, Vec<Leaf>) {
        let (mut nodes, mut leaves) = (Vec::new(), Vec::new());
        for &Square { corner: [i, j], level, lowest, uniform, next } in &self.squares {
            let (first, leaf) = (j * stride + i, leaves.len() as u32);
            let action = if uniform {
                Action::TakeBound
            } else if 1 << level > LEAF {
                Action::Descend
            } else {
                leaves.push(Leaf { first, heights: from_fn(|x| from_fn(|y| self.heights.at(i + x, j + y))) });
                Action::TryLeaf
            };
            nodes.push(Node { maximum: level * plane + first, next: next as u32, leaf, lowest, action });
        }
        (nodes, leaves)
    }

    /// Adds `count` × `count` squares of one level, each followed by what is inside it.
    fn add(&mut self, ranges: &[Map<(u16, u16)>], level: usize, first: [usize; 2], count: usize) {
        let mut siblings: Vec<_> = (0..count * count).map(|k| (first[0] + k % count, first[1] + k / count)).collect();
        siblings.sort_by_key(|&(i, j)| ranges[level].at(i, j));
        for (i, j) in siblings {
            let (lowest, highest) = ranges[level].at(i, j);
            if lowest == Stencil::ABSENT {
                break;
            }
            let (index, uniform) = (self.squares.len(), lowest == highest);
            self.squares.push(Square { corner: [i << level, j << level], level, lowest, uniform, next: 0 });
            if !uniform && 1 << level > LEAF {
                self.add(ranges, level - 1, [2 * i, 2 * j], 2);
            }
            self.squares[index].next = self.squares.len();
        }
    }
}

/// The least and greatest of each two by two.
fn halved(ranges: &Map<(u16, u16)>) -> Map<(u16, u16)> {
    Map::from_fn(ranges.width / 2, ranges.height / 2, |i, j| {
        let four = [(0, 0), (1, 0), (0, 1), (1, 1)].map(|(x, y)| ranges.at(2 * i + x, 2 * j + y));
        four.into_iter().fold((u16::MAX, 0), |all, one| (all.0.min(one.0), all.1.max(one.1)))
    })
}
