//! The surface that a tool's tip follows, sampled exactly wherever a strategy asks for it.

use rayon::prelude::*;

use super::{Dropper, Seat};
use crate::kernels::{Grid, Map};
use crate::three_axis::plane::{Node, nodes_of};

const UNKNOWN: u32 = u32::MAX;

/// Seats at the nodes of a lattice, kept from one strategy and one tool set to the next.
pub struct Sheet<'a> {
    pub dropper: Dropper<'a>,
    pub lattice: Grid,
    index: Map<u32>,
    seats: Vec<Seat>,
}

impl<'a> Sheet<'a> {
    pub fn new(dropper: Dropper<'a>, lattice: Grid) -> Self {
        Self { dropper, lattice, index: Map::filled(lattice.width, lattice.height, UNKNOWN), seats: Vec::new() }
    }

    /// Drops the tool at every node of `wanted` where it has not been dropped yet.
    pub fn cover(&mut self, wanted: &Map<bool>) {
        let nodes: Vec<Node> = nodes_of(wanted).filter(|&node| self.index[node] == UNKNOWN).collect();
        for (count, &node) in nodes.iter().enumerate() {
            self.index[node] = (self.seats.len() + count) as u32;
        }
        self.seats.par_extend(nodes.par_iter().map(|&(i, j)| self.dropper.seat(self.lattice.point(i, j))));
    }

    /// The seat at a node that has been covered.
    #[inline]
    pub fn seat(&self, (i, j): Node) -> &Seat {
        &self.seats[self.index.at(i, j) as usize]
    }
}
