//! The program model, its timing, and the text that controllers read.

mod apt_cl;
mod cl;
mod controller;
mod decimal;
mod five_axis;
mod gouge_limit;
mod helix;
mod label;
mod model;
mod post;
mod read;
#[cfg(test)]
pub mod testing;
mod timing;

pub use apt_cl::apt_cl;
pub use cl::{CutterLocation, CutterLocations, StatedTool, is_apt_cl, read_apt_cl};
pub use controller::{Post, PostOptions, TcpCodes};
pub use five_axis::{FiveAxisTime, MoveTime, orientations_csv, peak_rotary_acceleration, rotary_svg};
pub use gouge_limit::gouge_limit;
pub use model::{CuttingData, FIVE_AXIS_PLACES, Motion, Move, Operation, Pace, Program, Purpose, Setup, ToolRun};
pub use post::{OutputUnits, PostSettings, TRAVERSE, is_runnable_copy};
pub use read::{
    ControlSettings, Controller, Foreign, Ground, Reading, SpindleSpeed, Step, Table, is_program, program_text, read,
    read_five_axis, recognise,
};
pub use timing::{CycleTime, RunTime, cycle_time};
