//! The LinuxCNC dialect.

use super::writer::Writer;
use super::{Dialect, OutputUnits};
use crate::program::decimal::Decimal;
use crate::shop::Tool;

/// The top of the Z axis, in machine coordinates.
const RETRACT: &str = "G53 G0 Z0";

pub struct LinuxCnc;

impl Dialect for LinuxCnc {
    // LinuxCNC acts on comments that begin with MSG, PROBEOPEN and the like, so no name ever comes first.
    fn comment(&self, out: &mut Writer, text: &str) {
        out.line(format_args!("({text})"));
    }

    fn begin(&self, out: &mut Writer, units: OutputUnits, blend: f64) {
        out.line(match units {
            OutputUnits::Mm => "G21",
            OutputUnits::In => "G20",
        });
        out.line("G17 G40 G49 G80 G90 G91.1 G94");
        out.line("G54");
        // Without a P word it cuts corners as far as it likes.
        out.line(format_args!("G64 P{}", out.length(blend)));
    }

    fn retract(&self, out: &mut Writer) {
        out.line(RETRACT);
    }

    fn load(&self, out: &mut Writer, tool: &Tool) {
        out.line(format_args!("T{} M6", tool.number));
        out.line(format_args!("G43 H{}", tool.number));
        out.line(format_args!("S{} M3", Decimal::at_most(tool.spindle_speed, 0)));
    }

    fn park(&self, out: &mut Writer) {
        out.line(RETRACT);
        out.line("M5");
    }

    fn end(&self, out: &mut Writer) {
        out.line("M30");
    }
}
