//! Each operation's cutting data, and what limited them.

use serde::Serialize;

use super::rounded;
use crate::program::{CycleTime, Move, Operation, Purpose, Setup};
use crate::shop::{Limit, Rating, Tool};

/// What a finishing pass on a wall is taken to cut, in mm, which is the most that roughing allows for.
const FINISHING_WIDTH: f64 = 0.25;

/// All that one tool does at one task, however often it turns to another in between.
#[derive(Clone, Debug, Serialize)]
pub struct OperationData {
    pub name: &'static str,
    pub tool: u32,
    pub spindle_speed: f64,
    /// The fastest of its cuts.
    pub feed: f64,
    pub plunge_feed: f64,
    /// The most that it may take.
    pub depth_of_cut: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub optimal_load: Option<f64>,
    pub time: f64,
    #[serde(flatten)]
    pub estimates: Option<Estimates>,
}

/// For its usual cut at that depth: at the optimal load, in a slot, or on a wall.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Estimates {
    /// m/min.
    pub surface_speed: f64,
    pub feed_per_tooth: f64,
    /// kW at the motor.
    pub power: f64,
    pub deflection: f64,
    pub limited_by: Limits,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Limits {
    pub spindle_speed: Limit,
    pub feed: Limit,
    pub depth_of_cut: Limit,
}

/// In the order in which they begin. `ratings` are those of `tools`, or none.
pub fn describe_operations(setup: &Setup, time: &CycleTime, tools: &[Tool], ratings: &[Rating]) -> Vec<OperationData> {
    let mut all: Vec<OperationData> = Vec::new();
    for (operation, &seconds) in setup.operations.iter().zip(&time.operations) {
        let rating = tools.iter().zip(ratings).find(|(tool, _)| tool.number == operation.tool.number);
        let own = describe(operation, rating.map(|(_, rating)| rating), seconds);
        match all.iter_mut().find(|earlier| earlier.tool == own.tool && earlier.name == own.name) {
            Some(earlier) if own.feed > earlier.feed => {
                *earlier = OperationData { time: earlier.time + seconds, ..own }
            }
            Some(earlier) => earlier.time += seconds,
            None => all.push(own),
        }
    }
    all.iter_mut().for_each(|operation| operation.time = rounded(operation.time));
    all
}

fn describe(operation: &Operation, rating: Option<&Rating>, time: f64) -> OperationData {
    let tool: &Tool = &operation.tool;
    let cuts = || operation.moves.iter().filter(|step| Move::cuts(step));
    let purpose = cuts().next().map_or(Purpose::Finishing, |step| step.purpose);
    let feed = cuts().filter_map(|step| step.pace().feed()).reduce(f64::max).unwrap_or(tool.feed);
    let optimal_load = tool.constant_load.filter(|_| purpose == Purpose::ConstantLoad).map(|load| load.width);
    let cut = match optimal_load {
        Some(width) => tool.cut(width, tool.depth_of_cut, feed),
        None if purpose != Purpose::Finishing => tool.cut(f64::INFINITY, tool.slot_depth(), feed),
        None => tool.cut(FINISHING_WIDTH, tool.finish_depth, feed),
    };
    let estimates = rating.map(|rating| Estimates {
        surface_speed: cut.surface_speed().round(),
        feed_per_tooth: rounded(cut.feed_per_tooth()),
        power: rounded(cut.spindle_power(rating.law)),
        deflection: rounded(rating.deflection(&cut)),
        limited_by: Limits {
            spindle_speed: rating.spindle_speed,
            feed: if optimal_load.is_some() { rating.constant_load_feed } else { rating.feed },
            depth_of_cut: if purpose == Purpose::Finishing { rating.finish_depth } else { rating.depth },
        },
    });
    OperationData {
        name: operation.name,
        tool: tool.number,
        spindle_speed: operation.cutting.spindle_speed,
        feed,
        plunge_feed: operation.cutting.plunge_feed,
        depth_of_cut: rounded(cut.depth),
        optimal_load,
        time,
        estimates,
    }
}
